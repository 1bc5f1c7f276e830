"""Finds the multipliers of many power budgets at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.types import Array, Indices

#: A multiplier this far below its ceiling counts as zero. At zero itself demand may be infinite.
NEGLIGIBLE = 1e-12


def multipliers(
    demand: Callable[[Array], tuple[Array, Array]],
    budget: Array,
    ceiling: Array,
    guess: Array | None = None,
) -> tuple[Array, Array]:
    """Solve 0 ≤ μ ⊥ budget − demand(μ) ≥ 0 for each budget, by bisection with Newton's steps.

    ``demand`` returns the power used at μ and the rate at which it falls; it is within the budget
    at ``ceiling``. The last call is at the μ that is returned. With μ comes the factor, close to 1,
    that makes a binding budget hold to the last digit.
    """
    high = np.where(ceiling > 0, ceiling, 1.0)
    low, least = np.zeros_like(high), NEGLIGIBLE * high
    mu = high / 2 if guess is None else np.clip(guess, least, high)
    with np.errstate(all="ignore"):
        for k in range(200):
            used, fall = demand(mu)
            over = used > budget
            low, high = np.where(over, mu, low), np.where(over, high, mu)
            slack = high <= least
            done = slack | (abs(used - budget) <= 1e-12 * budget) | (high - low <= 1e-15 * high)
            if done.all():
                break
            # Demand falls roughly like 1/μ, so it is its reciprocal that is nearly linear.
            newton = np.maximum(mu + (used - budget) / fall * used / budget, least)
            trusted = (low < newton) & (newton < high) & (k < 12 or k % 2 == 0)
            middle = np.maximum(np.sqrt(low) * np.sqrt(high), least)
            mu = np.where(done, mu, np.where(trusted, newton, middle))
        return mu, np.where(slack | (used == 0), 1.0, budget / used)


def share(
    claims: Array,
    prices: Array,
    exponent: int,
    budget: Array,
    owners: Indices,
    guess: Array | None = None,
) -> Array:
    """Return the factors 1/(prices + μ)^exponent at which the claims on each budget fit into it.

    Row k of ``claims`` draws on ``budget[owners[k]]``, and has that budget's μ.
    """

    def total(values: Array) -> Array:
        return np.bincount(owners, values.sum(axis=1), len(budget))

    def demand(mu: Array) -> tuple[Array, Array]:
        cost = prices + mu[owners, None]
        power = claims / cost**exponent
        return total(power), exponent * total(power / cost)

    mu, fit = multipliers(demand, budget, (total(claims) / budget) ** (1 / exponent), guess)
    return fit[owners, None] / (prices + mu[owners, None]) ** exponent
