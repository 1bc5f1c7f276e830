"""Exercises of I.1, Stationarity."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

slope_of_a_maximum = ValueExercise(
    "slope-of-a-maximum",
    "For V(x) = |x₁| + max(x₁ + x₂, 2x₂ − 1), what is V′(x; d) at x = (0, 1) along d = (−2, 1)?",
    solution="slope = abs(-2) + max(-2 + 1, 2 * 1)",
    hints=[
        "The slope of a sum is the sum of the slopes. Which pieces of the maximum are active at x?",
        "Both are active, so by (13) take the larger of their two slopes along d.",
    ],
    mistakes=[
        (0, "Leaving x₁ = 0 in either direction raises |x₁|. Its slope is |d₁|, not d₁."),
        (1, "Both pieces equal 1 at x. The maximum follows the one that rises faster."),
        (2, "That is the slope of one of the two terms. What does the other add?"),
        (4 / 5**0.5, "Definition (3) does not normalise d: twice the direction, twice the slope."),
    ],
    advice="Work out V(x + λd) − V(x) for a small λ > 0, and divide by λ.",
    explanation="|x₁| contributes |−2| = 2. The active pieces have slopes −1 and 2, and 2 wins.",
)

l1_slope = FunctionExercise(
    "slope-of-l1",
    "Write `l1_slope(x, d)`, the exact directional derivative of ‖x‖₁ at x along d.",
    solution="""
        def l1_slope(x, d):
            return np.sum(np.where(x == 0, np.abs(d), np.sign(x) * d))
    """,
    inputs=lambda rng: (rng.integers(-1, 2, 4) * 2.0, rng.integers(-3, 4, 4) * 1.0),
    hints=[
        "Treat the entries one at a time, and add up.",
        "Where xᵢ ≠ 0, |xᵢ| is smooth. Where xᵢ = 0, apply (8) to the interval [−1, 1].",
    ],
    mistakes=[
        (lambda x, d: np.sign(x) @ d, "sign(0) = 0 makes leaving a zero free. What does it cost?"),
        (lambda x, d: np.abs(d).sum(), "That holds at x = 0. A nonzero entry can also shrink."),
        (
            lambda x, d: np.abs(x + d).sum() - np.abs(x).sum(),
            "That is the quotient for λ = 1, which may cross a kink. Take the limit.",
        ),
    ],
    advice="Add one slope for each entry. What is it where xᵢ ≠ 0, and what where xᵢ = 0?",
    explanation="A zero entry costs |dᵢ| whichever way it moves. That toll is why ℓ₁ keeps zeros.",
)


def _traps(matrix: Any) -> str | None:
    A, x = np.asarray(matrix, dtype=float), np.array([1.0, 2.0])
    if A.shape != (2, 2):
        return f"A must be 2 × 2, but its shape is {A.shape}."
    if np.linalg.matrix_rank(A) < 2:
        return "Your A is singular. Make it invertible, so that only the origin is a minimiser."
    residual = A @ x
    kinks = np.abs(residual) <= 1e-9 * np.abs(A).max()
    if not kinks.any():
        return "No entry of Ax is zero at (1, 2), so V is smooth there, and some axis leads down."
    for d in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        slope = np.where(kinks, np.abs(A @ d), np.sign(residual) * (A @ d)).sum()
        if slope < -1e-9 * np.abs(A).max():
            return f"Along d = {d} the slope is {slope:.3g}. Make the valley's walls steeper."
    return None


build_a_trap = PropertyExercise(
    "build-a-trap",
    "Give an invertible 2 × 2 matrix A for which (1, 2) is a coordinate-wise stationary point of "
    "‖Ax‖₁.",
    solution="A = np.array([[4, -2], [1, 1]])",
    test=_traps,
    hints=[
        "The point must lie on a kink, so one row of A is orthogonal to (1, 2).",
        "Moving xᵢ costs |A₁ᵢ| on that row, and gains at most |A₂ᵢ| on the other.",
    ],
    wrong_answers=[np.eye(2), [[2, -1], [3, 3]], [[2, -1], [4, -2]], [[3, 4], [2, 1]]],
    explanation="One row makes a valley through the point, with walls steeper along both axes than "
    "the other row's slope. Any multiple of (2, −1) that is large enough will do.",
)
