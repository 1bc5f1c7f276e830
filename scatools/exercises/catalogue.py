"""Find the course's exercises: those at the top level of any module in a subpackage."""

from collections.abc import Iterator
from copy import copy
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

from .base import Exercise


def exercise(name: str) -> Exercise:
    """One of the course's exercises, with `check`, `hint`, `solution` and `reference`.

    Examples
    --------
    >>> ex = exercise("soft-threshold")
    >>> ex.check(ex.reference).passed  # doctest: +ELLIPSIS
    ✓ soft-threshold: passed...
    True
    """
    if not isinstance(name, str):
        raise TypeError(f"name must be text such as 'soft-threshold', not {type(name).__name__}.")
    for found in declared(mentioning=name):
        if found.name == name:
            return copy(found)  # with its own count of hints given
    close = get_close_matches(name, names())
    advice = f"Did you mean {close[0]!r}?" if close else "sca.exercises.names() lists them."
    raise ValueError(f"There is no exercise with the name {name!r}. {advice}")


def names() -> list[str]:
    """The names of all the course's exercises."""
    return [found.name for found in declared()]


def declared(mentioning: str = "") -> Iterator[Exercise]:
    """The exercises of the modules whose source holds this text; the others are not imported."""
    for path in sorted(Path(__file__).parent.glob("*/[!_.]*.py")):
        if mentioning in path.read_text(encoding="utf-8"):
            module = import_module(f"{__package__}.{path.parent.name}.{path.stem}")
            yield from (item for item in vars(module).values() if isinstance(item, Exercise))
