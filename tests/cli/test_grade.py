import csv
import shutil

import nbformat
import pytest

from scatools.cli import main
from scatools.cli._lectures import lectures_folder

RIGHT = (
    "import numpy as np, scatools as sca\n"
    "sca.exercise('soft-threshold').check(lambda x, t: np.sign(x) * np.maximum(abs(x) - t, 0))"
)
INSTRUCTORS = """
from scatools.exercises import ValueExercise
def exercise(name):
    return ValueExercise(name, "What is 6 times 7?", solution="answer = 42")
"""


def write(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)]), path)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def grade(folder, out, *options):
    assert main(["grade", str(folder), "--csv", str(out), *options]) == 0
    with out.open(encoding="utf-8-sig", newline="") as file:
        return [tuple(row) for row in csv.reader(file)][1:]


def test_a_class_with_a_crash_and_a_damaged_file(tmp_path, capsys):
    folder = tmp_path / "class"
    write(
        folder / "=first" / "week.ipynb",
        "from week import exercise\nopen('week.py', 'w').close()",
        "exercise('a').check(42)",
        "exercise('b').check(41)",
        "exercise('c').check(...)",
        "exercise('d').check(1 / 0)",
        "exercise('e').check(42)",
        "import os; os._exit(1)",
        "exercise('f').check(42)",
    )
    (folder / "=first" / "week.py").write_text(INSTRUCTORS, encoding="utf-8")
    write(folder / "second" / "work.ipynb", RIGHT)
    (folder / "second" / "00_tour.ipynb").write_text("{", encoding="utf-8")
    (folder / "third").mkdir()
    before = snapshot(folder)
    rows = grade(folder, tmp_path / "marks.csv")
    assert [row[2:] for row in rows[:6]] == [
        ("a", "passed", ""),
        ("b", "failed", ""),
        ("c", "not attempted", ""),
        ("d", "failed", "ZeroDivisionError: division by zero"),
        ("e", "passed", ""),
        ("f", "not attempted", "not reached: the kernel died"),
    ]
    assert rows[0][0] == "'=first"
    assert [row[1:4] for row in rows[6:]] == [
        ("00_tour.ipynb", "soft-threshold", "not attempted"),
        ("work.ipynb", "soft-threshold", "passed"),
    ]
    assert "not a readable notebook" in rows[6][4]
    assert capsys.readouterr().out.splitlines()[-1].split() == ["third", "0", "0", "0"]
    assert snapshot(folder) == before


def test_a_hang_costs_only_the_rest_of_its_notebook(tmp_path):
    # The checks are spelt out, so that the short limit need not cover importing the package.
    passes = (
        "exercise = lambda name: display({'application/vnd.scatools.outcome+json':"
        " {'name': name, 'status': 'passed'}}, raw=True)"
    )
    hang = "while True: pass\nexercise('b')"
    write(tmp_path / "me" / "1.ipynb", passes, "exercise('a')", hang, "exercise('c')")
    write(tmp_path / "me" / "2.ipynb", passes, "exercise('d')")
    rows = grade(tmp_path / "me", tmp_path / "marks.csv", "--timeout", "5")
    assert [row[3] for row in rows] == ["passed", "failed", "not attempted", "passed"]
    assert rows[1][4] == "still running after 5 s"


def test_a_fresh_copy_of_the_course_points_to_the_first_exercise(tmp_path, capsys):
    rows = grade(shutil.copytree(lectures_folder(), tmp_path / "me"), tmp_path / "marks.csv")
    assert {row[3] for row in rows} == {"not attempted"}
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.startswith(f"0 of {len(rows)} exercises passed. Next: soft-threshold in 00_tour")


@pytest.mark.parametrize("wrong", ["empty", "missing", "csv"])
def test_wrong_arguments_end_in_one_line(tmp_path, capsys, wrong):
    (tmp_path / "old.csv").write_text("keep", encoding="utf-8")
    arguments = {
        "empty": [tmp_path],
        "missing": [tmp_path / "nowhere"],
        "csv": [lectures_folder(), "--csv", tmp_path / "old.csv"],
    }
    assert main(["grade", *map(str, arguments[wrong])]) == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert (tmp_path / "old.csv").read_text(encoding="utf-8") == "keep"
