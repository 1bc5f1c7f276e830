"""Many one-dimensional convex problems at once, through the zeros of their slopes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.types import Array


def crossings(slope: Callable[[Array], Array], start: Array, step: Array, doublings: int) -> Array:
    """Return where each entry of ``slope``, negative below and positive above, changes sign.

    Entry i of ``slope`` depends on entry i alone. The search walks downhill from ``start`` in
    doubling steps, then closes in by the Illinois method. NaN counts as having gone too far, and
    where no sign changes the answer is the last point of the walk.
    """
    first = slope(start)
    way = -np.sign(first)

    def signed(x: Array) -> Array:
        return np.nan_to_num(way * slope(x), nan=np.inf, posinf=np.inf)

    near, below, far, above = start, -np.abs(first), start, -np.abs(first)
    for k in range(doublings):
        if not (walking := above < 0).any():
            break
        near, below = np.where(walking, far, near), np.where(walking, above, below)
        far = np.where(walking, start + way * step * 2.0**k, far)
        above = signed(far)
    near, last = np.where(above <= 0, far, near), np.zeros_like(start)
    for k in range(200):
        width, resolution = np.abs(far - near), 1e-12 * (np.abs(near) + step)
        if not (open_ := width > resolution).any():
            break
        secant = open_ & (above < np.inf) & (k < 8 or k % 2 == 0)
        share = np.divide(below, below - above, out=np.full_like(start, 0.5), where=secant)
        # Once one end has arrived, a step just past it closes the bracket.
        least = 0.4 * resolution / np.maximum(width, resolution)
        x = near + np.clip(share, least, 1 - least) * (far - near)
        found = signed(x)
        short, past = open_ & (found <= 0), open_ & (found >= 0)
        # Halving the end that has stayed twice keeps the secant from creeping up from one side.
        above = np.where(past, found, np.where(short & (last < 0), above / 2, above))
        below = np.where(short, found, np.where(past & (last > 0), below / 2, below))
        near, far, last = np.where(short, x, near), np.where(past, x, far), np.sign(found)
    return near
