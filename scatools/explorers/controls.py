"""What a reader can change in an explorer. Plain descriptions: the widgets are in inputs.py."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import Any


@dataclass(frozen=True)
class Slider:
    """A real number from `low` to `high`, by default in a hundred steps."""

    label: str
    low: float
    high: float
    value: float
    step: float | None = None

    def __post_init__(self) -> None:
        if not self.low <= self.value <= self.high:
            raise ValueError(
                f"The value of {self.label!r} is {self.value}; "
                f"choose one from {self.low} to {self.high}."
            )

    def extremes(self) -> Sequence[Any]:
        """The settings that every explorer is tested at."""
        return self.low, self.high


class LogSlider(Slider):
    """A positive number on a logarithmic scale. `step` is in decades."""


class Integer(Slider):
    """A whole number from `low` to `high`."""


class Play(Integer):
    """An iteration number from 0 to `last`, with a button that plays through them."""

    def __init__(self, label: str, last: int, value: int = 0, step: int = 1) -> None:
        super().__init__(label, 0, last, value, step)


@dataclass(frozen=True)
class Choice:
    """One of several names; the first unless `value` says otherwise."""

    label: str
    options: Sequence[str]
    value: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", tuple(self.options))
        object.__setattr__(self, "value", self.value or self.options[0])
        if self.value not in self.options:
            raise ValueError(
                f"The value of {self.label!r} is {self.value!r}; choose from {self.options}."
            )

    def extremes(self) -> Sequence[Any]:
        """Every option."""
        return self.options


@dataclass(frozen=True)
class Toggle:
    """True or false."""

    label: str
    value: bool = False

    def extremes(self) -> Sequence[Any]:
        """Off and on."""
        return False, True


@dataclass(frozen=True)
class Edges:
    """The edges among nodes 0, 1, ..., as a sorted tuple of pairs.

    The reader adds or cuts an edge by clicking its two ends in a ``draw.graph``, or from two lists.
    """

    label: str
    nodes: int
    value: Sequence[tuple[int, int]]
    directed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", tuple(sorted({self._edge(*e) for e in self.value})))

    def _edge(self, u: int, v: int) -> tuple[int, int]:
        return (u, v) if self.directed or u < v else (v, u)

    def flip(self, edges: Sequence[tuple[int, int]], u: int, v: int) -> Sequence[tuple[int, int]]:
        """`edges` with the edge from u to v cut if it is there, and added if not."""
        return edges if u == v else tuple(sorted(set(edges) ^ {self._edge(u, v)}))

    def extremes(self) -> Sequence[Any]:
        """No edge, and all of them."""
        pairs = permutations if self.directed else combinations
        return (), tuple(pairs(range(self.nodes), 2))


Control = Slider | Choice | Toggle | Edges
