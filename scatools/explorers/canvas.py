"""The empty plotly figure that a live view draws on."""

import re

from plotly.graph_objects import FigureWidget

from .traces import HEIGHT, WIDTH


def _without_echo(script: str) -> str:
    """Plotly's script, less its habit of sending every default back to Python after each redraw.

    Nothing here reads them, and their cost grows with the number of traces. Should plotly rename
    these methods, the figure still works, only more slowly.
    """
    for view in re.findall(r"([\w$]+) as FigureView\b", script[-20_000:]):
        for method in "_sendTraceDeltas", "_sendLayoutDelta":
            script += f"\n{view}.prototype.{method} = () => {{}};"
    return script


class Canvas(FigureWidget):
    """A figure of fixed size, without toolbar, zoom or legend."""

    _esm = _without_echo(str(FigureWidget._esm))

    def __init__(self, clickable: bool) -> None:
        super().__init__(
            layout={
                "template": {},
                "width": WIDTH,
                "height": HEIGHT,
                "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
                "font": {"size": 15, "color": "#222222", "family": "system-ui, sans-serif"},
                "showlegend": False,
                "dragmode": False,
                "hovermode": "closest" if clickable else False,
            }
        )
        self._config = {"displayModeBar": False, "staticPlot": not clickable}
