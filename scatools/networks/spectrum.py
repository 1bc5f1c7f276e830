"""How fast a sequence of weight matrices really mixes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

_DENSE_EIGENVALUES = 500


def mixing_rate(matrix: Callable[[int], Any], size: int, period: int | None, horizon: int) -> float:
    """Return the factor by which disagreement shrinks per step in the long run.

    Removing the mean after each product takes the eigenvalue 1 out of a matrix whose rows or whose
    columns sum to one, and leaves the other eigenvalues as they are.
    """
    if size == 1:
        return 0.0
    if period is not None and size <= _DENSE_EIGENVALUES:
        product, logs = _propagate(matrix, np.eye(size), period)
        radius = np.abs(np.linalg.eigvals(product)).max()
        return float(radius ** (1 / period) * np.exp(logs.mean()))
    probes = np.random.default_rng(0).standard_normal((size, 4))
    if period == 1:
        return _second_modulus(matrix(0), probes[:, 0])
    _, logs = _propagate(matrix, probes, horizon)
    # The first half only lets the fast modes die out.
    return float(np.exp(logs[horizon // 2 :].mean()))


def _propagate(
    matrix: Callable[[int], Any], vectors: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Apply the matrices in turn; return the product, rescaled, and the log of each scale."""
    logs = np.full(steps, -np.inf)
    for k in range(steps):
        vectors = matrix(k) @ (vectors - vectors.mean(axis=0))
        vectors -= vectors.mean(axis=0)
        if (norm := np.linalg.norm(vectors)) < 1e-14:
            break
        vectors /= norm
        logs[k] = np.log(norm)
    return vectors, logs


def _second_modulus(matrix: Any, start: np.ndarray) -> float:
    from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

    def centred(vector: np.ndarray) -> np.ndarray:
        image = matrix @ (vector - vector.mean())
        return image - image.mean()

    options = {"v0": start, "return_eigenvectors": False}
    try:
        operator = LinearOperator(matrix.shape, centred, dtype=float)
        return float(np.abs(eigs(operator, 2, ncv=40, maxiter=100, tol=1e-8, **options)).max())
    except ArpackNoConvergence:
        # Eigenvalues crowd near 1 on long, thin graphs, and those are cheap to factorise.
        return float(np.sort(np.abs(eigs(matrix.tocsc(), 4, sigma=1 + 1e-10, **options)))[-2])
