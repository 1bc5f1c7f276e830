"""Two workers against one.

These are wall-clock times even under ``--cpu``, so they need two idle cores.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import scatools as sca

from ._tools import header, ms, row

ITERATIONS, TURNS = 40, 3


def own_surrogate() -> tuple[Any, dict[str, Any]]:
    """Return a ridge regression with a user's block surrogate, which factorises at every call."""
    rng = np.random.default_rng(0)
    A, z = rng.standard_normal((50, 8 * 400)), rng.standard_normal(50)
    blocks = np.split(np.arange(A.shape[1]), 8)

    def f(x: Any) -> float:
        return (np.sum((A @ x - z) ** 2) + x @ x) / 2

    def value(i: int, xi: Any, y: Any) -> float:
        return f(np.concatenate([xi if j == i else y[block] for j, block in enumerate(blocks)]))

    def argmin(i: int, y: Any) -> Any:
        B = A[:, blocks[i]]
        return np.linalg.solve(B.T @ B + np.eye(400), B.T @ (z - A @ y + B @ y[blocks[i]]))

    problem = sca.Problem(f, lambda x: A.T @ (A @ x - z) + x, np.zeros(A.shape[1]), blocks=8)
    return problem, {"surrogate": sca.BlockSurrogate(value, argmin), "step": 0.1}


def cases() -> Iterator[tuple[str, Any, dict[str, Any]]]:
    yield "A user's block surrogate, 8 blocks of 400", *own_surrogate()
    lasso = sca.problems.Lasso.nesterov(5000, 10_000, 0.2)
    settings = lasso.notes_settings(optimum=lasso.optimum)
    yield "LASSO 5,000 × 10,000, Algorithm 6 (memory-bound)", lasso, settings
    yield "The same, Algorithm 9 with 2 parts", lasso, settings | {"partition": 2}


def run() -> None:
    header("Work", "1 worker, ms an iteration", "2 workers", "Speed-up", "Start-up, ms", "Max Δx")
    for label, problem, options in cases():
        runs = [
            sca.flexa(problem, workers=n, tol=0, max_iter=ITERATIONS, progress=False, **options)
            for n in (1, 2) * TURNS
        ]
        medians = [result.history.seconds.diff().median() for result in runs]
        (one, two), alone, together = runs[:2], min(medians[::2]), min(medians[1::2])
        start, apart = two.history.seconds[1] - together, np.abs(one.x - two.x).max()
        row(label, ms(alone), ms(together), f"{alone / together:.2f}", ms(start), f"{apart:.0e}")
