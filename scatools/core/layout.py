"""The map between a point in the user's shape and the flat vector that algorithms work on."""

from __future__ import annotations

import numpy as np

from . import validate
from .types import Array, Point


def inner(a: Array, b: Array) -> float:
    """Return Re⟨a, b⟩, the inner product under which complex gradients act like real ones."""
    return float(np.vdot(a, b).real)


def norm(a: Array) -> float:
    """Return the Euclidean norm of all the entries."""
    return inner(a, a) ** 0.5


class Layout:
    """The shapes of a point: one array, or a tuple of arrays laid end to end in row-major order.

    A tuple of plain numbers is one vector.
    """

    def __init__(self, example: Point) -> None:
        self.is_tuple = isinstance(example, tuple) and any(np.ndim(part) for part in example)
        parts = [
            validate.array(part, "x0", allow_complex=True)
            for part in (example if self.is_tuple else [example])
        ]
        self.shapes = [part.shape for part in parts]
        self._complex = [np.iscomplexobj(part) for part in parts]
        self.dtype = np.dtype(complex if any(self._complex) else float)
        self.edges = np.cumsum([0] + [part.size for part in parts])
        self.size = int(self.edges[-1])

    def unpack(self, flat: Array) -> Point:
        """Return the point in the user's shape, as views of ``flat``."""
        if not self.is_tuple:
            return flat.reshape(self.shapes[0]) if self.shapes[0] else flat[0]
        parts = np.split(flat, self.edges[1:-1])
        return tuple(
            (part if is_complex else part.real).reshape(shape)
            for part, shape, is_complex in zip(parts, self.shapes, self._complex, strict=True)
        )

    def copy(self, flat: Array) -> Point:
        """Return the point as arrays that a user's function is free to overwrite."""
        return self.unpack(flat.copy())

    def pack(self, point: Point, name: str = "x", *, finite: bool = False) -> Array:
        """Return a new flat vector, after checking that ``point`` has this layout."""
        if not self.is_tuple:
            flat = conform(point, self.shapes[0], self.dtype, name)
        elif isinstance(point, tuple | list) and len(point) == len(self.shapes):
            pairs = enumerate(zip(point, self.shapes, strict=True))
            flat = np.concatenate(
                [conform(p, s, self.dtype, f"{name}[{i}]") for i, (p, s) in pairs]
            )
        else:
            raise ValueError(
                f"{name} must be a tuple of arrays with shapes {self.shapes}, like x0."
            )
        if finite:
            validate.all_finite(flat, name)
        return flat


def conform(value: Point, shape: tuple[int, ...], dtype: np.dtype, name: str) -> Array:
    """Return a flat copy of ``value``, which must have ``shape``; one number fits any size 1."""
    if not (isinstance(value, np.ndarray) and value.dtype == dtype):
        value = validate.array(value, name, allow_complex=True, finite=False)
    if value.shape != shape and not (value.size == 1 and np.prod(shape) == 1):
        raise ValueError(f"{name} must have shape {shape}, but it has shape {value.shape}.")
    if value.dtype.kind == "c" and dtype.kind != "c":
        raise TypeError(f"{name} is complex, but the variable is real. Give a complex x0.")
    return np.array(value, dtype=dtype, order="C").reshape(-1)


def scalar(value: Point, name: str) -> float:
    """Return what a user's function gave as one real number."""
    if isinstance(value, float):
        return float(value)
    found = validate.array(value, name, allow_complex=True, finite=False)
    if found.size != 1:
        raise ValueError(f"{name} must be one number, but it has shape {found.shape}. Sum it?")
    single = found.item()
    if abs(single.imag) > 1e-8 * abs(single.real) and abs(single.imag) > 1e-14:
        raise TypeError(f"{name} must be real, but it is {single}.")
    return float(single.real)
