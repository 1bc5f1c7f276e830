"""Tables II.1 and II.2, which differ only in their accuracy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import plotting
from ..baselines.block_mm import block_mm
from ..baselines.wmmse import wmmse
from ..problems.mimo import MimoSumRate
from ._sum_rate import COLOURS, COUNTING, averages, count_iterations, notes_flexa, unsettled
from .base import Context, Experiment, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USERS, DISTANCES = [10, 50, 100], [1.0, 2.0, 3.0]
METHODS = {"Block-MM": block_mm, "WMMSE": wmmse, "FLEXA": notes_flexa(1e-5)}


def mimo_table(accuracy: str, printed: Mapping[str, Sequence[float]], draws: int) -> Experiment:
    """Return the experiment behind a table, given its printed rows and a classroom's draws."""
    cells = {
        (*column, method): number
        for method, row in printed.items()
        for column, number in zip(product(USERS, DISTANCES), row, strict=True)
    }

    def run(context: Context, *, users: list[int], distances: list[float], draws: int) -> Findings:
        table = count_iterations(
            context, MimoSumRate.random, METHODS, float(accuracy), users, distances, draws
        )
        summary = averages(table)
        keys = summary[["users", "d", "method"]].itertuples(index=False, name=None)
        summary.insert(3, "printed", [cells.get(key, np.nan) for key in keys])
        remarks = ["ours is the mean number of iterations, and error its standard error.", COUNTING]
        return Findings(table, summary, lambda: _figure(summary), remarks + unsettled(table))

    return Experiment(
        title=f"MIMO sum-rate, iterations to an accuracy of {accuracy}",
        claim="FLEXA needs the fewest iterations: far fewer at low interference (d = 3), and about "
        "as many as WMMSE at high interference (d = 1). All reach the same mean sum-rate.",
        run=run,
        classroom={"users": [10], "distances": DISTANCES, "draws": draws},
        full={"users": USERS, "distances": DISTANCES, "draws": 100},
        tiny={"users": [3], "distances": [3.0], "draws": 2},
        memory=lambda users, **_: 2e3 * max(users) ** 2,
    )


def _figure(summary: pd.DataFrame) -> Figure:
    sizes = summary.groupby("users")
    figure, _ = plotting.figure(len(sizes), xlabel="distance d", yscale="log")
    for ax, (users, rows) in zip(figure.axes, sizes, strict=True):
        for method, row in rows.groupby("method", sort=False):
            ax.errorbar(row["d"], row["ours"], row["error"], color=COLOURS[method], label=method)
            ax.plot(row["d"], row["printed"], "o", color=COLOURS[method], fillstyle="none")
        ax.set(title=f"{users} users", xticks=rows["d"].unique())
    first = figure.axes[0]
    first.plot([], [], "o", color=plotting.OBJECTIVE, fillstyle="none", label="printed")
    first.set(ylabel="mean iterations")
    figure.legend(frameon=False, loc="outside lower center", ncols=4, columnspacing=1)
    return figure
