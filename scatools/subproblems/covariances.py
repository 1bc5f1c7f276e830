"""Water-filling over the directions of a MIMO channel, with a price matrix: (153).

User k maximises α log det(I + G Q Gᴴ) − ⟨C, Q⟩ − (τ/2)‖Q‖² over Q ⪰ 0, where G is its channel after
noise and interference have been whitened. A proximal term about Qᵏ adds −τQᵏ to the cost C.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.types import Array, Indices
from .bisection import multipliers
from .interior_point import (
    Inequalities,
    MatrixInequality,
    adjoint,
    coordinates,
    hermitian,
    interior_point,
)


def water_fill_directions(
    weights: Array,
    channels: Array,
    cost: Array,
    budget: Array,
    owners: Indices,
    guess: Array | None = None,
) -> Array:
    """Solve the case τ = 0, in which the traces of the users of each owner share its budget.

    With A = C + μI, let the columns of X satisfy XᴴAX = I and XᴴGᴴGX = diag(s). In that basis the
    problem is plain water-filling, so Q = X diag([α − 1/s]₊) Xᴴ.
    """
    prices, basis = np.linalg.eigh(cost)
    prices, turned = np.maximum(prices, 0), channels @ basis
    gram = weights[:, None, None] * adjoint(turned) @ turned
    strengths = gram.diagonal(axis1=1, axis2=2).real
    factors = np.empty_like(gram)

    def demand(mu: Array) -> tuple[Array, Array]:
        charges = prices + mu[owners, None]
        # The trace bounds the largest αs. In a crowded cell this spares most of the eigenproblems.
        keen = np.flatnonzero((strengths / charges).sum(axis=1) > 1)
        factors[:] = 0
        factors[keen], fall = _fill(gram[keen], charges[keen] ** -0.5)
        used = weights * (abs(factors) ** 2).sum(axis=(1, 2))
        return total(used), np.bincount(owners[keen], weights[keen] * fall, len(budget))

    def total(values: Array) -> Array:
        return np.bincount(owners, values, len(budget))

    ceiling = np.minimum(total(strengths.sum(axis=1)), total(weights) * cost.shape[-1] / budget)
    fit = multipliers(demand, budget, ceiling, guess)[1]
    V = basis @ factors * np.sqrt(weights * fit[owners])[:, None, None]
    return hermitian(V @ adjoint(V))


def _fill(gram: Array, shrink: Array) -> tuple[Array, Array]:
    """Return a square root of Q/α for A = diag(shrink)⁻², and how fast its trace falls with μ."""
    gains, vectors = np.linalg.eigh(shrink[:, :, None] * gram * shrink[:, None])
    beams, surplus, on = shrink[:, :, None] * vectors, np.maximum(gains - 1, 0), gains > 1
    # The derivative of a function of a matrix weighs each pair by a divided difference.
    mixed = (surplus[:, :, None] - surplus[:, None]) / (gains[:, :, None] - gains[:, None])
    pairs = np.where(on[:, :, None] == on[:, None], on[:, None], mixed)
    fall = (pairs * abs(adjoint(beams) @ beams) ** 2).sum(axis=(1, 2))
    return beams * np.sqrt(surplus / (1 + surplus))[:, None], fall


@dataclass(frozen=True)
class Limits:
    """Each user's constraints ⟨shapes[r], Q⟩ ≤ 1 for all r, and λmax(peakᴴ Q peak) ≤ 1.

    One of the shapes must be positive definite, as a budget's is.
    """

    shapes: Array
    peak: Array

    def of(self, users: Array) -> Limits:
        """Return the constraints of some of the users."""
        return Limits(self.shapes[users], self.peak[users])

    def load(self, Q: Array) -> Array:
        """Return the largest left-hand side of each user."""
        traces = (coordinates(self.shapes) * coordinates(Q)[:, None]).sum(axis=2)
        peaks = np.linalg.eigvalsh(adjoint(self.peak) @ Q @ self.peak)
        return np.maximum(traces.max(axis=1), peaks[:, -1])


def best_covariances(
    weights: Array, channels: Array, cost: Array, tau: Array, limits: Limits
) -> Array:
    """Solve the general case, in real coordinates of the Hermitian matrices."""
    users, n, _ = cost.shape
    basis, identity = _hermitian_basis(n), np.eye(n)
    flat, alpha = coordinates(basis), weights[:, None]
    linear = coordinates(cost) @ flat.T

    def matrix(z: Array) -> Array:
        return np.tensordot(z, basis, 1)

    def marginal(z: Array) -> Array:
        heard = np.eye(channels.shape[1]) + channels @ matrix(z) @ adjoint(channels)
        return adjoint(channels) @ np.linalg.solve(heard, channels)

    def derivatives(z: Array) -> tuple[Array, Array]:
        slope = marginal(z)
        bend = alpha[..., None] * coordinates(slope[:, None] @ basis @ slope[:, None]) @ flat.T
        gradient = linear + tau[:, None] * z - alpha * coordinates(slope) @ flat.T
        return gradient, bend + tau[:, None, None] * np.eye(n * n)

    constraints = [
        Inequalities(
            flat @ coordinates(limits.shapes).swapaxes(1, 2), np.ones(limits.shapes.shape[:2])
        ),
        MatrixInequality(np.tile(-basis, (users, 1, 1, 1)), np.zeros_like(cost)),
    ]
    if limits.peak.any():
        peaks = adjoint(limits.peak)[:, None] @ basis @ limits.peak[:, None]
        constraints.append(MatrixInequality(peaks, np.eye(peaks.shape[-1])))
    level = 0.5 / limits.load(np.tile(identity, (users, 1, 1)))
    start = level[:, None] * (flat @ coordinates(identity))
    pull = weights * np.trace(marginal(start), axis1=1, axis2=2).real + tau * level * n
    scale = level * (pull + np.linalg.norm(linear, axis=1))
    return matrix(interior_point(derivatives, constraints, start, np.where(scale > 0, scale, 1.0)))


def _hermitian_basis(n: int) -> Array:
    """Return n² Hermitian matrices that are orthonormal under Re tr(AᴴB)."""
    units = np.eye(n * n).reshape(-1, n, n)
    below = np.tril(np.ones((n, n), dtype=bool)).reshape(-1, 1, 1)
    basis = hermitian(np.where(below, units, 1j * units))
    return basis / np.linalg.norm(basis, axis=(1, 2), keepdims=True)
