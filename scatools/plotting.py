"""The course's colours, a styled figure, and the convergence plot.

The colours are those of Okabe and Ito, which stay distinct under the common forms of colour
blindness. Each keeps one meaning throughout the course.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "BASELINE",
    "BOUND",
    "FAILURE",
    "ITERATE",
    "METHODS",
    "OBJECTIVE",
    "OPTIMUM",
    "SURROGATE",
    "convergence",
    "figure",
]

OBJECTIVE = "#222222"
"""Black: the function that we want to minimise."""
SURROGATE = "#E69F00"
"""Orange: the easy function that stands in for it."""
ITERATE = "#0072B2"
"""Blue: the points that a method visits, and their errors."""
OPTIMUM = "#009E73"
"""Green: a solution, or the truth."""
BASELINE = "#8A8A8A"
"""Grey: the method to beat, and anything in the background."""
BOUND = "#CC79A7"
"""Pink: what a theorem promises."""
FAILURE = "#D55E00"
"""Red: a broken assumption or a diverging run."""
METHODS = (ITERATE, SURROGATE, OPTIMUM, BOUND, "#56B4E9", FAILURE, OBJECTIVE, BASELINE)
"""The cycle for curves that have no fixed meaning, such as competing methods."""


def figure(
    columns: int = 1, rows: int = 1, *, size: tuple[float, float] | None = None, **settings: Any
) -> tuple[Figure, Any]:
    """Make a small figure in the course's style, leaving matplotlib's defaults alone.

    Parameters
    ----------
    columns, rows : int
        The grid of axes.
    size : (float, float), optional
        Width and height in inches.
    **settings
        Passed to ``Axes.set`` of every axes: ``xlabel``, ``ylabel``, ``title``, ``yscale``, ...

    Returns
    -------
    figure : matplotlib.figure.Figure
    axes : matplotlib.axes.Axes, or an array of them

    Examples
    --------
    >>> fig, ax = figure(xlabel="iteration k", ylabel="error", yscale="log")
    >>> ax.get_yscale()
    'log'
    """
    import matplotlib.pyplot as plt

    # Few inches at many dots per inch: all text comes out large, whoever adds it and when.
    size = size or (min(2.4 + 2.9 * columns, 8.2), 0.6 + 2.5 * rows)
    fig, axes = plt.subplots(rows, columns, figsize=size, dpi=110, layout="constrained")
    for ax in fig.axes:
        style(ax)
        ax.set(**settings)
    return fig, axes


def style(ax: Axes) -> None:
    """Give one axes the course's look."""
    ax.set_prop_cycle(color=METHODS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#ececec", linewidth=0.8)
    ax.set_axisbelow(True)
    # A cell that ends in `result.plot()` then shows the picture without "<Axes: ...>" above it.
    ax._ipython_display_ = _show_nothing  # type: ignore[attr-defined]


def _show_nothing() -> None:
    pass


def convergence(
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    xlabel: str = "iteration k",
    ylabel: str = "error",
    log: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Plot one labelled curve per method.

    Parameters
    ----------
    curves : mapping
        ``{label: (x, y)}``. Labels are shown as typed; an empty one is left out of the legend.
    xlabel, ylabel : str
    log : bool
        Use a logarithmic y axis, on which values of zero or less are left out. If no value is
        positive, the axis stays linear.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Examples
    --------
    >>> k = np.arange(20)
    >>> ax = convergence({"linear": (k, 0.5**k), "sublinear": (k, 1 / (k + 1))})
    >>> len(ax.lines)
    2
    """
    from matplotlib.ticker import MaxNLocator

    if ax is None:
        _, ax = figure()
    points = {label: np.array(curve, dtype=float) for label, curve in curves.items()}
    log = log and any(np.any(y > 0) for _, y in points.values())
    # Dashes keep curves apart where they coincide, and in black and white.
    for (label, (x, y)), dash in zip(points.items(), cycle(["-", "--", "-.", ":"])):
        visible = (np.abs(y) < 1e200) & ((y > 0) | (not log))
        marker = "o" if visible.sum() == 1 else ""
        y = np.where(visible, y, np.nan)
        ax.plot(x, y, linestyle=dash, linewidth=2, marker=marker, label=_literal(label))
    ax.set(xlabel=_literal(xlabel), ylabel=_literal(ylabel), yscale="log" if log else "linear")
    if ax.get_xscale() == "linear" and all(np.all(x % 1 == 0) for x, _ in points.values()):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if any(str(label) for label in curves):
        ax.legend(frameon=False)
    return ax


def _literal(label: object) -> str:
    """Stop matplotlib from reading $...$ as maths, or hiding a label that starts with _."""
    text = str(label).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text
