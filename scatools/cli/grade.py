"""Run notebooks and report each exercise as passed, failed or not attempted.

DIR holds one student's notebooks, or a folder for each student. On your own folder this shows your
progress and what to do next. Notebooks run in a temporary copy, so no file of DIR is changed.

This EXECUTES THE STUDENTS' CODE with your rights: use a throwaway account or container for code
that you do not trust. The solutions ship with the package, so it suits practice and not exams.
"""

from __future__ import annotations

import argparse
import csv
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ._lectures import lectures_folder


class Row(NamedTuple):
    student: str
    notebook: str
    exercise: str
    status: str
    note: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument(
        "--csv", metavar="FILE", type=Path, help="also write the rows to a new file"
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=300,
        help="the time limit for each notebook (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from ..core import validate

    seconds = validate.number(arguments.timeout, "--timeout", above=0)
    if arguments.csv and (arguments.csv.exists() or not arguments.csv.parent.is_dir()):
        raise ValueError(f"--csv must name a new file in an existing folder, not {arguments.csv}.")
    students = _students(arguments.folder)
    with tqdm(students, unit="student", leave=False, delay=2, disable=None) as bar:
        rows = [row for folder in bar for row in _grade(folder, seconds)]
    if arguments.csv:
        _write_csv(arguments.csv, rows)
    alone = students == [arguments.folder]
    print(_table([Row(*Row._fields), *rows], first=int(alone)))
    print()
    print(_next_step(rows) if alone else _totals(rows, students))
    return 0


def _notebooks(folder: Path) -> list[Path]:
    found = (path.relative_to(folder) for path in folder.rglob("*.ipynb") if path.is_file())
    visible = (path for path in found if not any(part[0] == "." for part in path.parts))
    return sorted(visible, key=Path.as_posix)


def _students(folder: Path) -> list[Path]:
    """A folder is one student's if it holds a notebook itself, or one of the course's folders."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Name the one that holds the notebooks.")
    notebooks = _notebooks(folder)
    if not notebooks:
        raise ValueError(f"{folder} holds no notebooks (.ipynb files).")
    if any(len(n.parts) == 1 or (lectures_folder() / n.parts[0]).is_dir() for n in notebooks):
        return [folder]
    return sorted(path for path in folder.iterdir() if path.is_dir() and path.name[0] != ".")


def _grade(folder: Path, seconds: float) -> list[Row]:
    from ._marking import code_cells, mark

    course, rows = lectures_folder(), []
    originals = {path.name: course / path for path in _notebooks(course)}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        skip = shutil.ignore_patterns(".*", "__pycache__")
        copy = shutil.copytree(
            folder, Path(scratch, "work"), ignore=skip, ignore_dangling_symlinks=True
        )
        for path in _notebooks(copy):
            original = code_cells(originals[path.name]) if path.name in originals else []
            rows += [
                Row(folder.resolve().name, path.as_posix(), m.exercise, m.status, m.note)
                for m in mark(copy / path, original, seconds)
            ]
    return rows


def _table(rows: list[tuple[str, ...]], first: int = 0) -> str:
    # A student's file names and messages must not steer the terminal.
    cells = [["".join(c if c.isprintable() else " " for c in text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ([text.ljust(n) for text, n in zip(row, widths, strict=True)] for row in cells)
    return "\n".join("  ".join(line[first:]).rstrip() for line in lines)


def _totals(rows: list[Row], students: list[Path]) -> str:
    from ._marking import STATUSES

    counts = Counter((row.student, row.status) for row in rows)
    names = [folder.resolve().name for folder in students]
    totals = [(name, *(str(counts[name, status]) for status in STATUSES)) for name in names]
    return _table([("student", *STATUSES), *totals])


def _next_step(rows: list[Row]) -> str:
    from ._marking import BLANK, FAILED, PASSED

    if not rows:
        return "These notebooks have no exercises."
    done = f"{sum(row.status == PASSED for row in rows)} of {len(rows)} exercises passed."
    for status, advice in (FAILED, "read its feedback, or call hint()"), (BLANK, "give it a try"):
        for row in rows:
            if row.status == status:
                return _table([(f"{done} Next: {row.exercise} in {row.notebook}; {advice}.",)])
    return f"{done} Nothing is left here: try the methods on a problem of your own."


def _write_csv(path: Path, rows: list[Row]) -> None:
    from ..core.text import inert

    with path.open("x", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([Row._fields, *([inert(text) for text in row] for row in rows)])
