"""Run one notebook in a kernel of its own, and read off what became of its exercises."""

from __future__ import annotations

import logging
import re
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError

from ..exercises.base import OUTCOME_MIME

PASSED, FAILED, BLANK = STATUSES = "passed", "failed", "not attempted"
_NAMED = re.compile(r"""^[^#\n]*\bexercise\(\s*["']([^"'\n]+)["']""", re.MULTILINE)


@dataclass(frozen=True)
class Mark:
    """The outcome of one exercise, and why if no check gave it."""

    exercise: str
    status: str
    note: str = ""


def code_cells(path: Path) -> list[str]:
    """Return the source of a notebook's code cells."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        return [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    except Exception as error:  # nbformat has no common base for what a damaged file raises
        raise ValueError(f"not a readable notebook ({type(error).__name__})") from error


def exercises_in(cells: list[str]) -> list[str]:
    """Return the names in the calls ``sca.exercise("name")``, in order."""
    return list(dict.fromkeys(name for cell in cells for name in _NAMED.findall(cell)))


def mark(path: Path, original: list[str], seconds: float) -> list[Mark]:
    """Run a notebook in its folder. ``original`` is its code as handed out, if that is known."""
    expected = exercises_in(original)
    try:
        cells = code_cells(path)
    except ValueError as error:
        return [Mark(name, BLANK, str(error)) for name in expected or ["(all)"]]
    if cells == original:
        return [Mark(name, BLANK) for name in expected]
    marks = {name: Mark(name, BLANK, "never checked") for name in expected + exercises_in(cells)}
    client = _Client(cells, path.parent, seconds)
    reason = client.run()
    for index, cell in enumerate(cells):
        for name in exercises_in([cell]):
            if reason and index > client.reached:
                marks[name] = Mark(name, BLANK, f"not reached: {reason}")
            elif reason and index == client.reached:
                marks[name] = Mark(name, FAILED, reason)
            elif index in client.errors:
                marks[name] = Mark(name, FAILED, client.errors[index])
    marks |= {name: Mark(name, status) for name, status in client.outcomes.items()}
    if reason and not any(reason in found.note for found in marks.values()):
        # Exercises that are imported, not named, are known only once they have been checked.
        marks["(rest)"] = Mark("(rest)", BLANK, f"not reached: {reason}")
    return list(marks.values())


class _Client(NotebookClient):
    """Keeps the outcomes and errors, and drops all other output, however much is printed."""

    def __init__(self, cells: list[str], folder: Path, seconds: float) -> None:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        silent = logging.Logger(__name__, logging.CRITICAL)
        super().__init__(
            notebook,
            kernel_name="python3",
            resources={"metadata": {"path": str(folder)}},
            allow_errors=True,
            shutdown_kernel="immediate",
            store_widget_state=False,
            timeout_func=self._time_left,
            startup_timeout=300,
            log=silent,
        )
        self.outcomes: dict[str, str] = {}
        self.errors: dict[int, str] = {}
        self.reached, self._seconds, self._deadline = 0, seconds, 0.0

    def run(self) -> str:
        """Run all the cells; return why that ended early, or nothing."""
        try:
            self.execute(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        except CellTimeoutError:
            return f"still running after {self._seconds:g} s"
        except DeadKernelError:
            return "the kernel died"
        return ""

    def _time_left(self, cell: Any) -> float:
        self.reached = next(i for i, each in enumerate(self.nb.cells) if each is cell)
        self._deadline = self._deadline or time.monotonic() + self._seconds
        return max(0.01, self._deadline - time.monotonic())

    def output(self, outs: Any, msg: Any, display_id: Any, cell_index: int) -> None:
        content = msg["content"]
        if msg["msg_type"] == "error":
            self.errors[cell_index] = f"{content['ename']}: {content['evalue']}"[:200]
        with suppress(KeyError, TypeError):
            outcome = content["data"][OUTCOME_MIME]
            if outcome["status"] in STATUSES:
                self.outcomes[str(outcome["name"])] = outcome["status"]
