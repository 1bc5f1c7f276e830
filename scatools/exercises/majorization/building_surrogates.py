"""Exercises of I.3, Building surrogates."""

from collections.abc import Callable

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

smallest_curvature = ValueExercise(
    "smallest-curvature",
    "What is the smallest L for which (28) majorizes V(x) = log(1 + exp(6x)) at every y?",
    solution="L = 6**2 / 4",
    hints=[
        "It is the largest value of V″.",
        "With σ = 1/(1 + exp(−6x)), V′ = 6σ and σ′ = 6σ(1 − σ).",
    ],
    mistakes=[
        (6, "6 bounds the slope of V. The parabola must match its curvature."),
        (1.5, "The chain rule gives a factor of 6 for each of the two derivatives."),
        (0.25, "That is the bound for log(1 + exp(x)). What does the 6 do to it?"),
        (36, "That parabola covers V, but σ(1 − σ) is never as large as 1."),
    ],
    advice="Differentiate twice, and find the maximum.",
    explanation="V″ = 36σ(1 − σ), which peaks at 9 where σ = ½.",
)

jensen_step = FunctionExercise(
    "jensen-step",
    "Write `step(y, A, z)`, one MM step for ‖Ax − z‖² with (36), where row j gives entry i the "
    "weight |Aⱼᵢ| / Σₗ|Aⱼₗ|.",
    solution="""
        def step(y, A, z):
            curvatures = np.abs(A).T @ np.abs(A).sum(axis=1)
            return y - A.T @ (A @ y - z) / curvatures
    """,
    inputs=lambda rng: (
        rng.normal(size=2).round(1),
        rng.choice([-2.0, -1.0, 1.0, 2.0, 3.0], size=(3, 2)),
        rng.normal(size=3).round(1),
    ),
    hints=[
        "With r = Ay − z, entry i minimises Σⱼ wⱼᵢ (Aⱼᵢ(xᵢ − yᵢ)/wⱼᵢ + rⱼ)².",
        "Its derivative vanishes where (xᵢ − yᵢ) Σⱼ Aⱼᵢ²/wⱼᵢ = −Σⱼ Aⱼᵢrⱼ.",
    ],
    mistakes=[
        (
            lambda y, A, z: y - A.T @ (A @ y - z) / (A**2).sum(axis=0),
            "That is each entry's best move alone. Made together, those moves can overshoot: "
            "divide each Aⱼᵢ² by its weight.",
        ),
        (
            lambda y, A, z: y - A.T @ (A @ y - z) / (A.shape[1] * (A**2).sum(axis=0)),
            "That is (36) with equal weights. Use the weights of the question.",
        ),
        (
            lambda y, A, z: y - 2 * A.T @ (A @ y - z) / (np.abs(A).T @ np.abs(A).sum(axis=1)),
            "The factor 2 of the gradient is in the curvature too, and cancels.",
        ),
    ],
    advice="Each entry moves by minus its slope over its curvature. Find both from (36).",
    explanation="It is a gradient step with a length for each entry, and needs no eigenvalue.",
)


def _covers_tightly(curvature: Callable[[float], float]) -> str | None:
    x = np.linspace(-40, 40, 1601)
    for y in (0.0, 0.5, -0.5, 1.0, -2.0, 3.0, -3.0, 10.0, -10.0):
        c, height = float(curvature(y)), np.hypot(1, y)
        gap = height + y / height * (x - y) + c / 2 * (x - y) ** 2 - np.hypot(1, x)
        if not gap.min() >= -1e-9:
            return (
                f"Built at y = {y:g} with curvature {c:.3g}, your parabola lies {-gap.min():.3g} "
                f"below V at x = {x[gap.argmin()]:.3g}."
            )
        if abs(y) >= 3 and c > 0.5:
            return f"At y = {y:g} your curvature is {c:.3g}. It covers V, but should be at most ½."
    return None


tighter_parabola = PropertyExercise(
    "tighter-parabola",
    "For V(x) = √(1 + x²), (28) needs L = 1. Write `curvature(y)` for a parabola that still covers "
    "V when built at any y, and whose curvature is at most ½ when |y| ≥ 3.",
    solution="""
        def curvature(y):
            return 1 / np.sqrt(1 + y**2)
    """,
    test=_covers_tightly,
    hints=["V is a concave function of u = x².", "Take the tangent (26) in u, and put x² back."],
    wrong_answers=[lambda y: 1.0, lambda y: (1 + y**2) ** -1.5, lambda y: 0.5 / np.hypot(1, y)],
    explanation="The tangent in x² gives curvature 1/V(y). That parabola touches V again at −y, so "
    "no flatter one covers it. V″(y), which Newton's method uses, is too small.",
)
