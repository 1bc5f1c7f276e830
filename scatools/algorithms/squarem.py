"""MM accelerated by the squared extrapolation of Varadhan and Roland (2008), with descent kept."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..core.layout import norm
from ..core.state import State
from ..core.visit import Visit
from ..surrogates.base import Approximation


def squarem(state: State, surrogate: Approximation) -> Iterator[Visit]:
    """Take two MM steps, leap along the curve through them, and settle with a third.

    The leap is kept only if it ends no higher than the two plain steps did. The history's
    ``mm_steps`` counts the subproblems solved, which is the fair measure of cost.
    """
    problem, reach, steps = state.problem, 4.0, 0
    while True:
        here = Visit(state, surrogate, mm_steps=steps)
        yield here
        first = problem.state(here.minimiser)
        second = problem.state(surrogate.minimise(first))
        move, turn = first.x - state.x, second.x - 2 * first.x + state.x
        alpha = min(reach, max(1.0, norm(move) / (norm(turn) or np.inf)))
        leap = state.x + 2 * alpha * move + alpha**2 * turn
        state, steps = second, steps + 2
        # A leap may leave the objective's domain, and the way that shows is up to the problem.
        with suppress(ArithmeticError, ValueError):
            landing = problem.state(problem.nonsmooth.project(leap))
            if np.isfinite(landing.value):
                steps += 1
                settled = problem.state(surrogate.minimise(landing))
                state = settled if settled.value <= second.value else second
        if state is second:
            reach = max(2.0, alpha / 4)
        elif alpha == reach:
            reach *= 4
