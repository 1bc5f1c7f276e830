"""How the kernels are compiled, and how they reach one column of dense or sparse data.

Importing this module imports numba, so the rest of the package does that only on first use.
A column is ``values[begin:end]``, in the rows ``rows[begin:end]``; ``rows`` is ``None`` for dense
data, and numba then compiles the dense branch alone.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba

from ...core.types import Array

# Reordering sums lets them use vector instructions. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on the first call, and keep the machine code on disk if any folder is writable."""
    try:
        return numba.njit(function, cache=True, **OPTIONS)
    except RuntimeError:
        return numba.njit(function, **OPTIONS)


@kernel
def soft(x: float, threshold: float) -> float:
    """Return the soft threshold (54) of one number."""
    return x - min(max(x, -threshold), threshold)


@kernel
def column_dot(values: Array, rows: Any, begin: int, end: int, u: Array) -> float:
    """Return aᵀu."""
    a, total = values[begin:end], 0.0
    if rows is None:
        for i in range(len(a)):
            total += a[i] * u[i]
    else:
        where = rows[begin:end]
        for i in range(len(a)):
            total += a[i] * u[where[i]]
    return total


@kernel
def column_add(values: Array, rows: Any, begin: int, end: int, step: float, u: Array) -> None:
    """Add step·a to u."""
    a = values[begin:end]
    if rows is None:
        for i in range(len(a)):
            u[i] += step * a[i]
    else:
        where = rows[begin:end]
        for i in range(len(a)):
            u[where[i]] += step * a[i]


@kernel
def column_norm(values: Array, rows: Any, begin: int, end: int, weights: Array) -> float:
    """Return Σ weightsᵢ·aᵢ²."""
    a, total = values[begin:end], 0.0
    if rows is None:
        for i in range(len(a)):
            total += a[i] * a[i] * weights[i]
    else:
        where = rows[begin:end]
        for i in range(len(a)):
            total += a[i] * a[i] * weights[where[i]]
    return total
