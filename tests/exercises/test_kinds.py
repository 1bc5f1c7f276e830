"""Feedback on answers that are right, wrong, blank or broken."""

import sys

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import scatools as sca
from scatools.exercises import FunctionExercise, PropertyExercise, ValueExercise
from scatools.exercises.base import OUTCOME_MIME


def in_place(x, t):
    x[:] = np.sign(x) * np.maximum(np.abs(x) - t, 0)
    return x


def unwritten(x, t):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (lambda x, t: x - np.clip(x, -t, t), "passed", "exactly zero"),
        (lambda x, t: [max(v - t, 0) + min(v + t, 0) for v in x], "passed", ""),
        (lambda x, t: x - t, "failed", "expected 0. What should happen when |x| is below"),
        (lambda x, t: x * (abs(x) > t), "failed", "hard threshold"),
        (in_place, "failed", "changes its argument x"),
        (lambda x, t: 1 / 0, "failed", "raised ZeroDivisionError"),
        (lambda x: x, "failed", "raised TypeError"),
        (lambda x, t: sys.exit(), "failed", "SystemExit"),
        (lambda x, t: "zero", "failed", "not an object of type str"),
        (lambda x, t: x[:, None], "failed", "shape (6,), not an array of shape (6, 1)"),
        (lambda x, t: x * np.nan, "failed", "you return nan"),
        (0.5, "failed", "Pass the function itself"),
        (lambda x, t: np.sign(x) * ..., "not attempted", "Replace"),
        (lambda x, t: None, "not attempted", "must return"),
        (unwritten, "not attempted", ""),
    ],
)
def test_function_feedback(answer, status, words):
    outcome = sca.exercise("soft-threshold").check(answer)
    assert outcome.status == status
    assert outcome.passed == bool(outcome) == (status == "passed")
    assert words in outcome.feedback


def test_the_soft_threshold_is_the_minimiser():
    u = np.linspace(-3, 3, 6001)[:, None]
    x = np.array([-2, -0.3, 0.4, 1.7])
    best = u[np.argmin((u - x) ** 2 / 2 + 0.5 * abs(u), axis=0), 0]
    np.testing.assert_allclose(sca.exercise("soft-threshold").reference(x, 0.5), best, atol=1e-3)


def test_large_and_paired_results_are_explained():
    ex = FunctionExercise("a", "", solution="lambda n: np.eye(n)", inputs=lambda rng: (6,))
    assert "in entry [0, 1]" in ex.check(lambda n: np.ones((n, n))).feedback
    ex = FunctionExercise("b", "", solution="lambda n: (np.ones(n), n)", inputs=lambda rng: (2,))
    assert ex.check(lambda n: ([1, 1], 2)).passed
    assert "Expected 2 values" in ex.check(lambda n: 2).feedback
    assert ex.check(lambda n: (..., 2)).status == "not attempted"


@pytest.mark.parametrize(
    ("solution", "right", "wrong", "words"),
    [
        ("gamma = 2 / 3", 0.667, 0.7, "too large"),
        ("np.array([1, 0])", [1, 1e-12], [1, 1], "index 1"),
        ("np.array([1, 0])", (1, 0), 1, "shape (2,)"),
        ("'ring'", " Ring", "star", "not right"),
        ("{1, 2}", [2, 1], {1}, "not right"),
        ("(1000, 0.5)", (1000, 0.5), (1000, 0.6), "index 1"),
        ("False", False, "no", "True or False"),
    ],
)
def test_value_feedback(solution, right, wrong, words):
    ex = ValueExercise("value", "", solution=solution)
    assert ex.check(right).passed
    assert not ex.check(wrong).passed
    assert words in ex.check(wrong).feedback


def test_a_property_is_not_passed_by_nan():
    def test(f):
        return "Too small." if f(1.0) < 1 else None

    ex = PropertyExercise("above", "", solution="lambda x: x", test=test)
    answers = ex.reference, lambda x: 0, lambda x: np.nan, lambda x: ...
    assert [ex.check(f).status for f in answers] == ["passed", "failed", "failed", "not attempted"]


def test_hints_come_one_at_a_time(capsys):
    ex = sca.exercise("soft-threshold")
    for expected in 1, 2, 3, 3:
        ex.hint()
        assert capsys.readouterr().out.count("Hint") == expected
    sca.exercise("soft-threshold").hint()
    assert capsys.readouterr().out.count("Hint") == 1


def test_a_notebook_gets_one_output_with_the_outcome_and_escaped_text(monkeypatch, tmp_path):
    def hostile(x, t):
        raise ValueError("<script>")

    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell.instance()
    try:
        with capture_output() as captured:
            outcome = sca.exercise("soft-threshold").check(hostile)
        assert shell.display_formatter.format(outcome) == ({}, {})
    finally:
        InteractiveShell.clear_instance()
    [output] = captured.outputs
    assert output.data[OUTCOME_MIME] == {"name": "soft-threshold", "status": "failed"}
    assert "&lt;script&gt;" in output.data["text/html"]


def test_a_misspelt_name_is_corrected():
    with pytest.raises(ValueError, match="Did you mean 'soft-threshold'"):
        sca.exercise("soft_threshold")
