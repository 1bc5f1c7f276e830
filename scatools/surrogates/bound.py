"""An upper bound built at one point, in a form that survives sums and positive multiples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..core.layout import inner
from ..core.types import Array


@dataclass(frozen=True)
class Curve:
    """A smooth convex function of the flat x. If ``entrywise``, it is a sum over the entries."""

    value: Callable[[Array], float]
    gradient: Callable[[Array], Array]
    entrywise: bool = False
    weight: float = 1.0


@dataclass(frozen=True)
class Bound:
    """level + ⟨slope, d⟩ + ½⟨d, diagonal·d⟩ + ½Σ‖Rd‖² + curves + maxima, where d = x − y.

    The matrices R are ``roots``. Keeping them apart, not as ΣRᵀR, saves half the digits when
    reweighting makes some rows enormous. ``pinned`` counts the kinks at y that it holds x on.
    """

    y: Array
    level: float = 0.0
    slope: Any = 0.0
    diagonal: Any = 0.0
    roots: tuple[Array, ...] = ()
    curves: tuple[Curve, ...] = ()
    maxima: tuple[tuple[Bound, ...], ...] = ()
    pinned: int = 0

    def __add__(self, other: Bound) -> Bound:
        mine, theirs = vars(self), vars(other)
        return Bound(self.y, **{name: mine[name] + theirs[name] for name in mine if name != "y"})

    def times(self, c: float) -> Bound:
        """Return the bound of c times the function."""
        return Bound(
            self.y,
            c * self.level,
            c * self.slope,
            c * self.diagonal,
            tuple(c**0.5 * root for root in self.roots),
            tuple(replace(curve, weight=c * curve.weight) for curve in self.curves),
            tuple(tuple(piece.times(c) for piece in pieces) for pieces in self.maxima),
            self.pinned,
        )

    def smooth_part(self) -> Bound:
        """Return the bound without its maxima."""
        return replace(self, maxima=())

    def pieces(self) -> list[Bound]:
        """Return smooth bounds whose maximum is this one."""
        return [sum(chosen, self.smooth_part()) for chosen in product(*self.maxima)]

    def value(self, x: Array) -> float:
        """Return the bound at x."""
        d = x - self.y
        total = self.level + inner(self.slope + self.diagonal * d / 2, d)
        total += sum(inner(image, image) / 2 for image in (root @ d for root in self.roots))
        total += sum(curve.weight * curve.value(x) for curve in self.curves)
        return total + sum(max(piece.value(x) for piece in pieces) for pieces in self.maxima)

    def gradient(self, x: Array) -> Array:
        """Return the gradient at x, or at a kink that of one largest piece."""
        d = x - self.y
        total = self.slope + self.diagonal * d
        for root in self.roots:
            total = total + root.T @ (root @ d)
        for curve in self.curves:
            total = total + curve.weight * curve.gradient(x)
        for pieces in self.maxima:
            total = total + pieces[int(np.argmax([p.value(x) for p in pieces]))].gradient(x)
        return total
