"""Solves a surrogate's subproblem when nobody has supplied a formula for its minimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.layout import norm
from ..core.types import Array
from .proximal_gradient import proximal_gradient


def numerical_gradient(function: Callable[[Array], float], x: Array, typical: float = 0.0) -> Array:
    """Return a gradient by central differences; for complex x, 2 ∂f/∂z̄.

    Entries are nudged in proportion to their own size, but no less than a hundredth of the
    ``typical`` size (by default the largest entry's). At the edge of the domain it looks one way.
    """
    real = np.array(x).view(float)
    floor = 1e-2 * (typical or np.abs(real).max()) or 1.0
    slopes = np.empty_like(real)

    def at(j: int, offset: float) -> float:
        moved = real.copy()
        moved[j] += offset
        return function(moved.view(x.dtype))

    for j, h in enumerate(1e-5 * np.maximum(np.abs(real), floor)):
        above, below = at(j, h), at(j, -h)
        if np.isfinite(above) == np.isfinite(below):
            slopes[j] = (above - below) / (2 * h)
        else:
            h, side = (h, above) if np.isfinite(above) else (-h, below)
            slopes[j] = (4 * side - 3 * at(j, 0.0) - at(j, 2 * h)) / (2 * h)
    return slopes.view(x.dtype)


@dataclass
class Subproblem:
    """Minimise ``model(u) + penalty(u)`` over a set, starting from the feasible flat ``start``.

    Attributes
    ----------
    gradient
        The model's gradient, if there is a formula for it.
    prox
        The proximal map of the penalty and the set together, if it is known.
    smooth
        Whether the model is differentiable.
    plain
        There is no penalty, and the set is everything or the box ``bounds``.
    """

    model: Callable[[Array], float]
    gradient: Callable[[Array], Array] | None
    penalty: Callable[[Array], float]
    prox: Callable[[Array, float], Array] | None
    project: Callable[[Array], Array]
    start: Array
    smooth: bool
    plain: bool
    bounds: tuple[Array, Array] | None

    def value(self, u: Array) -> float:
        """Return the subproblem's objective, which is infinite wherever it is undefined."""
        total = self.model(u) + self.penalty(u)
        return total if np.isfinite(total) else np.inf

    def solve(self, enough: float = 0.0) -> Array:
        """Return the minimiser, or a point with a subgradient no longer than ``enough``.

        The answer is never worse than the start, as Assumption II.9.2 asks.
        """
        with np.errstate(all="ignore"):
            u = self.start
            if self.prox is not None and (self.smooth or u.size > 1):
                u = self._by_gradients(self.prox, enough)
            if self.prox is None or not self.smooth:
                u = self._by_values(min(u, self.start, key=self.value))
            before = self.value(self.start)
            return u if self.value(u) <= before + 1e-13 * abs(before) else self.start

    def _by_gradients(self, prox: Callable[[Array, float], Array], enough: float) -> Array:
        typical = float(np.abs(self.start).max())
        gradient = self.gradient or (
            lambda u: numerical_gradient(self.model, u, max(typical, np.abs(u).max()))
        )
        u = self.start
        if self.plain and u.size > 1 and enough == 0:
            u = min(self._quasi_newton(gradient), u, key=self.value)
        # Quasi-Newton compares values, so it leaves half the digits for this method to find.
        return proximal_gradient(
            gradient,
            prox,
            u,
            enough=enough,
            relative=1e-12 if self.gradient else 1e-10,
            max_iter=30 if not self.smooth or u is not self.start else 2000,
        )

    def _quasi_newton(self, gradient: Callable[[Array], Array]) -> Array:
        from scipy import optimize

        kind, unit = self.start.dtype, norm(self.start) or 1.0
        bounds = self.bounds and optimize.Bounds(self.bounds[0] / unit, self.bounds[1] / unit)
        found = optimize.minimize(
            lambda v: self.value((unit * v).view(kind)),
            np.array(self.start).view(float) / unit,
            jac=lambda v: unit * np.array(gradient((unit * v).view(kind))).view(float),
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 0.0, "gtol": 1e-10 * unit * norm(gradient(self.start)), "maxls": 40},
        )
        return self.project((unit * found.x).view(kind))

    def _by_values(self, start: Array) -> Array:
        from scipy import optimize

        real, unit = np.array(start).view(float), norm(start) or 1.0

        def point(offset: Array) -> Array:
            return (real + unit * offset).view(start.dtype)

        best = self.value(start)

        def cost(offset: Array) -> float:
            # Charging for the distance to the set keeps the search from drifting along a plateau.
            inside = self.project(point(offset))
            return self.value(inside) + (abs(best) or 1.0) * norm(inside - point(offset)) / unit

        if real.size == 1:
            found = optimize.minimize_scalar(
                lambda s: cost(np.array([s])), bracket=(0.0, 0.1), options={"xtol": 1e-14}
            )
            offset = np.array([found.x])
        else:
            offset = np.zeros(real.size)
            # A simplex can collapse onto a kink, and a fresh one can leave it.
            for spread in (0.3, 0.01):
                simplex = offset + spread * np.vstack([np.zeros(real.size), np.eye(real.size)])
                options = {"initial_simplex": simplex, "xatol": 1e-11, "fatol": np.inf}
                options |= {"adaptive": real.size > 3, "maxfev": 1000 * real.size}
                offset = optimize.minimize(cost, offset, method="Nelder-Mead", options=options).x
        u = self.project(point(offset))
        return u if self.value(u) < best - 1e-15 * abs(best) else start
