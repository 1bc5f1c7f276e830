"""Searches for a counterexample to each local condition on a surrogate built at one point."""

from __future__ import annotations

import math
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from .. import plotting
from ..core.layout import inner, norm
from ..core.types import Array
from .comparison import Comparison
from .report import Failure, Picture, shown
from .sampling import UNDEFINED, defined, initial_slope

#: The most real unknowns for which the flattest direction is read from a Hessian.
MOST_CURVATURES = 24


def same_slopes(here: Comparison, assumption: str) -> Failure | None:
    """Look for a feasible direction in which the surrogate and V leave y at different slopes."""
    tried = [_slope_error(here) for _ in range(6)]
    if not any(excess for _, excess, _ in tried):
        return None
    tried += [_slope_error(here) for _ in range(30)]
    _, excess, d = max(tried, key=lambda trial: trial[0])
    # Close enough to y for the angle between the curves to show.
    near = (t for t in 0.5 ** np.arange(12) if abs(_gap_along(here, d, t) / t / excess) < 3)
    x, unit = here.y + next(near, 1) * d, d / norm(d)
    detail = (
        f"its slope along d = {shown(unit)} is {abs(excess) / norm(d):.3g} "
        f"{'above' if excess > 0 else 'below'} that of V. "
        "A method can then stop at a point that is not stationary."
    )
    if here.problem.grad is not None:
        detail += " If the surrogate uses grad, run check_gradient(problem)."
    direction, claim = here.problem.layout.copy(unit), "the slopes differ at y"
    return here.failure(assumption, claim, detail, x, here.both(x), direction=direction)


def _slope_error(here: Comparison) -> tuple[float, float, Array]:
    """Return, for a random direction, the error's share of the slope, the error and the move."""
    d = here.near(here.y, -1, 0) - here.y
    steepness = abs(here.true_rise(here.y + 1e-2 * d)) / 1e-2
    negligible = 1e-5 * steepness + 1e-7 * here.region.variation
    excess = initial_slope(partial(_gap_along, here, d), here.rounding, negligible)
    return excess and abs(excess) / (abs(excess) + steepness), excess, d


def _gap_along(here: Comparison, d: Array, t: float) -> float:
    return here.gap(here.y + t * d)


def strongly_convex(here: Comparison, thorough: bool) -> Failure | None:
    """Look for a segment on which the surrogate of F is concave, flat, or flatter than it says."""
    claimed = here.surrogate.modulus(here.state) or 0.0
    segments = [(here.y, here.near(here.y, -1, 0.5)) for _ in range(4)]
    for _ in range(8):
        a = here.near(here.y, -1, 0.7)
        segments.append((a, here.near(a, -2, 0.5)))
    if thorough and (flattest := _flattest(here)) is not None:
        ends = (here.region.moved(here.y, s * flattest, here.entries) for s in (1, -1, 0.1, -0.1))
        segments += [(here.y, end) for end in ends]
    model = partial(defined, here.model)
    for a, b in segments:
        values = np.array([model(a), model((a + b) / 2), model(b)])
        sag, squared = (values[0] + values[2]) / 2 - values[1], norm(b - a) ** 2
        if not (math.isfinite(sag) and squared):
            continue
        rounding = 1e-15 * np.abs(values).sum()
        slack = 100 * (rounding + here.rounding) + 1e-9 * np.ptp(values)
        # Far from y, large values can drown a real curvature, so flatness is judged beside y.
        long = thorough and a is here.y and here.region.distance(b - a) > 0.3
        if sag < claimed * squared / 8 * (1 - 1e-6) - slack:
            if claimed * squared / 8 - sag < 100 * here.region.jitter(model, (a + b) / 2):
                continue
            found = f"its curvature is {8 * sag / squared:.3g}"
            found += f", less than the τ = {claimed:.3g} that it states," if sag > 0 else ""
        elif not claimed and long and sag <= 10 * rounding:
            found = "it has no curvature"
        else:
            continue
        # A violation on a tiny segment draws badly, so stretch the segment while it still shows.
        for _ in range(20 if sag < 0 else 0):
            longer = here.region.moved(a, 2 * (b - a), here.entries)
            if not (model(a) + model(longer)) / 2 - model((a + longer) / 2) < 2 * sag:
                break
            if here.region.distance(longer - a) > 1:
                break
            b, sag = longer, (model(a) + model(longer)) / 2 - model((a + longer) / 2)
            found = f"its curvature is {8 * sag / norm(b - a) ** 2:.3g}"
        curve = here.line(lambda x: model(x) - model(here.y), a, b)
        first, last = curve(0), curve(1)
        curves = {
            "chord": (lambda t, p=first, q=last: p + t * (q - p), plotting.BASELINE),
            "surrogate built at y": (curve, plotting.SURROGATE),
        }
        picture = Picture.along(curves, {"a": 0, "x": 1}, "the line through a and x")
        detail = f"{found} between a = {shown(a)} and x = {shown(b)}. Add (τ/2)‖x − y‖² to it."
        return here.failure("II.2.1", "the surrogate is not strongly convex", detail, b, picture)
    return None


def _flattest(here: Comparison) -> Array | None:
    """Return the direction of least curvature at y, one typical size long."""
    units = (1, 1j) if np.iscomplexobj(here.y) else (1,)
    if here.entries.size * len(units) > MOST_CURVATURES:
        return None
    everything, scale = here.region.everything, here.region.scale
    axes = np.array([u * scale * (everything == j) for j in here.entries for u in units])
    axes = axes[[here.problem.layout.pack(here.problem.layout.unpack(a)).any() for a in axes]]
    model, steps = partial(defined, here.model), 1e-2 * axes
    single, hessian = [model(here.y + step) for step in steps], np.empty((len(axes), len(axes)))
    for i, j in combinations_with_replacement(range(len(axes)), 2):
        hessian[i, j] = hessian[j, i] = model(here.y + steps[i] + steps[j]) - single[i] - single[j]
    hessian += model(here.y)
    return np.linalg.eigh(hessian)[1][:, 0] @ axes if np.isfinite(hessian).all() else None


def stated_gradient(here: Comparison) -> Failure | None:
    """Look for a point at which the surrogate's formula for its own gradient is wrong."""
    x = here.near(here.y, -1, 0)
    try:
        gradient = here.surrogate.model_gradient(x, here.state)
    except UNDEFINED:
        return None
    if gradient is None or here.problem.grad is None:
        return None
    model, d = partial(defined, here.model), here.near(x, -1, 0) - x
    level, slope = model(x), inner(gradient[here.entries], d[here.entries])
    rounding = here.rounding + 1e-14 * abs(level) + 3 * here.region.jitter(model, x)
    negligible = 1e-5 * norm(gradient[here.entries]) * norm(d) + 1e-7 * here.region.variation
    if not initial_slope(lambda t: model(x + t * d) - level - t * slope, rounding, negligible):
        return None
    detail = f"the two disagree at x = {shown(x)}. Numerical solves rely on that gradient."
    claim = "The surrogate's gradient is not that of its value"
    return here.failure("gradient", claim, detail, x, None)


def minimised(here: Comparison, answer: Array) -> Failure | None:
    """Look for a feasible point at which the subproblem is lower than at ``answer``."""
    claim, region, level = "argmin does not minimise the surrogate", here.region, here.rise(answer)
    if not (region.inside(answer) and level < math.inf):
        detail = f"it returns {shown(answer)}, which is outside the set or the surrogate's domain."
        return here.failure("argmin", claim, detail, answer, None)

    def cost(x: Array) -> float:
        return math.inf if math.isnan(found := here.rise(x)) else found

    move = answer - here.y
    trials = [region.moved(answer, t * move, here.entries) for t in (-1, -0.3, -0.02, 0.02, 0.3, 1)]
    trials += [here.near(answer, -4, 0.5) for _ in range(12)]
    trials.append(_proximal_step(here, answer))
    best = min(answer, *trials, key=cost)
    best = here.descend(cost, partial(here.differences, here.rise), best, 3)
    gain = level - cost(best)
    if not gain > here.allowance(level) + 1e-5 * abs(level) + 100 * region.jitter(cost, best):
        return None
    detail = (
        f"it returns {shown(answer)}, but the subproblem is {gain:.3g} lower at x = {shown(best)}. "
        "It must minimise the value together with the penalty, over the set."
    )
    curves = {"surrogate built at y": (here.line(here.rise, answer, best), plotting.SURROGATE)}
    picture = Picture.along(curves, {"argmin": 0, "x": 1}, "the line through argmin(y) and x")
    return here.failure("argmin", claim, detail, best, picture)


def _proximal_step(here: Comparison, x: Array) -> Array:
    """Return the best of some proximal-gradient steps, which keep the zeros of a sparse x."""
    nonsmooth, slope = here.problem.nonsmooth, here.model_gradient(x)
    if slope is None or not (nonsmooth.proximable and 0 < norm(slope[here.entries]) < math.inf):
        return x
    unit = norm(here.region.scale[here.entries]) / norm(slope[here.entries])
    trials = [x]
    for t in unit * 10.0 ** np.arange(-5, 2):
        trials.append(x.copy())
        trials[-1][here.entries] = nonsmooth.prox(x - t * slope, t, here.y)[here.entries]
    return min(trials, key=here.rise)
