"""Least squares in one factor of a product: minimise ⟨Z, gram·Z⟩ − 2⟨cross, Z⟩ over matrices Z."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.layout import norm
from ..core.types import Array


def within_ball(gram: Array, cross: Array, start: Array, radius: float) -> Array:
    """Minimise over ‖Z‖ ≤ radius: Z = (gram + μI)⁻¹·cross with the μ ≥ 0 of (85) and (86).

    If ``gram`` is singular and the ball is slack, (85) has no value at μ = 0. The minimiser is then
    not unique, and the one nearest to ``start`` is returned.
    """
    from scipy.optimize import brentq

    values, vectors = np.linalg.eigh(gram)
    used = values > 1e-13 * values[-1]
    values, basis = values[used], vectors[:, used]
    rotated = basis.T @ cross
    sizes = np.linalg.norm(rotated, axis=1)
    slack = radius**2 - norm(sizes / values) ** 2
    if slack >= 0:
        idle = start - basis @ (basis.T @ start)
        kept = min(1.0, slack**0.5 / (norm(idle) or 1.0))
        return basis @ (rotated / values[:, None]) + kept * idle
    highest = 2 * norm(sizes) / radius
    mu = brentq(lambda mu: norm(sizes / (values + mu)) - radius, 0, highest, xtol=1e-15 * values[0])
    return basis @ (rotated / (values + mu)[:, None])


def by_rows(
    gram: Array, cross: Array, start: Array, prox: Callable[[int, Array, float], Array], sweeps: int
) -> Array:
    """Minimise exactly over one row of Z after another, with a term that splits over the rows.

    ``prox(j, v, t)`` is that term's proximal map in row j. Every update descends, so the answer is
    no worse than ``start`` however few the sweeps.
    """
    Z, bends = start.copy(), np.diag(gram)
    # A row that the loss ignores is left to the other term, by a very long proximal step.
    bends = np.where(bends > 0, bends, 1e-30 * bends.max() or 1e-100)
    for _ in range(sweeps):
        before = Z.copy()
        for j, bend in enumerate(bends):
            Z[j] = prox(j, Z[j] + (cross[j] - gram[j] @ Z) / bend, 0.5 / bend)
        if norm(Z - before) <= 1e-12 * norm(Z):
            break
    return Z
