"""Minimises a bound with the problem's penalty and set, by the cheapest exact way that applies."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..core import validate
from ..core.layout import inner, norm
from ..core.state import State
from ..core.types import Array, Indices
from ..subproblems.epigraph import minimise_maxima
from ..subproblems.increasing import crossings
from ..subproblems.proximal_gradient import proximal_gradient
from .bound import Bound


class Factorisation:
    """Solves RᵀR·d = v. It keeps the last factors, since (29) has the same R at every step."""

    def __init__(self) -> None:
        self._root = self._half = np.empty(0)

    def solve(self, root: Array, v: Array) -> Array:
        """Return the solution, which is the shortest one in scaled units if R is singular."""
        if not np.array_equal(root, self._root):
            if not np.isfinite(root).all():
                raise FloatingPointError
            lengths = np.linalg.norm(root, axis=0)
            lengths[lengths == 0] = 1
            _, sizes, axes = np.linalg.svd(root / lengths, full_matrices=False)
            kept = sizes > 1e-14 * sizes[0]
            self._root, self._half = root, axes[kept] / sizes[kept, None] / lengths
        return self._half.T @ (self._half @ v)


class BoundProblem:
    """The subproblem over some blocks. Its vectors follow the entries of those blocks."""

    def __init__(self, bound: Bound, state: State, blocks: Indices) -> None:
        self.bound, self.state, self.blocks = bound, state, blocks
        self.nonsmooth, self.entries = state.problem.nonsmooth, state.problem.blocks.entries(blocks)
        self.y, self.all = state.x[self.entries], len(self.entries) == len(state.x)

    def solvable(self) -> bool:
        """Tell whether the penalty and the set have a proximal map on these blocks."""
        return self.nonsmooth.proximable and (self.all or self.nonsmooth.separable)

    def solve(self, factors: Factorisation) -> Array:
        """Return the minimiser."""
        bound, nonsmooth = self.bound, self.nonsmooth
        diagonal = np.broadcast_to(bound.diagonal, bound.y.shape)[self.entries]
        free = not (nonsmooth.penalised or nonsmooth.constrained)
        splits = nonsmooth.separable and nonsmooth.product
        entrywise = free or (splits and self.state.problem.blocks.scalar)
        separable = self.y.size == 1 or (not bound.roots and all(c.entrywise for c in bound.curves))
        if bound.maxima:
            groups = [[bound.smooth_part()], *bound.maxima]
            maxima = [partial(self._pieces, pieces) for pieces in groups]
            return self._no_worse(minimise_maxima(maxima, self._prox, self.y))
        if not bound.curves and bound.roots and free:
            rows = [root[:, self.entries] for root in bound.roots]
            if diagonal.any():
                validate.squares_fit(len(diagonal), "This quadratic bound")
                rows.append(np.diag(diagonal**0.5))
            return self.y - factors.solve(np.vstack(rows), self._gradient(self.y))
        if not (bound.curves or bound.roots) and diagonal.all():
            if entrywise or not np.ptp(diagonal):
                t = 1 / diagonal if np.ptp(diagonal) else 1 / diagonal[0]
                return self._prox(self.y - t * self._gradient(self.y), t)  # (31)
        elif entrywise and separable and np.isrealobj(self.y):
            return self._entry_by_entry()
        return self._no_worse(proximal_gradient(self._gradient, self._prox, self.y))

    def _whole(self, u: Array) -> Array:
        return self.state.blend(self.entries, u, 1.0)

    def _gradient(self, u: Array) -> Array:
        return self.bound.gradient(self._whole(u))[self.entries]

    def _pieces(self, pieces: Sequence[Bound], u: Array) -> tuple[Array, Array]:
        x = self._whole(u)
        slopes = np.array([piece.gradient(x) for piece in pieces])
        return np.array([piece.value(x) for piece in pieces]), slopes[:, self.entries]

    def _prox(self, v: Array, t: float | Array) -> Array:
        if self.all and not np.ndim(t):
            return self.nonsmooth.prox(self._whole(v), t, self.state.x)[self.entries]
        return self.nonsmooth.prox_blocks(self.blocks, v, t, self.state.x)

    def _entry_by_entry(self) -> Array:
        """Solve a separable subproblem: a gradient step points at each entry's minimiser."""
        size = norm(self.state.x) / np.sqrt(self.state.x.size) or 1.0
        t = size / (np.abs(self._gradient(self.y)).max() or 1.0)

        def step(u: Array) -> Array:
            return self._prox(u - t * self._gradient(u), t)

        reach = np.where(self.y == 0, 1e-2 * size, 0.1 * np.abs(self.y))
        if self.nonsmooth.penalised or self.nonsmooth.constrained:
            u = crossings(lambda u: u - step(u), self.y, reach, 200)
            # The proximal map puts an entry exactly on the kink or the edge that it has reached.
            u = np.where(np.abs(step(u) - u) <= 1e-10 * reach, step(u), u)
        else:
            u = crossings(self._gradient, self.y, reach, 200)
        if not (np.abs(u - self.y) < 2.0**198 * reach).all():
            raise FloatingPointError(
                "The surrogate has no minimum. Add a convex part, a bounded set or a positive tau."
            )
        return self.nonsmooth.project(self._whole(u))[self.entries]

    def _no_worse(self, u: Array) -> Array:
        """Return an iterative solver's answer, unless it would break descent."""
        x, y = self._whole(u), self.state.x
        before = self.bound.value(y)
        change = self.bound.value(x) - before + self.nonsmooth.change(x, y)
        slack = 1e-13 * (abs(before) + abs(inner(self.bound.gradient(y), x - y)))
        return u if change <= slack else self.y
