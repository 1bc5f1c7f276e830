"""The course's interactive figures: end a notebook cell with ``sca.explore.surrogates()``.

``dir(sca.explore)`` lists them. Each is the function ``name`` of a module
``scatools/explorers/<part of the course>/name.py``, imported on first use.
"""

from collections.abc import Callable as _Callable
from importlib import import_module as _import_module
from pathlib import Path as _Path

from .explorers import Explorer as _Explorer

_MODULES = {
    path.stem: f"scatools.explorers.{path.parent.name}.{path.stem}"
    for path in _Path(__file__).with_name("explorers").glob("*/[a-z]*.py")
}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> _Callable[..., _Explorer]:
    if name not in _MODULES:
        raise AttributeError(f"There is no explorer {name!r}. Choose from: {', '.join(__all__)}.")
    return getattr(_import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
