"""Exercises of notebook II.6, on racing solvers fairly."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

count_passes = ValueExercise(
    "count-passes",
    "A has 1,000 columns. FISTA takes 90 iterations, each with a full gradient and 400 coordinates "
    "that change. Greedy FLEXA takes 120, each with a full gradient and 20 that change. How many "
    "passes does each need? Answer `(fista, flexa)`.",
    solution="passes = 90 * (1 + 400 / 1000), 120 * (1 + 20 / 1000)",
    hints=["The gradient Aᵀr is one pass.", "Updating r reads only the columns that change."],
    mistakes=[
        ((180, 240), "The residual is updated, not recomputed: only the changed columns are read."),
        ((90, 120), "That is the gradients alone. The residual must be kept up to date as well."),
        ((36, 2.4), "That is the updates alone. To choose greedily you need the whole gradient."),
    ],
    advice="An iteration costs one pass, plus the share of the columns that change.",
    explanation="FLEXA loses on iterations and wins on work, but never pays less than one pass.",
)


def _unscaled(A: Any, z: Any, lam: float, x: Any) -> float:
    r = z - A @ x
    return float(r @ r + lam * np.abs(x).sum() - z @ r)


lasso_certificate = FunctionExercise(
    "lasso-certificate",
    "Write `gap(A, z, lam, x)`, which returns V(x) − D(y). Here y is the residual z − Ax, shrunk "
    "if need be until ‖Aᵀy‖∞ ≤ λ, and D(y) = zᵀy − ½‖y‖².",
    solution="""
        def gap(A, z, lam, x):
            r = z - A @ x
            y = r / max(1, np.abs(A.T @ r).max() / lam)
            return r @ r / 2 + lam * np.abs(x).sum() - (z @ y - y @ y / 2)
    """,
    inputs=lambda rng: (
        rng.normal(size=(2, 3)).round(1),
        rng.normal(size=2).round(1),
        rng.choice([0.2, 0.5, 9.0]),
        rng.normal(size=3).round(1),
    ),
    hints=["Find ‖Aᵀr‖∞ first.", "Shrink r only if that exceeds λ. Never stretch it."],
    mistakes=[(_unscaled, "With y = r the condition ‖Aᵀy‖∞ ≤ λ can fail, and D is then no bound.")],
    advice="Divide r by max(1, ‖Aᵀr‖∞/λ) to get y, and keep r itself in V(x).",
    explanation="It costs one gradient, and it can judge any solver's answer without knowing V*.",
)


def _fools_grock(answer: Any) -> str | None:
    from ...baselines.grock import grock
    from ...core.result import Status
    from ...problems.lasso import Lasso

    A, z = answer
    if np.ndim(A) != 2 or np.shape(A)[1] != 3:
        return "A must be a matrix with three columns."
    result = grock(Lasso(A, z, 0.1), 3, max_iter=2000, progress=False)
    if result.status is Status.DIVERGED:
        return None
    return "GRock did not diverge. Make all three coordinates correct the same error, a large one."


fool_grock = PropertyExercise(
    "fool-grock",
    "Refute: GRock converges on every LASSO. Give `(A, z)`, where A has three columns, on which it "
    "diverges with P = 3 and λ = 0.1.",
    solution="answer = [[1, 1, 1]], [1]",
    test=_fools_grock,
    hints=["With P = 3 all three coordinates take a full step.", "One row is enough."],
    wrong_answers=[(np.eye(3), [1, 2, 3]), (np.eye(2), [1, 2])],
    explanation="Three equal columns each remove the whole residual, which about doubles and "
    "changes sign. FLEXA's step and τ are there to prevent this.",
)
