"""Compiled products with chosen columns, and the sweeps of Algorithms 8 and 9.

The first four arguments of a kernel are the fields of ``design.Columns``.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.types import Array, Indices
from .compiled import column_add, column_dot, column_norm, kernel, soft


@kernel
def combine(values: Array, rows: Any, begins: Indices, ends: Indices, x: Array, out: Array) -> None:
    """Add Ax to ``out``, skipping the zeros of x."""
    for j in range(len(x)):
        if x[j] != 0:
            column_add(values, rows, begins[j], ends[j], x[j], out)


@kernel
def correlate(values: Array, rows: Any, begins: Indices, ends: Indices, u: Array) -> Array:
    """Return Aᵀu."""
    out = np.empty(len(begins))
    for j in range(len(out)):
        out[j] = column_dot(values, rows, begins[j], ends[j], u)
    return out


@kernel
def weighted_norms(values: Array, rows: Any, begins: Indices, ends: Indices, w: Array) -> Array:
    """Return the diagonal of Aᵀdiag(w)A."""
    out = np.empty(len(begins))
    for j in range(len(out)):
        out[j] = column_norm(values, rows, begins[j], ends[j], w)
    return out


@kernel
def survey(values: Array, rows: Any, begins: Indices, ends: Indices, u: Array) -> Array:
    """Return the squared norms of the columns and Aᵀu, from one pass over the data."""
    out = np.empty((2, len(begins)))
    for j in range(len(begins)):
        a, norm, product = values[begins[j] : ends[j]], 0.0, 0.0
        for i in range(len(a)):
            norm += a[i] * a[i]
            product += a[i] * (u[i] if rows is None else u[rows[begins[j] + i]])
        out[0, j], out[1, j] = norm, product
    return out


@kernel
def survey_rows(matrix: Array, u: Array) -> Array:
    """Do as :func:`survey` does for a row-major matrix."""
    out = np.zeros((2, matrix.shape[1]))
    norms, products = out[0], out[1]
    for i in range(matrix.shape[0]):
        row, weight = matrix[i], u[i]
        for j in range(len(row)):
            norms[j] += row[j] * row[j]
            products[j] += row[j] * weight
    return out


@kernel
def transpose(matrix: Array, columns: Indices, out: Array) -> None:
    """Copy columns of a row-major matrix into the rows of ``out``, a band of rows at a time."""
    for top in range(0, matrix.shape[0], 16):
        band = matrix[top : top + 16]
        for k in range(len(columns)):
            j, piece = np.uintp(columns[k]), out[k, top : top + 16]
            for i in range(len(piece)):
                piece[i] = band[i, j]


@kernel
def sweep_squares(
    values: Array,
    rows: Any,
    begins: Indices,
    ends: Indices,
    x: Array,
    lam: Array,
    weights: Array,
    gamma: float,
    bend: float,
    residual: Array,
) -> None:
    """Move each xⱼ in turn a fraction γ of the way to (155), keeping the residual Ax − z."""
    for j in range(len(x)):
        slope = bend * column_dot(values, rows, begins[j], ends[j], residual)
        target = soft(x[j] - slope / weights[j], lam[j] / weights[j])
        if target != x[j]:
            step = gamma * (target - x[j])
            column_add(values, rows, begins[j], ends[j], step, residual)
            x[j] = target if gamma == 1 else x[j] + step


@kernel
def sweep_logistic(
    values: Array,
    rows: Any,
    begins: Indices,
    ends: Indices,
    x: Array,
    lam: Array,
    floors: Array,
    gamma: float,
    factor: float,
    tau: float,
    labels: Array,
    predictions: Array,
    slopes: Array,
    bends: Array,
) -> None:
    """Move each xⱼ in turn towards its Newton response, keeping Zx and the loss's derivatives."""
    for j in range(len(x)):
        begin, end = begins[j], ends[j]
        slope = column_dot(values, rows, begin, end, slopes)
        if x[j] == 0 and abs(slope) <= lam[j]:
            continue
        weight = max(factor * column_norm(values, rows, begin, end, bends) + tau, floors[j])
        target = soft(x[j] - slope / weight, lam[j] / weight)
        step = gamma * (target - x[j])
        x[j] = target if gamma == 1 else x[j] + step
        for k in range(begin, end):
            i = k - begin if rows is None else np.intp(rows[k])
            predictions[i] += step * values[k]
            margin = labels[i] * predictions[i]
            odds = math.exp(-abs(margin))
            likelier = 1 / (1 + odds)
            slopes[i] = -labels[i] * (odds * likelier if margin > 0 else likelier)
            bends[i] = odds * likelier * likelier
