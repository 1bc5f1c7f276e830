"""The live view: controls above one plotly figure, which is sent only what has changed."""

from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from plotly.basedatatypes import Undefined

from . import inputs, key, traces
from .canvas import Canvas
from .controls import Control
from .scene import Scene
from .traces import Properties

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
        self._traces: list[Properties] = []
        self._axes: dict[str, Properties] = {}
        self.figure = Canvas(clickable=bool(self._editors))
        self.header = widgets.HTML()
        self.caption = widgets.HTML().add_class("sca-caption")
        rows = widgets.Box([row for _, row in built.values()]).add_class("sca-controls")
        style = widgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        super().__init__([style, rows, self.header, self.figure, self.caption])
        self.add_class("sca-explorer")
        self.redraw()
        self.figure._repr_mimebundle_()  # copies the traces into the state that a new view reads
        for source in self.inputs.values():
            source.observe(lambda _: self.redraw(), "value")

    def redraw(self) -> None:
        """Show the scene for the present settings, or why there is none."""
        if self._slow:
            self.add_class("sca-busy")
        try:
            self.scene = self._compute(**{name: w.value for name, w in self.inputs.items()})
            self._update_figure(traces.traces(self.scene.panels), traces.layout(self.scene.panels))
            self.header.value = key.header(self.scene.panels)
            self.remove_class("sca-failed")
        except Exception as error:  # a callback's traceback would go to a log that nobody reads
            reason = f"{type(error).__name__}: {error}"
            self.scene = Scene([], f"These settings cannot be drawn. {reason}")
            self.add_class("sca-failed")
        finally:
            self.remove_class("sca-busy")
        self.caption.value = escape(self.scene.caption)

    def _update_figure(self, new: list[Properties], axes: dict[str, Properties]) -> None:
        # A trace cannot change its type, so from the first that would, all are replaced.
        kept = 0
        while kept < min(len(new), len(self._traces)):
            if new[kept]["type"] != self._traces[kept]["type"]:
                break
            kept += 1
        if kept < len(self._traces):
            self.figure.data = self.figure.data[:kept]
            del self._traces[kept:]
        changes = {i: c for i in range(kept) if (c := _changes(self._traces[i], new[i]))}
        names = {name for change in changes.values() for name in change}
        restyle = {name: [c.get(name, Undefined) for c in changes.values()] for name in names}
        # New traces go first: plotly.js cannot set up an axis that no trace uses.
        if kept < len(new):
            self.figure.add_traces([_nested(trace) for trace in new[kept:]])
            for trace in self.figure.data[kept:]:
                trace.on_click(self._click)
        relayout = {}
        for axis, properties in axes.items():
            if axis not in self.figure.layout:
                self.figure.layout[axis] = {}
            for name, value in _changes(self._axes.get(axis, {}), properties).items():
                relayout[f"{axis}.{name}"] = value
        self.figure.plotly_update(restyle, relayout, list(changes))
        self._traces, self._axes = new, self._axes | axes

    def _click(self, trace: Any, points: Any, state: Any) -> None:
        for editor in self._editors:
            for node in points.point_inds[:1]:
                editor.click(node)


def _changes(old: Properties, new: Properties) -> Properties:
    """What to set to turn `old` into `new`. None unsets a property."""
    changed = {name: value for name, value in new.items() if not _same(old.get(name), value)}
    return changed | dict.fromkeys(old.keys() - new.keys())


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, np.ndarray):
        return old is not None and np.array_equal(old, new, equal_nan=True)
    return bool(old == new)


def _nested(flat: Properties) -> Properties:
    nested: Properties = {}
    for path, value in flat.items():
        *parents, name = path.split(".")
        level = nested
        for parent in parents:
            level = level.setdefault(parent, {})
        level[name] = value
    return nested
