"""The exercises of the refresher."""

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

lipschitz_constant = ValueExercise(
    "refresher-lipschitz",
    "The matrix A has the rows (3, 0), (0, 1) and (4, 0). What is the smallest Lipschitz constant "
    "of the gradient of ‖z − Ax‖²?",
    solution="""
        A = np.array([[3, 0], [0, 1], [4, 0]])
        L = 2 * np.linalg.eigvalsh(A.T @ A).max()
    """,
    hints=["The gradient is 2Aᵀ(Ax − z). What is the Hessian?", "Here AᵀA is diagonal."],
    mistakes=[
        (25, "That is the constant of ½‖z − Ax‖². This function has no ½."),
        (5, "That is the largest singular value of A. The Hessian holds A twice."),
        (10, "You have the factor 2, but the Hessian holds AᵀA, not A."),
        (2, "That is the least curvature. L must cover the largest."),
        (52, "The trace of the Hessian is a valid constant, but not the smallest."),
    ],
    advice="Find the largest eigenvalue of the Hessian.",
    explanation="The Hessian is diag(50, 2). The steep direction sets L, so a step of 1/L "
    "removes only 4% of the error along the flat one.",
)

one_sided_prox = FunctionExercise(
    "refresher-one-sided-prox",
    "Write `prox(v, t)`: for each entry of `v`, the u that minimises ½(u − v)² + t·max(u, 0).",
    solution="""
        def prox(v, t):
            return v - np.clip(v, 0, t)
    """,
    inputs=lambda rng: (rng.uniform(-3, 3, size=6).round(1), rng.integers(2, 16) / 10),
    elementwise=True,
    hints=[
        "Take u < 0 and u > 0 in turn, and set the derivative to zero. Which v does each serve?",
        "The inputs that are left, from 0 to t, stick to the kink.",
    ],
    mistakes=[
        (lambda v, t: v - np.clip(v, -t, t), "That is the map of |u|. Negative u is free here."),
        (lambda v, t: np.maximum(v - t, 0), "Negative u is not forbidden. It costs nothing."),
        (lambda v, t: v - t * (v > 0), "The pull stops at zero. What happens for 0 < v < t?"),
    ],
    advice="There are three cases: v below 0, between 0 and t, and above t.",
    explanation="The slope jumps from 0 to t at the kink, so just those inputs stick to it.",
)


def _above_its_chord(ends: tuple[float, float]) -> str | None:
    if np.shape(ends) != (2,):
        return "Give two numbers, as (a, b)."
    a, b = map(float, ends)
    first, last, middle = ((x**2 - 1) ** 2 for x in (a, b, (a + b) / 2))
    chord = (first + last) / 2
    if middle > chord + 1e-9:
        return None
    return f"At the midpoint f is {middle:.3g} and the chord is {chord:.3g}. You need f above it."


square_of_convex = PropertyExercise(
    "refresher-square-of-convex",
    "Refute: the square of a convex function is convex. Give (a, b) such that f(x) = (x² − 1)² "
    "lies above its chord at the midpoint of a and b.",
    solution="ends = (-1, 1)",
    test=_above_its_chord,
    hints=["Where is f zero? What does it do in between?"],
    wrong_answers=[(1, 2), (-2, 2), (0.5, 0.5)],
    explanation="Squaring turns the negative part of x² − 1 into a hill. This is why fitting "
    "measured distances, as in III.7, is not a convex problem.",
)
