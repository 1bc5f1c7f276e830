"""What the sparse regressions share: a stopping test on the objective, λmax and the path."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...core import validate
from ...core.problem import Defaults
from ...core.types import Array
from ...selection import Greedy
from ...steps import ErrorDriven
from ...surrogates.tau import AdaptiveTau
from .coordinate import Coordinate, curvature_floors
from .model import LinearModel, LinearState
from .path import Path, follow

#: What the merit takes the condition number of the scaled Hessian to be, unless it was measured.
CONDITIONING = 1e8


class Regularised(LinearModel):
    """A loss that is never negative, plus a penalty that is a weighted norm on every block.

    A DC penalty counts as its majorizer (50). The merit bounds the relative objective error
    (V − V*)/V: by duality if the problem is convex, and otherwise, or if it is less, by the sum of
    what each block could gain alone times a generous condition number.
    """

    default_tol = 1e-6
    convex = True

    def defaults(self, algorithm: str) -> Defaults:
        upper_bound = algorithm == "bmm" and self.quadratic
        return Defaults(self._surrogate() if algorithm == "flexa" or upper_bound else None)

    def _surrogate(self, tau: Any = None) -> Coordinate:
        return Coordinate(tau)

    def thresholds(self) -> Array:
        """Return the weight of the norm of each block."""
        return np.broadcast_to(np.multiply(self.lam, self.penalty.eta), self._x0.shape)

    def pull(self, state: Any) -> Array:
        """Return the gradient of F together with the smooth concave part of the penalty."""
        if self.convex:
            return state.gradient
        return state.gradient - self.lam * self.penalty.minus_derivative(state.x)

    def merit(self, state: Any) -> float:
        blocks, lam, pull = self.blocks, self.thresholds(), self.pull(state)

        def norms(v: Array) -> Array:
            return np.abs(v) if blocks.scalar else blocks.norms(v[blocks.order], blocks.all)

        # A block's gain has a part that is quadratic in its move, which the conditioning
        # amplifies, and a linear part from reaching or crossing zero, which it does not.
        weights, x = self._weights, state.x
        aim = weights * x - pull
        force = aim * np.minimum(1, blocks.per_entry(lam / np.maximum(norms(aim), 1e-300)))
        quadratic = (pull + force) ** 2 / (2 * weights)
        penalty = float(lam @ norms(x))
        factor = getattr(state, "conditioning", CONDITIONING)
        error = factor * float(quadratic.sum()) + max(0.0, penalty - float(x @ force))
        if self.convex:
            # The loss's slopes, shrunk by t, are feasible for the dual, so V* ≥ t·(F − ⟨∇F, x⟩).
            held = lam > 0
            t = 1 / np.max(norms(pull)[held] / lam[held], initial=1.0)
            free = blocks.per_entry(~held)
            gap = (1 - t) * state.f + penalty + t * float(pull[~free] @ x[~free])
            error = min(error, max(gap, 0.0) + factor * float(quadratic[free].sum()))
        return min(error, state.value) / self.scale(state)

    def scale(self, state: Any) -> float:
        """Return what errors are relative to: V, unless the fit is all but perfect."""
        return max(state.value, 1e-10 * self._null.f) or 1.0

    @property
    def lam_max(self) -> float:
        """The least λ at which the start, with every coefficient zero, is stationary."""
        blocks, weights = self.blocks, self.with_lam(1.0).thresholds()
        slopes = blocks.norms(self._null.gradient[blocks.order], blocks.all)
        return float(np.max(slopes[weights > 0] / weights[weights > 0]))

    def path(self, lams: Any = 50, *, ratio: float = 1e-3, **options: Any) -> Path:
        """Solve for many λ, from the largest down, starting each run where the last one ended.

        Parameters
        ----------
        lams
            The values of λ, or how many to space geometrically from λmax to ``ratio``·λmax.
        options
            Passed to :func:`~scatools.flexa`.
        """
        if np.ndim(lams) == 0:
            count = validate.integer(lams, "lams, as a count,", at_least=1)
            ratio = validate.number(ratio, "ratio", above=0, below=1)
            lams = self.lam_max * np.geomspace(1, ratio, count)
        lams = validate.vector(lams, "lams")
        validate.number(lams.min(), "every entry of lams", at_least=0)
        return follow(self, np.sort(lams)[::-1], options)

    def notes_settings(self, sigma: float = 0.5, *, optimum: float | None = None) -> dict[str, Any]:
        """Return the arguments of ``flexa`` that Sections II.5.2 and II.5.3 use.

        These are the second-order surrogate with an adaptive τ from tr(AᵀA)/2m, ``Greedy(sigma)``
        and the step (157). Add ``partition=P`` for GJ-FLEXA. Given the ``optimum`` V*, the rules
        measure progress by (156), and otherwise by ‖M(x)‖∞.
        """
        tau = AdaptiveTau(float(self.design.squared_norms.mean()) / 2 or 1.0, optimum=optimum)
        step = ErrorDriven(optimum=optimum)
        return {"surrogate": self._surrogate(tau), "select": Greedy(sigma), "step": step}

    @cached_property
    def _null(self) -> LinearState:
        return self.state(self._x0)

    @cached_property
    def _weights(self) -> Array:
        bounds = self.blocks.per_entry(self.curvatures(self._null))
        return np.maximum(bounds, curvature_floors(bounds))
