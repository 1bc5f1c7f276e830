"""Water-filling over carriers, with prices, for many users at once: (151) and its relatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.types import Array
from .bisection import multipliers
from .interior_point import Inequalities, interior_point


@dataclass(frozen=True)
class Carriers:
    """Each user's utility Σⱼ Σℓ αⱼ log(1 + qⱼℓ pℓ) − Σℓ cℓ pℓ − (τ/2)‖p‖², to maximise over p ≥ 0.

    Pricing has one term j, and the DC split one for each receiver. A proximal term about pᵏ adds
    −τpᵏ to the cost c.

    Attributes
    ----------
    weights, quality
        α, of shape (users, terms, 1), and q, of shape (users, terms, carriers).
    cost, tau
        c, of shape (users, carriers), and τ, of shape (users, 1).
    """

    weights: Array
    quality: Array
    cost: Array
    tau: Array

    def of(self, users: Array) -> Carriers:
        """Return the utilities of some of the users."""
        return Carriers(self.weights[users], self.quality[users], self.cost[users], self.tau[users])

    def derivatives(self, p: Array) -> tuple[Array, Array]:
        """Return the slope of the logarithms on each carrier, and how fast it falls."""
        ratio = self.quality / (1 + self.quality * p[:, None])
        weighted = self.weights * ratio
        return weighted.sum(axis=1), (weighted * ratio).sum(axis=1)

    def demand(self, mu: Array) -> Array:
        """Return the best powers if each unit costs μ more and there is no budget."""
        cost = self.cost + mu[:, None]
        if self.quality.shape[1] == 1:
            return _level(self.weights[:, 0], self.quality[:, 0], cost, self.tau)
        # Fit one logarithm to the sum's slope and curvature, solve that, and fit again. The fit
        # never overstates the slope, so the powers rise to the answer at Newton's speed.
        p = np.zeros_like(cost)
        for _ in range(100):
            slope, bend = self.derivatives(p)
            span = np.where(bend > 0, slope / bend, 1.0)
            rise = _level(slope * span, 1 / span, cost + self.tau * p, self.tau)
            p = p + rise
            if (rise <= 1e-8 * p + 1e-14 * span).all():
                break
        return p


def _level(weight: Array, quality: Array, cost: Array, tau: Array) -> Array:
    """Solve αq/(1 + qp) = c + τp for p ≥ 0: (151), in a form that lets τ, q or p be zero."""
    surplus = weight * quality - cost
    if not tau.any():
        return np.where(surplus > 0, surplus / (cost * quality), 0.0)
    middle = tau + cost * quality
    root = np.sqrt((tau - cost * quality) ** 2 + 4 * tau * weight * quality**2)
    p = np.where(middle > 0, 2 * surplus / (middle + root), (root - middle) / (2 * tau * quality))
    return np.where(surplus > 0, p, 0.0)


def water_fill(utility: Carriers, budget: Array, guess: Array | None = None) -> Array:
    """Maximise each user's utility subject to Σℓ pℓ ≤ budget; ``guess`` is a likely multiplier."""
    p = np.zeros_like(utility.cost)

    def demand(mu: Array) -> tuple[Array, Array]:
        p[:] = utility.demand(mu)
        fall = 1 / (utility.derivatives(p)[1] + utility.tau)
        return p.sum(axis=1), np.where(p > 0, fall, 0.0).sum(axis=1)

    # At this price no carrier asks for more than an equal share.
    ceiling = (utility.derivatives(p + budget[:, None] / p.shape[1])[0] - utility.cost).max(axis=1)
    fit = multipliers(demand, budget, ceiling, guess)[1]
    return p * fit[:, None]


def water_fill_within(
    utility: Carriers, budget: Array, rows: Array, guess: Array | None = None
) -> Array:
    """Do the same subject also to ``rows @ p ≤ 1``, where ``rows[user]`` is nonnegative: (148)."""
    p = water_fill(utility, budget, guess)
    over = np.flatnonzero((rows @ p[..., None]).max(axis=(1, 2)) > 1 + 1e-12)
    if over.size:
        total = np.ones_like(p[over, None]) / budget[over, None, None]
        p[over] = _within(utility.of(over), np.concatenate([rows[over], total], axis=1))
    return p


def _within(utility: Carriers, rows: Array) -> Array:
    users, count, m = rows.shape
    identity, most = np.eye(m), 1 / rows.max(axis=1)

    def derivatives(p: Array) -> tuple[Array, Array]:
        slope, bend = utility.derivatives(p)
        return utility.cost + utility.tau * p - slope, (bend + utility.tau)[..., None] * identity

    columns = np.concatenate([rows.swapaxes(1, 2), np.tile(-identity, (users, 1, 1))], axis=2)
    bound = np.tile(np.repeat([1.0, 0.0], [count, m]), (users, 1))
    start = most / (2 * (rows @ most[..., None]).max(axis=1))
    scale = start * (utility.derivatives(start)[0] + np.maximum(-utility.cost, utility.tau * start))
    return interior_point(derivatives, [Inequalities(columns, bound)], start, scale.sum(axis=1))
