"""The marks that a panel can hold.

Colours are "#rrggbb", as in ``scatools.plotting``, and sizes are in pixels. A mark with a `label`
appears in the key above its panel. NaN breaks a line, so that many pieces can be one mark: the time
of a redraw grows with the number of marks far more than with their length.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..plotting import BASELINE, ITERATE, OBJECTIVE, SURROGATE
from .scene import Limits, Mark, Scale

Dash = Literal["solid", "dash", "dot"]
Symbol = Literal["circle", "open", "square", "diamond", "star", "x", "triangle"]


def line(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    *,
    color: str = OBJECTIVE,
    width: float = 2.5,
    dash: Dash = "solid",
    opacity: float = 1.0,
) -> Mark:
    """A curve. If `y` is a matrix, one curve for each of its columns."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if y.ndim == 2:
        x = np.broadcast_to(x.reshape(len(y), -1), y.shape)
        x, y = _join(x.T), _join(y.T)
    x, y = _pair(x, y)
    return Mark("line", x, y, label=label, color=color, size=width, style=dash, opacity=opacity)


def hline(y: float, label: str = "", *, color: str = BASELINE, dash: Dash = "dash") -> Mark:
    """A horizontal line across the whole panel."""
    return Mark("rule", *_pair([-np.inf, np.inf], y), label=label, color=color, size=2, style=dash)


def vline(x: float, label: str = "", *, color: str = BASELINE, dash: Dash = "dash") -> Mark:
    """A vertical line across the whole panel."""
    return Mark("rule", *_pair(x, [-np.inf, np.inf]), label=label, color=color, size=2, style=dash)


def points(
    x: ArrayLike,
    y: ArrayLike,
    label: str = "",
    *,
    color: str = ITERATE,
    size: float = 9,
    symbol: Symbol = "circle",
    opacity: float = 1.0,
    values: ArrayLike | None = None,
    limits: Limits | None = None,
    colormap: str = "viridis",
) -> Mark:
    """One marker or many. With `values`, each is coloured by its own, between `limits`."""
    look: dict[str, Any] = {"size": size, "style": symbol, "opacity": opacity, "color": color}
    x, y = _pair(x, y)
    return Mark("points", x, y, label=label, **look, **_shades(values, limits, colormap))


def region(
    x: ArrayLike, y: ArrayLike, label: str = "", *, color: str = SURROGATE, opacity: float = 0.25
) -> Mark:
    """A filled polygon with these corners."""
    return Mark("region", *_pair(x, y), label=label, color=color, opacity=opacity)


def band(
    x: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    label: str = "",
    *,
    color: str = SURROGATE,
    opacity: float = 0.25,
) -> Mark:
    """The area between two curves."""
    (x, lower), (_, upper) = _pair(x, lower), _pair(x, upper)
    outline = np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]
    return region(*outline, label, color=color, opacity=opacity)


def bars(
    x: ArrayLike,
    heights: ArrayLike,
    label: str = "",
    *,
    color: str = ITERATE,
    width: float = 0.8,
    bottom: ArrayLike = 0.0,
    opacity: float = 0.9,
) -> Mark:
    """Bars centred on `x`, rising from `bottom`. Name them with the panel's `xticks`."""
    (x, heights), (_, bottom) = _pair(x, heights), _pair(x, bottom)
    xs = x[:, None] + width / 2 * np.array([-1, -1, 1, 1, -1])
    top = bottom + heights
    ys = np.column_stack([bottom, top, top, bottom, bottom])
    return region(_join(xs), _join(ys), label, color=color, opacity=opacity)


def arrows(
    tails: ArrayLike,
    heads: ArrayLike,
    label: str = "",
    *,
    color: str = OBJECTIVE,
    width: float = 2.0,
    gap: float = 0.0,
) -> Mark:
    """Arrows from points to points: one (x, y) each, or one per row. They stop `gap` short."""
    ends = np.broadcast_arrays(np.reshape(tails, (-1, 2)), np.reshape(heads, (-1, 2)))
    pairs = np.stack(ends, axis=1)[np.any(ends[0] != ends[1], axis=1)]
    x, y = _join(pairs[..., 0]), _join(pairs[..., 1])
    return Mark("arrows", x, y, label=label, color=color, size=width, gap=gap)


def text(
    x: ArrayLike,
    y: ArrayLike,
    words: str | Sequence[str],
    *,
    color: str = OBJECTIVE,
    size: float = 15,
) -> Mark:
    """Plain text centred on a point, or one text on each of several."""
    texts = (words,) if isinstance(words, str) else tuple(words)
    return Mark("text", *_pair(x, y), text=texts, color=color, size=size)


def contours(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    label: str = "",
    *,
    levels: int | Iterable[float] = 12,
    color: str = "#b5b5b5",
    width: float = 1.2,
    dash: Dash = "solid",
) -> Mark:
    """Level curves of ``z[j, i] = f(x[i], y[j])``. A count of `levels` spreads them by area."""
    from contourpy import contour_generator

    z = np.asarray(z, dtype=float)
    if isinstance(levels, int):
        levels = np.quantile(z[np.isfinite(z)], np.linspace(0.06, 0.97, levels) ** 2)
    tracer = contour_generator(x, y, np.ma.masked_invalid(z), line_type="Separate")
    pieces: list[Any] = [piece for level in levels for piece in tracer.lines(level)]
    xs, ys = _join(piece[:, 0] for piece in pieces), _join(piece[:, 1] for piece in pieces)
    return line(xs, ys, label, color=color, width=width, dash=dash)


def heatmap(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    label: str = "",
    *,
    limits: Limits | None = None,
    colormap: str = "viridis",
) -> Mark:
    """``z[j, i]`` as colour around the evenly spaced ``(x[i], y[j])``. NaN is left blank."""
    x, y = np.array(x, dtype=float), np.array(y, dtype=float)
    return Mark("heatmap", x, y, label=label, **_shades(z, limits, colormap))


def image(
    matrix: ArrayLike, label: str = "", *, limits: Limits | None = None, colormap: str = "gray"
) -> Mark:
    """A matrix with its first row on top, for a panel with ``equal=True, axes=False``."""
    rows, columns = np.shape(matrix)
    z = np.flipud(matrix)
    return heatmap(np.arange(columns), np.arange(rows), z, label, limits=limits, colormap=colormap)


def graph(
    positions: ArrayLike,
    edges: Iterable[tuple[int, int]],
    values: ArrayLike | None = None,
    label: str = "",
    *,
    directed: bool = False,
    limits: Limits | None = None,
    colormap: str = "viridis",
    size: float = 26,
) -> list[Mark]:
    """Node i at ``positions[i]``, coloured by ``values[i]``, and numbered if `size` leaves room."""
    positions = np.asarray(positions, dtype=float)
    ends = positions[np.array([(u, v) for u, v in edges], dtype=int).reshape(-1, 2)]
    if directed:
        links = arrows(ends[:, 0], ends[:, 1], color=BASELINE, width=1.5, gap=size / 2)
    else:
        links = line(_join(ends[..., 0]), _join(ends[..., 1]), color=BASELINE, width=1.5)
    numbers = tuple(map(str, range(len(positions)))) if size >= 20 else ()
    look: dict[str, Any] = {"color": ITERATE, "size": size, "style": "circle", "text": numbers}
    look |= _shades(values, limits, colormap)
    return [links, Mark("points", *positions.T, label=label, nodes=True, **look)]


def _pair(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    xs, ys = np.broadcast_arrays(np.ravel(x), np.ravel(y))
    return xs.astype(float), ys.astype(float)


def _join(pieces: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty(0), *(np.append(piece, np.nan) for piece in pieces)])


def _shades(values: ArrayLike | None, limits: Limits | None, colormap: str) -> dict[str, Any]:
    if values is None:
        return {}
    values = np.asarray(values, dtype=float)
    finite = values[np.isfinite(values)]
    low, high = limits or ((finite.min(), finite.max()) if finite.size else (0, 1))
    scale = Scale(colormap, float(low), float(high if high > low else low + max(1, abs(low))))
    return {"values": np.clip(values, scale.low, scale.high), "scale": scale}
