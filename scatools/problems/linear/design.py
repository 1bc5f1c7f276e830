"""The data matrix of a linear model, dense or sparse, reached by columns."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...core import validate
from ...core.layout import norm
from ...core.types import Array, Indices


class Design:
    """A matrix A with the few products that block methods need. Sparse data stays sparse."""

    def __init__(self, A: Any, name: str = "A") -> None:
        self.matrix = validate.matrix(A, name)
        self.shape: tuple[int, int] = self.matrix.shape

    @cached_property
    def squared_norms(self) -> Array:
        """‖aᵢ‖² for every column."""
        if validate.is_sparse(self.matrix):
            return self.matrix.power(2).sum(axis=0)
        return np.einsum("ij,ij->j", self.matrix, self.matrix)

    @cached_property
    def squared_spectral_norm(self) -> float:
        """λmax(AᵀA)."""
        from scipy.sparse.linalg import LinearOperator, eigsh

        m = self.shape[1]
        if m == 1 or not self.squared_norms.any():
            return float(self.squared_norms.sum())
        gram = LinearOperator((m, m), lambda v: self.correlate(self.dot(v.ravel())), dtype=float)
        start = np.random.default_rng(0).standard_normal(m)
        return float(eigsh(gram, 1, v0=start / norm(start), tol=1e-10)[0][0])

    def dot(self, values: Array, columns: Indices | None = None) -> Array:
        """Return A[:, columns] @ values; by default all columns."""
        return self._columns(columns) @ values

    def correlate(self, u: Array, columns: Indices | None = None) -> Array:
        """Return A[:, columns]ᵀ @ u; by default all columns."""
        return self._columns(columns).T @ u

    def _columns(self, columns: Indices | None) -> Any:
        if columns is None or np.array_equal(columns, np.arange(self.shape[1])):
            return self.matrix
        return self.matrix[:, columns]
