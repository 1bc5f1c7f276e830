"""Finds the experiments: each module named like ``table_ii_1`` or ``fig_iii_4`` is one."""

from __future__ import annotations

import importlib
import pkgutil
import re
from pathlib import Path

from ..core import validate
from .base import Experiment

_LECTURES = {"1": "I", "2": "II", "3": "III"}
_NAME = re.compile(r"[\W_]*(tab(?:le)?|fig(?:ure)?)?[\W_]*(i{1,3}|[123])[\W_]*([0-9]+)[\W_]*")


def names() -> list[str]:
    """Return the names that :func:`reproduce` takes, lecture by lecture.

    >>> names()[:3]
    ['table-II.1', 'table-II.2', 'fig-II.3']
    """
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    found = [re.fullmatch(r"(table|fig)_(i+)_([0-9]+)", module.name) for module in modules]
    ordered = sorted((m[2].upper(), int(m[3]), m[1]) for m in found if m)
    return [f"{kind}-{lecture}.{number}" for lecture, number, kind in ordered]


def canonical(name: str) -> str:
    """Return the name that is meant, whatever its case and punctuation: "Fig. 2.3" will do."""
    validate.instance(name, "name", str, '"table-II.1"')
    known = names()
    if match := _NAME.fullmatch(name.lower()):
        kind, lecture, number = match.groups("")
        ending = f"-{_LECTURES.get(lecture, lecture.upper())}.{number}"
        fitting = [n for n in known if n.startswith(kind[:3]) and n.endswith(ending)]
        if len(fitting) == 1:
            return fitting[0]
    raise ValueError(f"There is no experiment named {name!r}. Choose from {', '.join(known)}.")


def find(name: str) -> Experiment:
    """Return the experiment of that name."""
    module = re.sub(r"[-.]", "_", canonical(name).lower())
    return importlib.import_module(f"{__package__}.{module}").EXPERIMENT
