"""What every exercise of the course must do. `-k NAME` tests one."""

import numpy as np
import pytest

import scatools as sca
from scatools.exercises import ValueExercise
from scatools.exercises.compare import agree

NAMES = sca.exercises.names()


def test_names_are_unique():
    assert len(set(NAMES)) == len(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_passes_and_blank_constant_and_typical_answers_do_not(name, capsys):
    exercise = sca.exercise(name)
    assert exercise.statement and exercise.hints and exercise.explanation
    exercise.solution()
    assert exercise.source in capsys.readouterr().out
    outcome = exercise.check(exercise.reference)
    assert outcome.passed, outcome.feedback

    blanks = [..., None]
    constants = [0, 1, -123.456, np.nan, "text", [], np.zeros(3), lambda *args, **kwargs: 0.0]
    if callable(exercise.reference) and not isinstance(exercise.reference, type):
        blanks.append(lambda *args, **kwargs: ...)
    if isinstance(exercise, ValueExercise):
        constants = [c for c in constants if not agree(c, exercise.reference, 0, 1e-9)]
    for blank in blanks:
        assert exercise.check(blank).status == "not attempted"
    for constant in constants:
        assert exercise.check(constant).status == "failed", constant

    assert exercise.wrong_answers, "declare at least one typical wrong answer"
    for wrong in exercise.wrong_answers:
        assert exercise.check(wrong).status == "failed", wrong
    for wrong, feedback in getattr(exercise, "mistakes", ()):
        assert feedback in exercise.check(wrong).feedback
