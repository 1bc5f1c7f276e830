"""Selection that looks at the iterate: Assumptions I.17.2 and II.10.2, and Algorithm 7."""

from __future__ import annotations

import numpy as np

from ..core import validate
from ..core.residual import gradient_residual
from ..core.types import Array, Indices
from ..core.visit import Visit
from .base import BlindRule, SelectionRule, Selector

ERRORS = ("exact", "gradient")


def _errors(here: Visit, blocks: Indices, error: str) -> Array:
    if error == "exact":
        errors = here.errors(blocks)
    else:
        errors = here.blocks.norms(gradient_residual(here.state, blocks), blocks)
    if np.isnan(errors).any():
        raise FloatingPointError
    return errors


class Greedy(SelectionRule):
    """The blocks whose error is at least ``sigma`` times the largest; 0 takes all.

    Parameters
    ----------
    error
        ``"exact"`` is the distance ‖x̂ᵢ − xᵢ‖ to the best response. ``"gradient"`` is the
        proximal-gradient residual ‖xᵢ − prox(xᵢ − ∇ᵢF)‖, which solves no subproblem.
    """

    kind = "greedy"

    def __init__(self, sigma: float = 0.5, *, error: str = "exact") -> None:
        self.sigma = validate.number(sigma, "sigma", at_least=0, at_most=1)
        self.error = validate.choice(error, "error", ERRORS)

    def among(self, here: Visit, blocks: Indices) -> Indices:
        """Return those of ``blocks`` that are far from optimal, compared with each other."""
        if self.sigma == 0 or len(blocks) == 0:
            return blocks
        errors = _errors(here, blocks, self.error)
        return blocks[errors >= self.sigma * errors.max()]

    def start(self, n: int, k: int, rng: np.random.Generator) -> Selector:
        return lambda here: self.among(here, here.blocks.all)


class RandomGreedy(Greedy):
    """Algorithm 7: draw a pool of blocks by the rule ``pool``, and be greedy within it."""

    kind = "random-greedy"

    def __init__(self, pool: BlindRule, sigma: float = 0.5, *, error: str = "exact") -> None:
        self.pool = validate.instance(pool, "pool", BlindRule, "sca.selection.Nice(10)")
        super().__init__(sigma, error=error)

    def start(self, n: int, k: int, rng: np.random.Generator) -> Selector:
        pool = self.pool.start(n, k, rng)
        return lambda here: self.among(here, pool(here))


class Largest(SelectionRule):
    """The ``size`` blocks with the largest errors, measured as for :class:`Greedy`."""

    kind = "greedy"

    def __init__(self, size: int = 1, *, error: str = "exact") -> None:
        self.size = validate.integer(size, "size", at_least=1)
        self.error = validate.choice(error, "error", ERRORS)

    def start(self, n: int, k: int, rng: np.random.Generator) -> Selector:
        size = min(self.size, n)
        return lambda here: np.sort(
            np.argpartition(-_errors(here, here.blocks.all, self.error), size - 1)[:size]
        )


class MaxImprovement(SelectionRule):
    """The one block whose surrogate falls the most.

    The notes ask for the smallest surrogate *value*. That is the same rule if every surrogate
    touches the objective, but each may carry its own constant, so we compare decreases.
    """

    kind = "greedy"

    def start(self, n: int, k: int, rng: np.random.Generator) -> Selector:
        def select(here: Visit) -> Indices:
            everything = here.blocks.all
            gains = here.surrogate.decreases(here.state, here.responses(everything))
            # Close to a solution the decreases drown in rounding, while the distances do not.
            if not gains.max() > 1e-13 * abs(here.state.value):
                gains = here.errors(everything)
            return everything[[np.argmax(gains)]]

        return select
