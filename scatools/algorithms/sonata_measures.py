"""How far the agents are from a solution: J, D and M of (222), and a unit-free merit.

These are the totals over all agents. The distributed baselines are measured in the same way.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.layout import inner, norm
from ..core.loop import Iterate
from ..core.result import Result
from ..core.types import Array
from ..networks.exchange import Exchange
from .sonata_team import Team

_HOPELESS = 1e30


class Copies(NamedTuple):
    """What the agents hold between iterations, one row each. Never write to these arrays."""

    x: Array
    y: Array
    phi: Array
    gradient: Array
    direction: Array


class Reading(NamedTuple):
    """The measures at one iteration. The first three are unit-free, and the merit uses two."""

    stationarity: float
    disagreement: float
    mistracking: float
    value: float
    mean: Array
    mean_gradient: Array
    record: dict[str, float]


class Gauge:
    """Takes readings, in units that it fixes at the start of a run.

    Attributes
    ----------
    scale
        The agents' average curvature at the start, along each variable or as one number.
    reference
        The size of their gradients at the start.
    """

    def __init__(self, team: Team, exchange: Exchange, x: Array) -> None:
        self._team, self._exchange, self._problem = team, exchange, team.problem
        self._ones = np.ones(len(x))
        self.gradient = self.watch(x)
        if not (math.isfinite(self._f) and np.isfinite(self._slope).all()):
            raise ValueError("The objective or a gradient is not finite at x0. Start elsewhere.")
        self.bends = team.bends(x)
        self._reach, scale = norm(self._mean), self.average_bend(self.bends)
        squares = self.total(_squares(self.gradient))
        offsets = self.total(_squares(x))
        # Even agents that start at the solution are off it by rounding.
        size = (squares / scale).sum() + 1e-8 * self._problem.size * (offsets * scale).sum()
        self.use_units(scale, math.sqrt(size))
        self.use_units(scale, (self.reference + self._residual(scale)) or 1.0)

    def use_units(self, scale: Array, reference: float) -> None:
        """Measure in these units from now on."""
        self.scale, self.reference = scale, reference
        self._weights = np.broadcast_to(scale, self._mean.shape).copy()
        self._inverse = 1 / self._weights

    def total(self, values: Any) -> Array:
        """Add up numbers over everyone who holds agents."""
        return self._exchange.total(np.asarray(values))

    def average_bend(self, bends: Array, least: Any = 0.0) -> Array:
        """Average the agents' curvatures into positive numbers, fit to divide by."""
        size = self._problem.size
        scale = np.maximum(self.total(bends.sum(axis=0)) / size, least)
        if not self._problem.entrywise:
            scale = scale.mean(keepdims=True)
        # Where F is flat, allow a step that would change it a thousandfold.
        slopes = np.abs(self._slope) ** 2 if len(scale) > 1 else norm(self._slope) ** 2
        floor = 1e-3 * slopes / (size * abs(self._f) or math.inf)
        scale = np.where(scale > 1e-6 * scale.max(), scale, np.maximum(scale, floor))
        return np.where(scale > 0, scale, scale.max() or norm(self._slope) / size or 1.0)

    def watch(self, x: Array) -> Array:
        """Return the agents' gradients, and note the objective at their mean on the way."""
        self._mean = self.total(self._ones @ x) / self._problem.size
        gradient, f, slope = self._team.evaluate(x, self._mean)
        sums = self.total(np.concatenate([slope, self._ones @ gradient, [f]]))
        self._slope, self._f = sums[: len(slope)], float(sums[-1].real)
        self._mean_gradient = sums[len(slope) : -1] / self._problem.size
        return gradient

    def read(self, x: Array, y: Array | None = None) -> Reading:
        """Return the measures at the x last watched; y holds the trackers, if there are any."""
        size, mean = self._problem.size, self._mean
        apart = _squares(x - mean)
        astray = 0 * apart if y is None else _squares(y - self._mean_gradient)
        D2, spread, error, drift = self.total(
            [apart.sum(), apart @ self._weights, astray.sum(), astray @ self._inverse]
        ).tolist()
        residual = self._mapping(1.0)
        J, D = norm(residual), math.sqrt(D2)
        record = {"J": J, "D": D, "M": max(J * J, D2), "J_max": float(np.abs(residual).max())}
        if y is not None:
            record["tracking_error"] = math.sqrt(error)
        return Reading(
            self._residual(self.scale) / self.reference,
            math.sqrt(size * spread) / self.reference,
            math.sqrt(size * drift) / self.reference,
            self._f + self._problem.nonsmooth.value(mean),
            mean,
            self._mean_gradient,
            record,
        )

    def _mapping(self, t: Any) -> Array:
        """Return the proximal-gradient step of length t from the mean, divided by −t."""
        if self._problem.smooth:
            return self._slope
        mean = self._mean[None]
        return (mean - self._problem.prox(mean - t * self._slope, t, mean))[0] / t

    def _residual(self, scale: Array) -> float:
        mapping = self._mapping(None if self._problem.smooth else 1 / (self._problem.size * scale))
        return math.sqrt(inner(mapping, mapping / scale))

    def confirms(self, x: Array, tol: float) -> bool:
        """Check a small merit against the present curvature: a far start flatters any point."""
        if self._problem.constant_curvature:
            return True
        scale = self.average_bend(self._team.bends(x))
        t = 1 / (self._problem.size * scale)
        mapping = self._mapping(t)
        near = norm(t * mapping) <= tol**0.5 * max(norm(self._mean), 1e-4 * self._reach)
        return near or inner(mapping, t * mapping) <= tol * abs(self._f)


def _squares(rows: Array) -> Array:
    """Return the sum of squares of each column."""
    return np.einsum("ij,ij->j", rows.conj() if rows.dtype.kind == "c" else rows, rows).real


class Log:
    """Turns readings into what the loop records, and counts the messages.

    Parameters
    ----------
    rounds
        How many exchanges an iteration takes.
    """

    def __init__(self, team: Team, exchange: Exchange, gauge: Gauge, rounds: int) -> None:
        self._problem, self._exchange, self._gauge = team.problem, exchange, gauge
        self._rounds, self.messages = rounds, 0
        self.kept: list[Any] | None = None

    def count(self, k: int) -> None:
        """Add the messages of iteration k."""
        self.messages += self._rounds * self._exchange.messages(k)

    def report(self, k: int, x: Array, reading: Reading, **extras: Any) -> Iterate:
        """Return iteration k as the loop wants it."""
        merit = max(reading.stationarity, reading.disagreement)
        if not reading.stationarity + reading.disagreement < _HOPELESS:
            raise FloatingPointError
        x.flags.writeable = False
        local_x = self._problem.shaped(x)
        if self.kept is not None:
            self.kept.append(local_x)
        reading.record.update(exchanges=self._rounds * k, messages=self.messages)
        return Iterate(
            self._problem.layout.unpack(reading.mean),
            reading.value,
            merit,
            reading.record,
            {"local_x": local_x, **extras},
            lambda tol: self._gauge.confirms(x, tol),
            k=k,
        )

    def finish(self, result: Result) -> Result:
        """Give the result its own arrays, and the agents' iterates if they were kept."""
        for name in {"local_x", "local_y", "phi"} & set(result.extras):
            if isinstance(result.extras[name], np.ndarray):
                result.extras[name] = result.extras[name].copy()
        if self.kept is not None:
            kept = self.kept[: len(result.iterates)]
            result.extras["local_iterates"] = (
                kept if self._problem.layout.is_tuple else np.array(kept)
            )
        return result
