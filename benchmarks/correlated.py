"""LASSO on strongly correlated designs and on sparse matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import signal, sparse

from scatools.problems import Lasso, LogisticRegression

from ._race import Instance, lasso_peers, race


def instances() -> Iterator[Instance]:
    rng = np.random.default_rng(1)

    def planted(label: str, A: Any, nonzeros: int, share: float) -> Instance:
        x = np.zeros(A.shape[1])
        x[rng.choice(len(x), nonzeros, replace=False)] = rng.standard_normal(nonzeros)
        z = A @ x
        z += z.std() / 3 * rng.standard_normal(len(z))
        label = f"{A.shape[0]:,} × {A.shape[1]:,}, {label}, λ = λmax/{1 / share:.0f}"
        return label, A, z, share * np.abs(A.T @ z).max(), None

    noise = rng.standard_normal((5000, 1000))
    for rho, share in [(0.9, 0.05), (0.9, 0.01), (0.99, 0.01)]:
        A = signal.lfilter([(1 - rho**2) ** 0.5], [1, -rho], noise, axis=0)
        yield planted(f"neighbours correlated {rho}", np.asfortranarray(A.T), 50, share)
    A = (noise + 3 * rng.standard_normal(1000)).T
    yield planted("all correlated 0.9", A, 50, 0.01)
    A = sparse.random_array((20_000, 50_000), density=0.001, format="csc", rng=rng)
    A.data = rng.standard_normal(A.nnz)
    yield planted("sparse, uniform", A, 500, 0.02)
    A = LogisticRegression.random(20_000, 20_000, like="real-sim", seed=1).Z
    yield planted("sparse, documents", A, 1000, 0.01)


def run() -> None:
    race(Lasso, lasso_peers(), instances())
