"""Compare an answer with the expected one, and put values into words."""

from numbers import Number
from typing import Any

import numpy as np


def numeric(value: Any) -> np.ndarray | None:
    """`value` as an array of numbers, or None if it is not one."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, Number) and not isinstance(value, int | complex | np.generic):
        value = float(value)  # type: ignore[arg-type]  # a Fraction or a Decimal
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return array * 1.0 if array.dtype.kind in "biufc" else None


def close(found: np.ndarray, expected: np.ndarray, rtol: float, atol: float) -> np.ndarray:
    """Which entries agree. `rtol` is relative to the largest, so that zeros may carry rounding."""
    size = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    return np.isclose(found, expected, rtol=0, atol=atol + rtol * size, equal_nan=True)


def agree(found: Any, expected: Any, rtol: float, atol: float) -> bool:
    """Whether two numbers, arrays, texts, sets, or tuples or dictionaries of them, are the same."""
    if isinstance(expected, str):
        return isinstance(found, str) and found.strip().casefold() == expected.casefold()
    if isinstance(expected, set | frozenset):
        return np.iterable(found) and set(found) == expected
    if isinstance(expected, dict):
        same_keys = isinstance(found, dict) and found.keys() == expected.keys()
        return same_keys and all(agree(found[k], expected[k], rtol, atol) for k in expected)
    a, b = numeric(found), numeric(expected)
    if isinstance(expected, tuple) or (b is None and isinstance(expected, list)):
        if not (np.iterable(found) and len(found := list(found)) == len(expected)):
            return False
        return all(agree(*pair, rtol, atol) for pair in zip(found, expected, strict=True))
    if b is None:
        return bool(found == expected)
    if a is None or not (a.shape == b.shape or a.size == b.size == 1):
        return False
    return bool(close(a, b, rtol, atol).all())


def mismatch(found: Any, expected: Any) -> str | None:
    """How `found` differs from `expected` in kind or shape, if it does."""
    a, b = numeric(found), numeric(expected)
    if isinstance(expected, tuple):
        if not isinstance(found, tuple | list | np.ndarray) or not np.iterable(found):
            return f"Expected {len(expected)} values, not {_kind(found)}."
        if len(found) != len(expected):
            return f"Expected {len(expected)} values, not {len(found)}."
    elif b is not None and (a is None or not (a.shape == b.shape or a.size == b.size == 1)):
        return f"Expected {_kind(expected)}, not {_kind(found)}."
    return None


def _kind(value: Any) -> str:
    array = numeric(value)
    if array is None:
        return f"an object of type {type(value).__name__}"
    if isinstance(value, bool | np.bool_):
        return "True or False"
    return f"an array of shape {array.shape}" if array.ndim else "a number"


def show(value: Any, digits: int = 4) -> str:
    """A short form of a value, the same on every machine."""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, str):
        return repr(value)
    if isinstance(value, tuple):
        return f"({', '.join(show(item, digits) for item in value)})"
    if isinstance(value, set | frozenset):
        return f"{{{', '.join(sorted(show(item, digits) for item in value))}}}"
    array = numeric(value)
    if array is None and isinstance(value, list):
        return f"[{', '.join(show(item, digits) for item in value[:12])}]"
    if array is None:
        return "a function" if callable(value) else _kind(value)
    if array.size > 16:
        return _kind(array)
    if array.ndim:
        return f"[{', '.join(show(item, digits) for item in array)}]"
    return f"{array.round(12).item() + 0:.{digits}g}"
