"""The outcome of an experiment: on the screen, in a notebook and in files."""

from __future__ import annotations

import html
import os
import tempfile
import textwrap
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.text import inert
from .base import Experiment, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Report:
    """What :func:`reproduce` returns. Print it, or end a notebook's cell with it.

    Attributes
    ----------
    summary, table : pandas.DataFrame
        Data frames: our results beside the printed ones, and every single measurement.
    name, title, claim, remarks : str
        The experiment, what the notes report, and what to know when reading ours.
    size : str
        "classroom" or "full".
    seed, settings : int, dict
        How it was run.
    files : list of Path
        The CSV file and the figure, once saved.
    """

    def __init__(
        self,
        name: str,
        experiment: Experiment,
        findings: Findings,
        *,
        size: str,
        seed: int,
        settings: Mapping[str, Any],
    ) -> None:
        self.name, self.title, self.claim = name, experiment.title, experiment.claim
        self.summary, self.table = findings.summary, findings.table
        self.remarks, self._draw = list(findings.remarks), findings.draw
        self.size, self.seed, self.settings = size, seed, dict(settings)
        self.files: list[Path] = []

    def plot(self) -> Figure:
        """Draw the figure."""
        return self._draw()

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write ``NAME.csv`` and ``NAME.png``; if either is there already, ``NAME-2`` and so on."""
        import matplotlib.pyplot as plt

        folder = writable_folder(folder)
        stems = (self.name if n == 1 else f"{self.name}-{n}" for n in count(1))
        pairs = ([folder / f"{stem}.csv", folder / f"{stem}.png"] for stem in stems)
        self.files = next(pair for pair in pairs if not any(map(os.path.lexists, pair)))
        # With a byte-order mark, spreadsheets read τ and σ correctly.
        with self.files[0].open("x", encoding="utf-8-sig", newline="") as file:
            self.table.map(inert).rename(columns=inert).to_csv(file, index=False)
        figure = self.plot()
        try:
            with self.files[1].open("xb") as picture:
                figure.savefig(picture, format="png", dpi=160)
        finally:
            plt.close(figure)
        return self.files

    def _opening(self) -> list[str]:
        settings = ", ".join(f"{key} = {value}" for key, value in self.settings.items())
        return [
            f"{self.name}: {self.title}",
            f"The notes: {self.claim}",
            f"This run: {self.size} size ({settings}), seed {self.seed}.",
        ]

    def __repr__(self) -> str:
        table = self.summary.to_string(index=False, na_rep="-", float_format=_brief)
        above, below = (
            "\n".join(textwrap.fill(line, 100) for line in lines)
            for lines in (self._opening(), self.remarks)
        )
        return f"{above}\n\n{table}\n\n{below}".rstrip()

    def _repr_html_(self) -> str:
        table = self.summary.to_html(index=False, na_rep="-", float_format=_brief, border=0)
        above, below = (
            "<br>".join(map(html.escape, lines)) for lines in (self._opening(), self.remarks)
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{above}</p>{table}<p>{below}</p></div>'
        )


def writable_folder(folder: str | os.PathLike[str]) -> Path:
    """Make the folder, and try it, so that a long run does not end with nowhere to save."""
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise ValueError(
            f"out must be a folder that you can write to, but {str(path)!r} is not "
            f"({error.strerror}). Choose another."
        ) from None
    return path


def _brief(number: float) -> str:
    return f"{number:.5g}"
