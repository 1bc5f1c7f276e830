"""A surrogate beside the objective, at one point y and along one block or all of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .. import plotting
from ..core.state import State
from ..core.types import Array
from ..subproblems.numerical import numerical_gradient
from ..surrogates.base import Approximation
from .report import Failure, Picture, failure, shown
from .sampling import UNDEFINED, Region, defined

#: With more entries than this, a gradient by differences costs more than it finds.
MOST_DIFFERENCES = 60


class Comparison:
    """Ṽ(· | y) and V, both with their penalty. Every x is a whole flat point."""

    def __init__(
        self, region: Region, surrogate: Approximation, state: State, block: int | None
    ) -> None:
        self.region, self.surrogate, self.state, self.block = region, surrogate, state, block
        self.y, self.problem = state.x, state.problem
        self.entries = region.everything if block is None else self.problem.blocks[block]
        self.level = self.model(self.y) + surrogate.penalty_model(self.y, state)
        self._size = abs(self.level) + abs(state.f) + abs(state.value) + region.variation

    def model(self, x: Array) -> float:
        """Return the surrogate of F alone."""
        if self.block is None:
            return self.surrogate.model(x, self.state)
        return self.surrogate.block_model(self.block, x[self.entries], self.state)

    def rise(self, x: Array) -> float:
        """Return Ṽ(x | y) − Ṽ(y | y), in which the constant of (19) cancels."""
        penalty = self.surrogate.penalty_model
        return defined(lambda: self.model(x) + penalty(x, self.state)) - self.level

    def true_rise(self, x: Array) -> float:
        """Return V(x) − V(y)."""
        return self.region.value(x) - self.state.value

    def gap(self, x: Array) -> float:
        """Return how far the surrogate lies above V, once they are made to meet at y."""
        return self.rise(x) - self.true_rise(x)

    @cached_property
    def rounding(self) -> float:
        """The rounding error of values near y."""
        return 1e-14 * self._size + 3 * self.region.jitter(self.gap, self.y)

    def allowance(self, change: float) -> float:
        """Return the error to forgive in a change of this size."""
        return 1e-12 * self._size + 1e-8 * (abs(change) + self.region.variation)

    def near(self, x: Array, low: float, high: float) -> Array:
        """Return a random point between 10^low and 10^high typical sizes from x."""
        return self.region.near(x, 10 ** self.region.rng.uniform(low, high), self.entries)

    def model_gradient(self, x: Array) -> Array | None:
        """Return the gradient of :meth:`model`: by formula, by differences, or not at all."""
        try:
            found = self.surrogate.model_gradient(x, self.state)
        except UNDEFINED:
            return None
        return self.differences(self.model, x) if found is None else found

    def differences(self, function: Callable[[Array], float], x: Array) -> Array | None:
        """Return a gradient in the entries that may move, if there are few enough."""
        if self.entries.size > MOST_DIFFERENCES:
            return None

        def restricted(u: Array) -> float:
            whole = x.copy()
            whole[self.entries] = u
            return defined(function, whole)

        found = np.zeros_like(x)
        typical = self.region.scale[self.entries].max()
        found[self.entries] = numerical_gradient(restricted, x[self.entries], typical)
        return found

    def descend(
        self,
        cost: Callable[[Array], float],
        gradient: Callable[[Array], Array | None],
        x: Array,
        steps: int,
    ) -> Array:
        """Lower a cost by projected gradient steps, with the lengths of Barzilai and Borwein."""
        region, best, slope = self.region, cost(x), gradient(x)
        length = 0.0
        for _ in range(steps):
            if slope is None or not 0 < np.abs(slope[self.entries]).sum() < math.inf:
                break
            pull = slope * region.scale**2
            length = length or 0.3 * (region.distance(x - self.y) or 1) / region.distance(pull)
            for _ in range(12):
                trial = region.moved(x, -length * pull, self.entries)
                if (found := cost(trial)) < best:
                    break
                length /= 4
            else:
                break
            move, old = trial - x, slope
            x, best, slope = trial, found, gradient(trial)
            bend = 0.0 if slope is None else np.vdot(move, slope - old).real
            length = region.distance(move) ** 2 / bend if bend > 0 else 4 * length
        return x

    def line(self, function: Callable[[Array], float], a: Array, b: Array) -> Callable[..., float]:
        """Return t ↦ V(y) + function(a + t(b − a)), which is NaN outside the set."""

        def along(t: float) -> float:
            x = a + t * (b - a)
            return self.state.value + function(x) if self.region.inside(x) else math.nan

        return along

    def both(self, x: Array) -> Picture:
        """Return V and the surrogate on the line from y through x."""
        curves = {
            "objective V": (self.line(self.true_rise, self.y, x), plotting.OBJECTIVE),
            "surrogate built at y": (self.line(self.rise, self.y, x), plotting.SURROGATE),
        }
        return Picture.along(curves, {"y": 0, "x": 1}, "the line through y and x")

    def failure(
        self, assumption: str, claim: str, detail: str, x: Array, picture: Any, **more: Any
    ) -> Failure:
        """Return a failure that says where the surrogate was built."""
        name = f"Assumption {assumption}: " if assumption[0] == "I" else ""
        block = "" if self.block is None else f" for block {self.block}"
        text = f"{name}{claim}. Built{block} at y = {shown(self.y)}, {detail}"
        points = {"x": self.problem.layout.copy(x), "y": self.state.point}
        return failure(assumption, text, picture, block=self.block, **points, **more)
