"""Fig. II.3: iterations on the SISO interference channel, against the number of users."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from .. import plotting
from ..baselines.block_mm import block_mm
from ..baselines.scale import scale
from ..baselines.wmmse import wmmse
from ..problems.siso import SisoSumRate
from ._sum_rate import COLOURS, COUNTING, Method, averages, count_iterations, notes_flexa, unsettled
from .base import Context, Experiment, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS: dict[str, Method] = {
    "FLEXA": notes_flexa(1e-2),
    "WMMSE": wmmse,
    "SCALE": scale,
    "SCALE one-step": partial(scale, one_step=True),
    "Block-MM": block_mm,
}
#: WMMSE's iterations over FLEXA's at each distance, as the notes put it in words.
PRINTED = {3.0: "about 10", 1.0: "about 2"}


def _run(context: Context, *, users: list[int], draws: int) -> Findings:
    table = count_iterations(context, SisoSumRate.random, METHODS, 1e-3, users, [*PRINTED], draws)
    means = averages(table)
    counts = table.pivot_table("iterations", ["d", "users"], "method")[[*METHODS]]
    summary = counts.round(1).rename_axis(columns=None)
    summary["WMMSE/FLEXA"] = (counts["WMMSE"] / counts["FLEXA"]).round(1)
    summary = summary.reset_index()
    summary["printed"] = summary["d"].map(PRINTED)
    rates = table.pivot_table("sum_rate", ["d", "users"], "method")
    shortfall = 1 - rates.div(rates.max(axis=1), axis=0).min()
    remarks = [
        "Mean iterations until a round changes the sum-rate by less than 0.001 nats. "
        "The notes give no τ for FLEXA; it is 0 here.",
        COUNTING,
        "Largest shortfall of the mean sum-rate from the best method's: "
        + ", ".join(f"{method} {shortfall[method]:.2%}" for method in METHODS)
        + ".",
    ]
    return Findings(table, summary, lambda: _figure(means), remarks + unsettled(table))


def _figure(means: pd.DataFrame) -> Figure:
    figure, axes = plotting.figure(2, xlabel="users", ylabel="mean iterations", yscale="log")
    for ax, d, level in zip(axes, PRINTED, ("Low", "High"), strict=True):
        for (method, rows), marker in zip(
            means[means["d"] == d].groupby("method", sort=False), "os^vd", strict=True
        ):
            ax.plot(rows["users"], rows["ours"], marker=marker, color=COLOURS[method], label=method)
        ax.set(title=f"{level} interference, d = {d:g}")
    figure.legend(handles=axes[0].lines, frameon=False, loc="outside lower center", ncols=5)
    return figure


EXPERIMENT = Experiment(
    title="SISO sum-rate, iterations against the number of users",
    claim="FLEXA needs the fewest iterations: about a tenth of WMMSE's at low interference "
    "(d = 3), and half at high interference (d = 1). All reach the same mean sum-rate.",
    run=_run,
    classroom={"users": [5, 10, 20, 40], "draws": 10},
    full={"users": [5, 10, 20, 30, 40, 50, 75, 100], "draws": 100},
    tiny={"users": [2, 3], "draws": 1},
    memory=lambda users, **_: 4e3 * max(users) ** 2,
)
