"""Problems whose F is a loss of the predictions Ax, which their states keep up to date."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...core import validate
from ...core.problem import Problem
from ...core.state import State
from ...core.types import Array, Indices
from .design import Design


class LinearModel(Problem):
    """Minimise loss(Ax) + λ·G(x). A subclass gives the loss, its derivative and its ``bend``."""

    #: The loss's second derivative in any one prediction is at most this.
    bend = 1.0

    def __init__(self, design: Design, x0: Array | None = None, **terms: Any) -> None:
        self.design = design
        start = np.zeros(design.shape[1]) if x0 is None else x0
        super().__init__(self._f, self._grad, start, **terms)

    def loss(self, predictions: Array) -> float:
        """Return F, given Ax."""
        raise NotImplementedError

    def slopes(self, predictions: Array) -> Array:
        """Return the derivative of the loss in each prediction."""
        raise NotImplementedError

    @property
    def lipschitz(self) -> float:
        return self.bend * self.design.squared_spectral_norm

    def state(self, x: Array) -> LinearState:
        nonzero = np.flatnonzero(x)
        return LinearState(self, x, self.design.dot(x[nonzero], nonzero))

    def curvatures(self, state: State) -> Array:
        norms = np.sqrt(self.design.squared_norms)[self.blocks.order]
        return self.bend * self.blocks.norms(norms, self.blocks.all) ** 2

    def _f(self, x: Any) -> float:
        return self.state(self.layout.pack(x)).f

    def _grad(self, x: Any) -> Array:
        return self.state(self.layout.pack(x)).gradient


class LinearState(State):
    """A point and its predictions Ax. A move touches only the columns that move."""

    problem: LinearModel

    def __init__(self, problem: LinearModel, x: Array, predictions: Array) -> None:
        super().__init__(problem, x)
        self.predictions = predictions

    @cached_property
    def slopes(self) -> Array:
        """The derivative of the loss in each prediction; for least squares, the residual."""
        return self.problem.slopes(self.predictions)

    @cached_property
    def f(self) -> float:
        return self.problem.loss(self.predictions)

    @cached_property
    def gradient(self) -> Array:
        return self.problem.design.correlate(self.slopes)

    def partial(self, entries: Indices) -> Array:
        if "gradient" in vars(self) or 2 * len(entries) > self.x.size:
            return self.gradient[entries]
        return self.problem.design.correlate(self.slopes, entries)

    def towards(self, entries: Indices, target: Array) -> Callable[[float], State]:
        image = self.problem.design.dot(target - self.x[entries], entries)
        return lambda gamma: LinearState(
            self.problem, self.blend(entries, target, gamma), self.predictions + gamma * image
        )


class LeastSquares(LinearModel):
    """The linear model with F = (bend/2)·‖z − Ax‖²."""

    def __init__(self, A: Any, z: Any, x0: Array | None = None, **terms: Any) -> None:
        design = Design(A)
        self.z = validate.vector(z, "z", length=design.shape[0], each="row of A")
        super().__init__(design, x0, **terms)

    @property
    def A(self) -> Any:
        """The data matrix."""
        return self.design.matrix

    def loss(self, predictions: Array) -> float:
        residual = predictions - self.z
        return self.bend / 2 * float(residual @ residual)

    def slopes(self, predictions: Array) -> Array:
        return self.bend * (predictions - self.z)
