"""Exercises of notebook II.2."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

product_response = ValueExercise(
    "product-response",
    "For F = (x + 1)²(x − 1)² at y = 2, where is the product surrogate with τ = 0 lowest?",
    solution="""
        left, right = (2 - 1) ** 2, (2 + 1) ** 2  # the weights of (x + 1)² and of (x − 1)²
        response = (left * -1 + right * 1) / (left + right)
    """,
    hints=[
        "Each factor is weighted by the value of the *other* at y.",
        "a(x + 1)² + b(x − 1)² is lowest at the weighted mean of −1 and 1.",
    ],
    mistakes=[
        (-0.8, "You weighted each factor by its own value. Does that give the slope F′(2) = 24?"),
        (1.25, "That is the response of the composition surrogate."),
        (1.0, "That minimises F. The surrogate still feels a pull from the factor (x + 1)²."),
    ],
    advice="Write out f₁(x)f₂(2) + f₁(2)f₂(x), and set its derivative to zero.",
    explanation="The response jumps past the minimiser 1, yet F falls from 9 to 0.13.",
)


def _solved(J: Any, r: Any, damping: float) -> Any:
    return np.linalg.solve(J.T @ J + damping * np.eye(2), J.T @ r)


gauss_newton = FunctionExercise(
    "gauss-newton-response",
    "Write `response(y, r, J, tau)`, the minimiser of ‖r + J(x − y)‖² + (τ/2)‖x − y‖².",
    solution="""
        def response(y, r, J, tau):
            return y - np.linalg.solve(2 * J.T @ J + tau * np.eye(len(y)), 2 * J.T @ r)
    """,
    inputs=lambda rng: (
        *(rng.normal(size=shape).round(1) for shape in (2, 3, (3, 2))),
        rng.choice([0.5, 1.0, 4.0]),
    ),
    hints=["Call the move d = x − y, and set the gradient in d to zero.", "2Jᵀ(r + Jd) + τd = 0."],
    mistakes=[
        (
            lambda y, r, J, tau: y - _solved(J, r, tau),
            "The squared norm has no ½ and the proximal term has one. Where does the 2 go?",
        ),
        (lambda y, r, J, tau: -_solved(J, r, tau / 2), "That is the move. Add it to y."),
    ],
    advice="The gradient 2Jᵀ(r + J(x − y)) + τ(x − y) must vanish at your answer. Does it?",
    explanation="A small τ gives the Gauss–Newton step, and a large one a gradient step of 1/τ.",
)


def _valid_and_below(surrogate: Any) -> str | None:
    x, h, dips = np.linspace(-6, 6, 121), 1e-5, False
    for y in (1.0, -2.0, 0.3, 2.5):
        slope = (surrogate(y + h, y) - surrogate(y - h, y)) / (2 * h)
        if not abs(slope - (np.sinh(y) + 3 * np.cos(y))) <= 1e-4:
            wanted = np.sinh(y) + 3 * np.cos(y)
            return f"At y = {y} your slope is {slope:.3g}, and that of F is {wanted:.3g} (II.2.2)."
        values = np.array([surrogate(u, y) for u in x], dtype=float)
        bends = np.diff(values, 2) / 0.01
        if not bends.min() > 1e-3:
            place = x[1 + np.argmin(bends)]
            return (
                f"Built at y = {y}, it has curvature {bends.min():.2g} at x = {place:.1f} (II.2.1)."
            )
        if bends[-1] < np.cosh(x[-2]) / 2:
            return "It is valid, but far from y it has lost the growth of cosh x. Keep that term."
        gap = values - surrogate(y, y) - np.cosh(x) - 3 * np.sin(x) + np.cosh(y) + 3 * np.sin(y)
        dips = dips or gap.min() < -1e-6
    return (
        None if dips else "It is valid, but lies above F. Be bolder: MM could have used this one."
    )


design = PropertyExercise(
    "bold-surrogate",
    "For F(x) = cosh x + 3 sin x, write `surrogate(x, y)` that meets Assumption II.2, keeps "
    "cosh x whole, and is not an upper bound, even after adding a constant.",
    solution="""
        def surrogate(x, y):
            return np.cosh(x) + 3 * np.cos(y) * (x - y)
    """,
    test=_valid_and_below,
    hints=["Use the recipe for a sum, (106).", "Does what you keep need any help from τ?"],
    wrong_answers=[
        lambda x, y: np.cosh(x) + 3 * np.sin(x),
        lambda x, y: np.cosh(x) + 3 * np.cos(y) * x + 2 * (x - y) ** 2,
        lambda x, y: (np.sinh(y) + 3 * np.cos(y)) * x + (x - y) ** 2,
    ],
    explanation="cosh has curvature at least 1, so τ = 0 will do. An upper bound would need τ = 3.",
)
