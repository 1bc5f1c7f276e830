"""Quadratic surrogates, such as (277) and (281), answered for all agents at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

import numpy as np

from ..core.types import Array
from ..surrogates.linear import Linear
from .problem import NetworkProblem

_MOST_STEPS = 10_000


class Matrices(Protocol):
    """One positive semidefinite matrix Hᵢ for each agent. Vectors are rows."""

    def apply(self, d: Array) -> Array:
        """Return each Hᵢdᵢ."""

    def bound(self) -> Array:
        """Return a column of upper bounds on the largest eigenvalues."""

    def solve(self, c: Array, tau: Any) -> Array | None:
        """Return each (Hᵢ + τᵢI)⁻¹cᵢ, or None if there is no cheap way to."""


@dataclass(frozen=True)
class BlockDiagonal:
    """Matrices given by their diagonal blocks, in an array (agents, blocks, b, b)."""

    blocks: Array

    def _columns(self, d: Array) -> Array:
        return d.reshape(*self.blocks.shape[:3], 1)

    def apply(self, d: Array) -> Array:
        return (self.blocks @ self._columns(d)).reshape(d.shape)

    def bound(self) -> Array:
        return np.linalg.norm(self.blocks, axis=(2, 3)).max(axis=1, keepdims=True)

    def solve(self, c: Array, tau: Any) -> Array:
        ridge = np.reshape(tau, (-1, 1, 1, 1)) * np.eye(self.blocks.shape[-1])
        return np.linalg.solve(self.blocks + ridge, self._columns(c)).reshape(c.shape)


@dataclass(frozen=True)
class QuadraticSurrogate:
    """The surrogate fᵢ(y) + ∇fᵢ(y)ᵀd + ½ dᵀ(Hᵢ(y) + τᵢI)d of each agent, where d = x − y.

    Applications make these; ``matrices(problem, y)`` gives the Hᵢ. It holds no data of its own, so
    it serves any part of a problem of its ``kind``.
    """

    kind: type[NetworkProblem]
    matrices: Callable[[Any, Array], Matrices]
    tau: Any

    def __repr__(self) -> str:
        return f"QuadraticSurrogate(of {self.kind.__name__}, tau={self.tau})"


def read_tau(tau: Any) -> Any:
    """Return None, a positive number, or positive numbers with one for each agent."""
    return Linear(tau).tau


def proximal_descent(
    prox: Callable[[Array], Array],
    x: Array,
    slope: Array,
    apply: Callable[[Array], Array],
    condition: Array,
    *,
    steps: int | None = None,
    accuracy: float = 0.0,
) -> Array:
    """Minimise slopeᵀd + ½ dᵀ apply(d) + λ·G(x + d) over x + d ∈ X, for every agent; return d.

    This is accelerated proximal gradient, with the step length already in ``prox``, ``slope`` and
    ``apply``, on matrices of the given condition numbers. It takes ``steps`` steps, or else as
    many as bring each agent within ``accuracy``. No agent's answer depends on the other rows.
    """
    most = (np.sqrt(condition) - 1) / (np.sqrt(condition) + 1)
    d = ahead = np.zeros_like(x)
    start, busy = x - slope, np.ones((len(x), 1), bool)
    enough = accuracy / (2 * condition) + 1e-15 * _lengths(x)
    for j in count(1):
        new = prox(start + ahead - apply(ahead)) - x
        if steps is None:
            new = np.where(busy, new, d)
            busy &= _lengths(new - ahead) > 1e-12 * _lengths(new) + enough
        if j == (steps or _MOST_STEPS) or (steps is None and not busy.any()):
            break
        d, ahead = new, new + np.minimum(j / (j + 3), most) * (new - d)
    return new


def _lengths(rows: Array) -> Array:
    return np.linalg.norm(rows, axis=1, keepdims=True)
