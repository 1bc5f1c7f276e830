"""The search for a pair of points at which a surrogate dips below the objective."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..core.types import Array
from .comparison import Comparison
from .report import Failure, shown
from .sampling import UNDEFINED

Build = Callable[[Array, int | None], Comparison | None]


def stays_above(comparisons: Sequence[Comparison], build: Build, assumption: str) -> Failure | None:
    """Sample x around every y, then move x, and then both, to where the bound is tightest."""
    pairs = []
    for here in comparisons:
        x = min((here.near(here.y, -2.5, 1.3) for _ in range(24)), key=partial(_margin, here))
        if found := _confirmed(here, x, assumption):
            return found
        pairs.append((here, x))
    pairs.sort(key=lambda pair: _margin(*pair))
    for rank, (here, x) in enumerate(pairs[:4]):
        x = _tightened(here, x)
        if rank < 2 and _margin(here, x) >= 0:
            here, x = _wandered(here, x, build)
            x = _tightened(here, x)
        if found := _confirmed(here, x, assumption):
            return found
    return None


def _margin(here: Comparison, x: Array) -> float:
    """Return the gap over the squared distance, which unlike the gap is not least at x = y."""
    distance = here.region.distance(x - here.y)
    if not 0 < distance < 100 * math.sqrt(x.size):
        return math.inf
    change = here.true_rise(x)
    margin = (here.rise(x) - change + here.allowance(change)) / distance**2
    return math.inf if math.isnan(margin) else margin


def _tightened(here: Comparison, x: Array) -> Array:
    def gradient(x: Array) -> Array | None:
        try:
            slope = here.surrogate.model_gradient(x, here.state)
            if slope is None or here.problem.grad is None:
                slope = here.differences(here.gap, x)
            else:
                slope = slope - here.problem.state(x).gradient
        except UNDEFINED:
            return None
        if slope is None:
            return None
        move, scale = x - here.y, here.region.scale
        return (slope - 2 * _margin(here, x) * move / scale**2) / here.region.distance(move) ** 2

    cheap = here.surrogate.model_gradient(here.y, here.state) is not None
    steps = 60 if cheap else max(4, 120 // (here.entries.size + 3))
    return here.descend(partial(_margin, here), gradient, x, steps)


def _wandered(here: Comparison, x: Array, build: Build) -> tuple[Comparison, Array]:
    """Move the pair at random, keeping each move that tightens the bound."""
    region, best = here.region, _margin(here, x)
    for turn in range(90):
        there: Comparison | None = here
        if turn % 3 == 0:
            trial = here.near(x, -2, 0)
        else:
            y = region.near(here.y, 10 ** region.rng.uniform(-1.5, 0.3))
            there = build(y, here.block) if region.distance(y) < 30 * math.sqrt(y.size) else None
            trial = region.moved(y, (x - here.y) * region.rng.uniform(0.4, 1.3), here.entries)
        if there is not None and (margin := _margin(there, trial)) < best:
            here, x, best = there, trial, margin
    return here, x


def _confirmed(here: Comparison, x: Array, assumption: str) -> Failure | None:
    if not _margin(here, x) < 0:
        return None
    if -here.gap(x) < 100 * (here.rounding + here.region.jitter(here.gap, x)):
        return None
    # The deepest dip on the same ray makes the clearest picture.
    reach = max(1.0, 1 / here.region.distance(x - here.y))
    ray = [here.y + t * (x - here.y) for t in np.geomspace(0.1, reach, 30)]
    x = min([x, *filter(here.region.inside, ray)], key=here.gap)
    detail = (
        f"it lies {-here.gap(x):.3g} below V at x = {shown(x)}, after the shift that makes them "
        "meet at y. A step can then go uphill."
    )
    return here.failure(assumption, "the surrogate is not an upper bound", detail, x, here.both(x))
