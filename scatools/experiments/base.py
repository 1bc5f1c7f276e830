"""What the module of a table or figure defines, and what it is given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Job = TypeVar("Job")


@dataclass(frozen=True)
class Context:
    """The seed, the user's data file if there is one, and the progress bar of one run."""

    name: str
    seed: int
    data: Path | None
    progress: bool

    def rng(self, *key: int) -> np.random.Generator:
        """Return the random stream of one instance, which is the same at every size of run."""
        return np.random.default_rng([self.seed, *key])

    def track(self, jobs: Iterable[Job]) -> Iterator[Job]:
        """Yield the jobs while a progress bar counts them."""
        if not self.progress:
            return iter(jobs)
        from tqdm import tqdm

        return iter(tqdm(list(jobs), desc=self.name, unit="run", leave=False))


@dataclass(frozen=True)
class Findings:
    """What an experiment measured.

    Attributes
    ----------
    table
        Every measurement, a row each. It becomes the CSV file, without its index.
    summary
        The few rows to show: ours, beside the printed numbers where the notes have any.
    draw
        Returns the figure, made by ``plotting.figure``.
    remarks
        Sentences to show under the summary: units, stand-in data, runs that did not finish.
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    draw: Callable[[], Figure]
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Experiment:
    """A table or figure. A module named like ``fig_ii_3`` holds one, as ``EXPERIMENT``.

    Attributes
    ----------
    title, claim
        One line on what is compared, and what the notes report.
    run
        Called as ``run(context, **settings)``.
    classroom, full, tiny
        The settings for under a minute, for the notes' own size, and for tests: the same keys.
    memory
        Called as ``memory(**settings)``; the peak in bytes, so that too large a run is refused.
    takes_data
        Whether ``context.data`` is used. The reader then checks the memory, not ``memory``.
    """

    title: str
    claim: str
    run: Callable[..., Findings]
    classroom: Mapping[str, Any]
    full: Mapping[str, Any]
    tiny: Mapping[str, Any]
    memory: Callable[..., float]
    takes_data: bool = False
