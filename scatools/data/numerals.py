"""Numbers as they are written with a decimal point and with a decimal comma."""

import re

import numpy as np

# What programs and people write where a value is unknown, in lower case.
MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?", "-", "."})

_SPACES = " '’\u00a0\u2009\u202f"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+|\d+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+−]?{digits}(?:[eE][-+−]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}−", ".-", thousands + _SPACES)
    for decimal, thousands in (".,", ",.")
}


def marks_of(cell: str) -> list[str]:
    """The decimal marks under which the cell is a number: none, one or both."""
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]


def is_number(cell: str) -> bool:
    return bool(marks_of(cell))


def contains(cells: np.ndarray, character: str) -> np.ndarray:
    return np.strings.find(cells, character) >= 0


def to_floats(cells: np.ndarray, decimal: str) -> np.ndarray:
    """A column's values, with NaN for each cell that is not a number under this decimal mark."""
    # Python's own parser is quicker, but would read 1_2 as 12, and a thousands point as decimal.
    if not any(contains(cells, character).any() for character in {"_", "."} - {decimal}):
        try:
            return (cells if decimal == "." else np.strings.replace(cells, ",", ".")).astype(float)
        except ValueError:
            pass
    pattern, table = _PATTERNS[decimal], _TO_PYTHON[decimal]
    return np.array(
        [float(c.translate(table)) if pattern.fullmatch(c) else np.nan for c in cells.tolist()]
    )
