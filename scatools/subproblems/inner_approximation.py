"""Convex sets inside a nonconvex one, (164), and the projection onto them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import validate
from ..core.layout import Layout, norm
from ..core.types import Array

#: The values and the Jacobian of some constraints at a flat point.
Bound = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Inequality:
    """Constraints g(x) ≤ 0, and what to add to g's tangent at y to get a convex upper bound."""

    g: Callable[..., Any]
    grad: Callable[..., Any]
    lipschitz: float = 0.0
    convex: tuple[Callable[..., Any], Callable[..., Any]] | None = None

    def __post_init__(self) -> None:
        validate.function(self.g, "g")
        validate.function(self.grad, "grad")
        validate.number(self.lipschitz, "lipschitz", at_least=0)
        pair: Any = self.convex
        if pair is not None and (np.shape(pair) != (2,) or not all(map(callable, pair))):
            raise TypeError(f"convex must be a pair (c, grad_c), not {validate.describe(pair)}.")

    def values(self, x: Array, layout: Layout) -> Array:
        """Return g at the flat x, as a vector."""
        return validate.array(self.g(layout.copy(x)), "g(x)", finite=False).flatten()

    def bound(self, y: Array, layout: Layout) -> Bound:
        """Return g̃(· | y), which has the value and the gradient of g at y."""
        level, slope = _evaluated((self.g, self.grad), y, layout)
        if self.convex is not None:
            kept_level, kept_slope = _evaluated(self.convex, y, layout)
            level, slope = level - kept_level, slope - kept_slope

        def upper(x: Array) -> tuple[Array, Array]:
            move = x - y
            values = level + slope @ move + self.lipschitz / 2 * (move @ move)
            jacobian = slope + self.lipschitz * move
            if self.convex is None:
                return values, jacobian
            kept_values, kept_jacobian = _evaluated(self.convex, x, layout)
            return values + kept_values, jacobian + kept_jacobian

        return upper


def _evaluated(pair: Any, x: Array, layout: Layout) -> tuple[Array, Array]:
    values = validate.array(pair[0](layout.copy(x)), "g(x)", finite=False).flatten()
    slopes = pair[1](layout.copy(x))
    slopes = slopes.toarray() if validate.is_sparse(slopes) else slopes
    slopes = validate.array(slopes, "a constraint's gradient", finite=False)
    if slopes.size != values.size * x.size or (values.size > 1 and len(slopes) != values.size):
        raise ValueError(
            f"The gradient of {values.size} constraint(s) in {x.size} variables has shape "
            f"{slopes.shape}. Give one row, shaped like x, for each constraint."
        )
    return values, slopes.reshape(values.size, x.size).copy()


class InnerSet:
    """The points of a box at which every g̃(· | y) is at most 0. It holds the feasible y."""

    def __init__(
        self, bounds: Sequence[Bound], y: Array, box: tuple[Array, Array] | None = None
    ) -> None:
        self._bounds, self.y, self._box = bounds, y, box
        self.levels, self.slopes = self.evaluate(y)

    def evaluate(self, x: Array) -> tuple[Array, Array]:
        """Return the values and the Jacobian of all the upper bounds."""
        values, jacobians = zip(*(bound(x) for bound in self._bounds), strict=True)
        return np.concatenate(values), np.vstack(jacobians)

    def project(self, v: Array) -> Array:
        """Return the nearest point, a hair inside so that rounding cannot make it infeasible."""
        from scipy import optimize

        y, distance = self.y, norm(v - self.y)
        if not 0 < distance < np.inf:
            return v
        unit = min(distance, norm(y) or distance)
        rates = np.linalg.norm(self.slopes, axis=1)
        scales = np.where(rates > 0, unit * rates, np.abs(self.levels) + (self.levels == 0))
        margin, pull = 1e-13 * rates * (norm(y) + unit), (v - y) / distance
        limits = {
            "type": "ineq",
            "fun": lambda u: -(self.evaluate(y + unit * u)[0] + margin) / scales,
            "jac": lambda u: -self.evaluate(y + unit * u)[1] * (unit / scales)[:, None],
        }
        found = optimize.minimize(
            lambda u: (unit / distance * (u @ u) / 2 - pull @ u, unit / distance * u - pull),
            np.zeros_like(y),
            jac=True,
            method="SLSQP",
            bounds=self._box and optimize.Bounds(*((side - y) / unit for side in self._box)),
            constraints=limits,
            options={"ftol": 1e-15, "maxiter": 60},
        )
        x = y + unit * found.x
        return self.pulled_in(x if self._box is None else np.clip(x, *self._box))

    def pulled_in(self, x: Array) -> Array:
        """Return the point nearest to x of the segment from y that lies in this set."""
        allowed = np.maximum(self.levels, 0)
        for retreat in (0.0, *2.0 ** np.arange(-40, 0, 3), 0.5, 0.75, 0.9, 0.99):
            inside = x + retreat * (self.y - x)
            if np.all(self.evaluate(inside)[0] <= allowed):
                return inside
        return self.y
