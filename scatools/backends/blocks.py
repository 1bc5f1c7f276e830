"""Divides the block subproblems of any problem and surrogate among a pool's workers."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ..core.problem import Problem
from ..core.state import State
from ..core.types import Array, Indices
from ..surrogates.base import Approximation
from . import Pool


def divide(
    pool: Pool, state: State, surrogate: Approximation, parts: list[Indices] | None
) -> tuple[State, Approximation]:
    """Return the state and the bound surrogate of the same run, with its work on the pool.

    Where the problem's data divides, each worker gets a slice of it. Otherwise each gets a copy of
    the problem and the surrogate, and solves its share of the chosen blocks.
    """
    # Every product of a sharded problem involves all ranks, so they cannot go their own ways.
    if pool.size == 1 or getattr(state.problem, "sharded", False):
        return state, surrogate
    twin = state.problem.spread(pool, parts) if surrogate.follows_data else None
    if twin is not None:
        return twin.state(state.x), surrogate
    pool.hold(lambda w: _Solver(state.problem, surrogate))
    divided = copy.copy(surrogate)
    divided.__class__ = type(type(surrogate).__name__, (_Divided, type(surrogate)), {"_pool": pool})
    return state, divided


class _Solver:
    """What a worker holds. It keeps its last state, since one point gets several requests."""

    def __init__(self, problem: Problem, surrogate: Approximation) -> None:
        self._problem, self._surrogate = problem, surrogate
        self._state: State | None = None

    def ask(self, method: str, x: Array, settings: dict[str, Any], *arguments: Any) -> Any:
        if self._state is None or not np.array_equal(x, self._state.x):
            self._state = self._problem.state(x)
        vars(self._surrogate).update(settings)
        return getattr(self._surrogate, method)(self._state, *arguments)


class _Divided:
    """Mixed into a surrogate's class, so that only these two requests leave the process."""

    _pool: Pool
    varying: tuple[str, ...]

    def respond(self, state: State, blocks: Indices) -> Array:
        shares = np.array_split(blocks, self._pool.size)
        return np.concatenate(self._ask("respond", state, shares))

    def sweep_parts(self, state: State, parts: list[Indices], gamma: float) -> list[Array]:
        runs = np.array_split(np.arange(len(parts)), self._pool.size)
        shares = [[parts[p] for p in run] for run in runs]
        return [end for ends in self._ask("sweep_parts", state, shares, gamma) for end in ends]

    def _ask(self, method: str, state: State, shares: list[Any], *more: Any) -> list[Any]:
        settings = {name: getattr(self, name) for name in self.varying}
        requests = [(method, state.x, settings, s, *more) if len(s) else None for s in shares]
        return [answer for answer in self._pool.call("ask", requests) if answer is not None]
