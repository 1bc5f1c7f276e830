"""LASSO at the notes' own sizes: time and peak memory. It needs 9 GB."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

import scatools as sca

from ._tools import header, row, timed

LARGE = True
CASES = [
    (9000, 10_000, 0.01, 1),
    (9000, 10_000, 0.4, 1),
    (9000, 10_000, 0.4, 2),
    (5000, 100_000, 0.01, 1),
    (5000, 100_000, 0.01, 2),
]


def peaks(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """Return a call's answer, this process's largest growth in bytes, and its children's peak."""
    me, finished = psutil.Process(), threading.Event()
    before, found = me.memory_info().rss, [0, 0]

    def watch() -> None:
        while not finished.wait(0.01):
            found[0] = max(found[0], me.memory_info().rss - before)
            with suppress(psutil.Error):
                found[1] = max(found[1], sum(child.memory_info().rss for child in me.children()))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        answer = work()
    finally:
        finished.set()
        watcher.join()
    return answer, *found


def measure(rows: int, columns: int, density: float, workers: int) -> None:
    planted = sca.problems.Lasso.nesterov(rows, columns, density)
    A, z, size = planted.A, planted.z, planted.A.nbytes
    (seconds, result), growth, children = peaks(
        lambda: timed(
            lambda: sca.flexa(sca.problems.Lasso(A, z, 1), workers=workers, progress=False)
        )
    )
    label = f"{rows:,} × {columns:,}, {density:.0%}"
    error, theirs = result.value / planted.optimum - 1, children / size * (workers > 1)
    row(
        label,
        workers,
        f"{seconds:.1f}",
        f"{error:.0e}",
        f"{1 + growth / size:.2f}",
        f"{theirs:.2f}",
    )


def run() -> None:
    import gc

    sca.flexa(sca.problems.Lasso.nesterov(500, 600, 0.4))
    header("Instance", "Workers", "Seconds", "Error", "Peak ÷ data", "In the workers ÷ data")
    for case in CASES:
        gc.collect()
        measure(*case)
