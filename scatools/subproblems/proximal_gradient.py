"""Accelerated proximal gradient for one convex subproblem."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.layout import inner, norm
from ..core.types import Array


def proximal_gradient(
    gradient: Callable[[Array], Array],
    prox: Callable[[Array, float], Array],
    start: Array,
    *,
    enough: float = 0.0,
    relative: float = 1e-11,
    max_iter: int = 5000,
) -> Array:
    """Minimise a smooth convex function plus one whose proximal map is ``prox(v, t)``.

    Only gradients are compared, never values, so the answer keeps the digits that a difference of
    nearly equal values would lose. A point with a non-finite gradient counts as a step too far.

    Parameters
    ----------
    enough
        Stop once a subgradient at the iterate is this short. For a τ-strongly convex problem the
        minimiser is then within ``enough``/τ.
    relative
        Also stop when a step is this small beside the iterate, or beside the start.
    """
    x = ahead = start
    slope = gradient(start)
    if not np.isfinite(slope).all():
        raise FloatingPointError
    t, momentum = (norm(start) or 1.0) / (norm(slope) or 1.0), 1.0
    # The first step length is a blind guess, so it may grow until the curvature first resists.
    growth = 100.0
    for _ in range(max_iter):
        for _ in range(200):
            new = prox(ahead - t * slope, t)
            move, new_slope = new - ahead, gradient(new)
            length, bend = inner(move, move), inner(new_slope - slope, move)
            if t * bend <= length * (1 + 1e-9):
                break
            growth = 1.1
            t = max(0.9 * length / bend, t / 16) if np.isfinite(bend) else t / 4
        else:
            return x
        subgradient = norm(new_slope - slope - move / t)
        small = length**0.5 <= relative * max(norm(new), 1e-3 * norm(start))
        if subgradient <= enough or (small and (growth < 2 or length == 0)):
            return new
        if growth > 2 or inner(move, new - x) < 0:
            momentum = 1.0
        following = (1 + (1 + 4 * momentum**2) ** 0.5) / 2
        ahead = new + (momentum - 1) / following * (new - x)
        slope = new_slope if momentum == 1 else gradient(ahead)
        if not np.isfinite(slope).all():
            ahead, slope, following = new, new_slope, 1.0
        x, momentum = new, following
        t = min(t * growth, 0.999999 * length / bend) if bend > 0 else t * growth
    return x
