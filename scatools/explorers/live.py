"""The live view: controls above one plotly figure, with its key and caption."""

from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path

import ipywidgets as widgets

from . import inputs, key, traces
from .canvas import Canvas
from .controls import Control
from .scene import Scene

_STYLE = Path(__file__).with_name("live.css").read_text(encoding="utf-8")


class LiveView(widgets.VBox):
    """Redraws `figure` and `caption` whenever one of the `inputs` changes."""

    def __init__(
        self, compute: Callable[..., Scene], controls: Mapping[str, Control], slow: bool
    ) -> None:
        self._compute, self._slow = compute, slow
        built = {name: inputs.build(c, continuous=not slow) for name, c in controls.items()}
        self.inputs = {name: source for name, (source, _) in built.items()}
        self._editors = [w for w in self.inputs.values() if isinstance(w, inputs.EdgeEditor)]
        self.figure = Canvas(self._click if self._editors else None)
        self.header = widgets.HTML()
        self.caption = widgets.HTML().add_class("sca-caption")
        rows = widgets.Box([row for _, row in built.values()]).add_class("sca-controls")
        style = widgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        self.add_class("sca-explorer")
        self.redraw()
        self.figure.publish()
        super().__init__([style, rows, self.header, self.figure, self.caption])
        for source in self.inputs.values():
            source.observe(lambda _: self.redraw(), "value")

    def redraw(self) -> None:
        """Show the scene for the present settings, or why there is none."""
        if self._slow:
            self.add_class("sca-busy")
        try:
            self.scene = self._compute(**{name: w.value for name, w in self.inputs.items()})
            self.figure.draw(traces.traces(self.scene.panels), traces.layout(self.scene.panels))
            self.header.value = key.header(self.scene.panels)
            self.remove_class("sca-failed")
        except Exception as error:  # a callback's traceback would go to a log that nobody reads
            reason = f"{type(error).__name__}: {error}"
            self.scene = Scene([], f"These settings cannot be drawn. {reason}")
            self.add_class("sca-failed")
        finally:
            self.remove_class("sca-busy")
        self.caption.value = escape(self.scene.caption)

    def _click(self, node: int) -> None:
        for editor in self._editors:
            editor.click(node)
