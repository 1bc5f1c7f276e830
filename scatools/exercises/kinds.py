"""Three kinds of exercise: give a value, write a function, or build something with a property."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import wraps
from inspect import isfunction, signature
from typing import Any

import numpy as np

from .base import Exercise, describe, filled, is_blank
from .compare import agree, close, mismatch, numeric, show

Mistakes = Sequence[tuple[Any, str]]


class ValueExercise(Exercise):
    """The answer is a number, an array, a truth value, a word, or a tuple or set of these.

    Feedback does not give the value away.

    Parameters
    ----------
    name, statement, solution, hints, explanation
        As for `Exercise`.
    mistakes : sequence of (wrong answer, feedback)
    advice : str
        Feedback for any other wrong answer.
    options : sequence of str, optional
        The words to choose from.
    rtol, atol : float
        The tolerance. The default accepts three significant digits.

    Examples
    --------
    >>> ex = ValueExercise("step", "The largest safe step if L = 4?", solution="2 / 4",
    ...                    mistakes=[(0.25, "1/L is safe, but not the largest.")])
    >>> outcome = ex.check(0.25)
    ✗ step: failed. You answer 0.25. 1/L is safe, but not the largest.
    """

    def __init__(
        self,
        name: str,
        statement: str,
        *,
        mistakes: Mistakes = (),
        advice: str = "",
        options: Sequence[str] = (),
        rtol: float = 5e-3,
        atol: float = 1e-9,
        **common: Any,
    ) -> None:
        super().__init__(name, statement, **common)
        self.mistakes, self.advice, self.options = mistakes, advice, options
        self.wrong_answers = [wrong for wrong, _ in mistakes]
        self.tolerance = rtol, atol

    def fault(self, answer: Any) -> str | None:
        """Name the mistake if it is a known one, or else say where the answer is off."""
        if agree(answer, self.reference, *self.tolerance):
            return None
        for wrong, feedback in self.mistakes:
            if agree(answer, wrong, *self.tolerance):
                return f"You answer {show(answer)}. {feedback}"
        offered = any(agree(answer, option, 0, 0) for option in self.options)
        if self.options and isinstance(self.reference, str) and not offered:
            return f"Answer with one of {', '.join(map(repr, self.options))}."
        where = self._where(answer)
        return mismatch(answer, self.reference) or (
            f"You answer {show(answer)}, {where}. {self.advice}".strip()
        )

    def _where(self, answer: Any) -> str:
        found, expected = numeric(answer), numeric(self.reference)
        if found is not None and expected is not None and found.shape == expected.shape:
            if expected.ndim == 1:
                right = close(found, expected, *self.tolerance)
                if isinstance(self.reference, tuple):  # each item has its own scale
                    pairs = zip(found, expected, strict=True)
                    right = np.array([agree(*pair, *self.tolerance) for pair in pairs])
                return f"and the first entry that is off has index {np.argmin(right)}"
            ordered = np.isreal(found - expected).all() and not isinstance(self.reference, bool)
            if expected.ndim == 0 and np.isfinite(found) and ordered:
                return f"which is too {'large' if found > expected else 'small'}"
        return "which is not right"


class FunctionExercise(Exercise):
    """The answer is a function, compared with the solution on random inputs.

    Parameters
    ----------
    name, statement, solution, hints, explanation
        As for `Exercise`.
    inputs : callable
        Takes a NumPy generator and returns a tuple of arguments. Small, rounded ones make
        feedback that a reader can check by hand.
    mistakes : sequence of (wrong function, feedback)
        The feedback is given to an answer that behaves like that function.
    advice : str or callable
        Feedback for any other wrong answer, or a function of the failing arguments that gives it.
    elementwise : bool
        The function acts on each entry alone, so feedback quotes a single one.
    trials : int
    rtol, atol : float

    Examples
    --------
    >>> ex = FunctionExercise("half", "Halve x.", solution="lambda x: x / 2",
    ...                       inputs=lambda rng: (rng.integers(3, 4),))
    >>> outcome = ex.check(lambda x: x // 2)
    ✗ half: failed. At x = 3 you return 1; expected 1.5.
    """

    def __init__(
        self,
        name: str,
        statement: str,
        *,
        inputs: Callable[[np.random.Generator], tuple[Any, ...]],
        mistakes: Mistakes = (),
        advice: str | Callable[..., str] = "",
        elementwise: bool = False,
        trials: int = 20,
        rtol: float = 1e-6,
        atol: float = 1e-9,
        **common: Any,
    ) -> None:
        super().__init__(name, statement, **common)
        self.inputs, self.trials, self.elementwise = inputs, trials, elementwise
        self.mistakes, self.advice = mistakes, advice
        self.wrong_answers = [wrong for wrong, _ in mistakes]
        self.tolerance = rtol, atol

    def fault(self, answer: Any) -> str | None:
        """Quote the first input on which the answer raises, changes its arguments or is wrong."""
        if not callable(answer):
            return f"Pass the function itself, without calling it; you passed {show(answer)}."
        for trial in range(self.trials):
            arguments, given = self._case(trial), self._case(trial)
            expected = self.reference(*self._case(trial))
            try:
                found = filled(answer(*given))
            except Exception as error:
                if is_blank(error):
                    raise
                return f"At {self._quote(arguments)} your function raised {describe(error)}"
            for name, before, after in zip(self._names(), arguments, given, strict=False):
                if numeric(before) is not None and not agree(after, before, 0, 0):
                    return f"Your function changes its argument {name}. Work on a copy."
            if not agree(found, expected, *self.tolerance):
                return self._explain(answer, arguments, found, expected)
        return None

    def _case(self, trial: int) -> tuple[Any, ...]:
        return deepcopy(self.inputs(np.random.default_rng(trial)))

    def _names(self) -> list[str]:
        return list(signature(self.reference).parameters)

    def _quote(self, arguments: Sequence[Any]) -> str:
        pairs = zip(self._names(), arguments, strict=False)
        return ", ".join(f"{name} = {show(value)}" for name, value in pairs)

    def _explain(self, answer: Any, arguments: Sequence[Any], found: Any, expected: Any) -> str:
        problem = mismatch(found, expected)
        if self.elementwise and not problem:
            found, expected = np.asarray(found), np.asarray(expected)
            index = np.argmin(close(found, expected, *self.tolerance))
            arguments = [
                np.ravel(a)[index] if np.shape(a) == expected.shape else a for a in arguments
            ]
            found, expected = found.flat[index], expected.flat[index]
        at = f"At {self._quote(arguments)}"
        if problem:
            return f"{at} your result has the wrong form. {problem}"
        if show(found) != show(expected):
            text = f"{at} you return {show(found)}; expected {show(expected)}."
        elif (a := numeric(found)) is not None and (b := numeric(expected)) is not None:
            worst = np.unravel_index(np.argmax(np.abs(a - b)), b.shape)
            entry = f" in entry {show(np.array(worst))}" if worst else ""
            text = f"{at} you return {show(a[worst], 9)}{entry}; expected {show(b[worst], 9)}."
        else:
            text = f"{at} your result differs from the expected one."
        known = (feedback for wrong, feedback in self.mistakes if self._alike(answer, wrong))
        advice = self.advice(*arguments) if callable(self.advice) else self.advice
        return f"{text} {next(known, advice)}".strip()

    def _alike(self, answer: Any, wrong: Any) -> bool:
        try:
            return all(
                agree(answer(*self._case(trial)), wrong(*self._case(trial)), *self.tolerance)
                for trial in range(self.trials)
            )
        except Exception:
            return False


class PropertyExercise(Exercise):
    """Any answer with a certain property is right: a design, or a counterexample.

    Parameters
    ----------
    name, statement, solution, hints, explanation
        As for `Exercise`.
    test : callable
        Takes the answer and returns None if it is right, or else plain text that says what is
        wrong. An exception in it counts against the answer and is shown.
    wrong_answers : sequence
        Typical answers that `test` must refuse.

    Examples
    --------
    >>> ex = PropertyExercise("below", "Find x with x² < x.", solution="0.5",
    ...                       test=lambda x: None if x**2 < x else f"Your x² is {x**2}.")
    >>> outcome = ex.check(2)
    ✗ below: failed. Your x² is 4.
    """

    def __init__(
        self,
        name: str,
        statement: str,
        *,
        test: Callable[[Any], str | None],
        wrong_answers: Sequence[Any] = (),
        **common: Any,
    ) -> None:
        super().__init__(name, statement, **common)
        self.test, self.wrong_answers = test, wrong_answers

    def fault(self, answer: Any) -> str | None:
        """Run the test. NaN is refused first, since it slips through most comparisons."""
        return self.test(_guarded(answer))


def _guarded(answer: Any) -> Any:
    """The answer, with each function in it made to report a blank or NaN result."""
    if type(answer) in (tuple, list):
        return type(answer)(map(_guarded, answer))
    if isfunction(answer):

        @wraps(answer)
        def function(*args: Any, **kwargs: Any) -> Any:
            return _guarded(filled(answer(*args, **kwargs)))

        return function
    array = numeric(answer) if isinstance(answer, float | complex | np.ndarray) else None
    if array is not None and np.isnan(array).any():
        raise ValueError("it is or gives NaN.")
    return answer
