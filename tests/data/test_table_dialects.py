"""A table written in any dialect comes back with the same bits."""

import csv
import gzip
import io
import os
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.datasets import dump_svmlight_file

from scatools.data import load_table

NAMES = ["age", "Größe", "body mass", "price (€)", "a,b", 'the "x"', "x;1"]
LABELS = ["café", "not cured", "None", "a, b", ">50K"]
NUMBERS = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False),
    st.integers(-(10**6), 10**6).map(lambda n: n / 100),
    st.integers(-5, 5).map(float),
)


@st.composite
def tables(draw, numbers=NUMBERS):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    features = draw(arrays(float, (draw(st.integers(1, 8)), len(names)), elements=numbers))
    values = draw(st.sampled_from([numbers, st.sampled_from(LABELS)]))
    target = draw(st.lists(values, min_size=len(features), max_size=len(features)))
    return names, features, target


def as_rows(draw, names, features, target):
    """The table with its target anywhere, and perhaps an index, a title and blank rows."""
    rows = [list(names), *features.tolist()]
    at = draw(st.integers(0, len(names)))
    heading = draw(st.sampled_from(["outcome", "OUTCOME", " Outcome "]))
    for row, value in zip(rows, [heading, *target], strict=True):
        row.insert(at, value)
    if (index := draw(st.sampled_from([None, "", "Unnamed: 0", "index"]))) is not None:
        rows = [[i - 1 if i else index, *row] for i, row in enumerate(rows)]
    if draw(st.booleans()):
        rows.insert(0, ["Trial 7, spring 2024"])
    for blank in draw(st.lists(st.sampled_from([[], [""] * len(rows[-1])]), max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), blank)
    return rows


def assert_holds(table, names, features, target):
    assert table.names == names
    np.testing.assert_array_equal(table.features, features, strict=True)
    assert table.target.tolist() == target


@settings(max_examples=300)
@given(
    tables(),
    st.sampled_from([",.", "\t.", "\t,", ";,", ";.", "|.", ",,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.data(),
)
def test_delimited_text_round_trips(table, marks, encoding, line_end, quoting, data):
    delimiter, decimal = marks
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(
        [repr(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in as_rows(data.draw, *table)
    )
    content = text.getvalue().encode(encoding)
    try:
        found = load_table(content, "outcome")
    except ValueError as error:
        assert "decimals or thousands" in str(error)
        found = load_table(content, "outcome", decimal=decimal)
    assert_holds(found, *table)


@settings(max_examples=30)
@given(tables(st.integers(-(10**9), 10**9).map(lambda n: n / 1000)), st.data())
def test_xlsx_round_trips(table, data):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in as_rows(data.draw, *table):
        book.active.append(row)
    book.save(file)
    assert_holds(load_table(file.getvalue(), "outcome"), *table)


@pytest.mark.parametrize("zero_based", [True, False])
@pytest.mark.parametrize("query_id", [None, [1, 1, 2]])
def test_svmlight_round_trips_and_stays_sparse(zero_based, query_id):
    features, file = np.array([[0, 0, 0], [1.5, 0, -2], [0, 0, 1e-7]]), io.BytesIO()
    options = {"zero_based": zero_based, "query_id": query_id, "comment": "a, b"}
    dump_svmlight_file(features, [1, -1, 1], file, **options)
    table = load_table(gzip.compress(file.getvalue()))
    np.testing.assert_array_equal(table.features.toarray(), features)
    assert table.target.tolist() == [1, -1, 1]
    assert table.names == (["x0", "x1", "x2"] if zero_based else ["x1", "x2", "x3"])


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("named", [True, False])
def test_numpy_savetxt_round_trips(delimiter, named):
    matrix, file = np.random.default_rng(0).normal(size=(6, 3)), io.StringIO()
    np.savetxt(file, matrix, delimiter=delimiter, header=delimiter.join("yab") if named else "")
    table = load_table(io.StringIO(file.getvalue()), "y" if named else 0)
    names = ["a", "b"] if named else ["x1", "x2"]
    assert_holds(table, names, matrix[:, 1:], matrix[:, 0].tolist())


@pytest.mark.parametrize("times", [1, 2, 3])
def test_every_index_that_pandas_saved_is_set_aside(times):
    frame = pd.DataFrame({"a": [0.5, 1.5, 2.5], "b": [True, False, True]}, index=[7, 3, 9])
    for _ in range(times):
        text = frame.to_csv()
        frame = pd.read_csv(io.StringIO(text))
    table = load_table(text.encode())
    assert (table.names, table.target) == (["a", "b"], None)
    assert table.features.tolist() == [[0.5, 1], [1.5, 0], [2.5, 1]]
    assert table.index.tolist() == (["7", "3", "9"] if times == 1 else ["0", "1", "2"])


def test_rows_keep_their_numbers_across_chunks(monkeypatch):
    monkeypatch.setattr("scatools.data.grid._ROWS_AT_ONCE", 3)
    rows = ["a,b", "", *(f"{i}.5,{-i}" for i in range(20))]
    assert load_table("\n".join(rows).encode(), "b").target.tolist() == list(range(0, -20, -1))
    for at in range(5, 9):
        with pytest.raises(ValueError, match=f"row {at + 1}, the column at position 2 holds '3'"):
            load_table("\n".join([*rows[:at], "1,2,3", *rows[at:]]).encode())


def test_the_systems_own_encoding_plays_no_part(tmp_path):
    path = tmp_path / "sizes.csv"
    path.write_text("größe,τ\n1,2\n", encoding="utf-8")
    script = "import sys, scatools; print(ascii(scatools.load_table(sys.argv[1]).names))"
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    output = subprocess.check_output([sys.executable, "-c", script, path], env=ascii_only)
    assert output.decode().strip() == ascii(["größe", "τ"])
