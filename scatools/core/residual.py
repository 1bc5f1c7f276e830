"""The notes' own measures of how far a point is from a solution."""

from __future__ import annotations

import numpy as np

from .state import State
from .types import Array, Indices


def gradient_residual(state: State, blocks: Indices) -> Array:
    """Return x − prox(x − ∇F(x)) on the chosen blocks. For ℓ₁ it is M(x) of Section II.5.3."""
    problem = state.problem
    entries = problem.blocks.entries(blocks)
    x = state.x[entries]
    return x - problem.nonsmooth.prox_blocks(blocks, x - state.partial(entries), 1.0, state.x)


def error_measure(state: State, optimum: float | None) -> float:
    """Return the relative error (156) if the optimal value is known, and otherwise ‖M(x)‖∞."""
    if optimum is None:
        return float(np.abs(gradient_residual(state, state.problem.blocks.all)).max())
    return abs(state.problem.stated(state.value) - optimum) / (abs(optimum) or 1.0)
