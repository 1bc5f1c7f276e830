import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from scatools.core import validate

M = np.array([[1.0, 0, 1], [0, 1, 1]])


@pytest.mark.parametrize(
    "given",
    [M.tolist(), M.astype(int), M.astype(bool), M.astype("f4"), pd.DataFrame(M), M.copy("F"),
     np.repeat(M, 2, axis=1)[:, ::2], M.astype(object), pd.DataFrame(M).astype("Int64")],
)  # fmt: skip
def test_ordinary_matrices_become_the_same_floats(given):
    found = validate.matrix(given, "A")
    assert found.dtype == float
    np.testing.assert_array_equal(found, M)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csr_array])
def test_sparse_stays_sparse(kind, form):
    found = validate.matrix(kind(M.astype(int)).asformat(form), "A")
    assert found.format == "csc"
    np.testing.assert_array_equal(found.toarray(), M)


@pytest.mark.parametrize(
    "given", [[0, 1, 0], [-1, 1, -1], [False, True, False], ["no", "yes", "no"], [[2], [7], [2]],
              pd.Series(["a", "b", "a"], dtype="category")],
)  # fmt: skip
def test_the_later_label_is_positive(given):
    np.testing.assert_array_equal(validate.labels(given, "w"), [-1, 1, -1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: validate.matrix([[1, 2], [np.nan, 3]], "A"), r"A holds NaN at \[1, 0\]"),
        (lambda: validate.matrix(sparse.csr_array([[0, np.inf]]), "A"), r"infinity at \[0, 1\]"),
        (lambda: validate.matrix([[1, "x"]], "A"), r"'x' at \[0, 1\]"),
        (lambda: validate.matrix([[1, 2], [3]], "A"), "different lengths"),
        (lambda: validate.matrix(np.empty((0, 2)), "A"), "A is empty"),
        (lambda: validate.array(np.ma.array([1, 2], mask=[0, 1]), "z"), r"NaN at \[1\]"),
        (lambda: validate.vector([1, 2], "z", length=3, each="row"), "3 entries, one for each row"),
        (lambda: validate.labels([0, 1, 2], "w"), "two classes, but it holds 3"),
        (lambda: validate.labels(["a", None, "b"], "w"), "row 1"),
        (lambda: validate.number(True, "lam"), "real number"),
        (lambda: validate.step_size(1.5), "at most 1, but it is 1.5"),
        (lambda: validate.integer(2.5, "workers"), "whole number"),
        (lambda: validate.fits_in_memory(1e18, "This"), "the limit here"),
    ],
)
def test_wrong_input_names_its_cause(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


def test_huge_finite_entries_are_not_mistaken_for_infinity():
    assert validate.array([1e308, 1e308], "A")[1] == 1e308
