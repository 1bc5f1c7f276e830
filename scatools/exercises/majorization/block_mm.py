"""Exercises of notebook I.5, block MM."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

rounds_in_a_valley = ValueExercise(
    "rounds-in-a-valley",
    "Cyclic exact updates run on V = (x₁² + x₂²)/2 + ρx₁x₂ with ρ = 0.99. How many rounds, of two "
    "updates each, shrink x₂ by a factor of 1,000?",
    solution="rho = 0.99\nrounds = np.log(1000) / -np.log(rho**2)",
    hints=[
        "An update sets x₁ = −ρx₂, and the next one x₂ = −ρx₁.",
        "So a round multiplies x₂ by ρ². Solve (ρ²)ⁿ = 1/1000.",
    ],
    mistakes=[
        (687.3, "That counts single updates, each of which gains a factor ρ. A round has two."),
        (171.8, "V shrinks by ρ⁴ in a round, being quadratic. The question asks about x₂."),
    ],
    advice="What does one round multiply x₂ by?",
    explanation="A round multiplies x₂ by ρ² = 0.9801, so it takes 344. Variables that are this "
    "tightly coupled belong in one block.",
)


def _coordinates(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return rng.normal(size=4).round(1) * 3, rng.integers(2, 9, 4) * 1.0, rng.integers(0, 4, 4) / 2


promised_decrease = FunctionExercise(
    "promised-decrease",
    "Coordinate i has slope `g[i]`, a parabola of curvature `tau[i]`, and must stay nonnegative. "
    "Write `decreases(g, tau, x)`: how far each parabola falls from `x[i]` to "
    "its feasible minimum.",
    solution="""
        def decreases(g, tau, x):
            move = np.maximum(x - g / tau, 0) - x
            return -(g * move + tau / 2 * move**2)
    """,
    inputs=_coordinates,
    elementwise=True,
    hints=[
        "First find the move d: a step −g/τ, cut short if it would pass zero.",
        "The parabola changes by g·d + τd²/2. A decrease is minus that.",
    ],
    mistakes=[
        (
            lambda g, tau, x: g**2 / (2 * tau),
            "That is the fall without the constraint. A coordinate cannot go below zero.",
        ),
        (
            lambda g, tau, x: np.abs(np.maximum(x - g / tau, 0) - x),
            "That is the length of the move. The rule compares how much the surrogates fall.",
        ),
        (
            lambda g, tau, x: tau / 2 * (np.maximum(x - g / tau, 0) - x) ** 2,
            "τd²/2 is the fall only if the move reaches the parabola's vertex.",
        ),
    ],
    advice="Find the best feasible move d first. A decrease is never negative.",
    explanation="The steepest coordinate may gain nothing, if it is already pressed against zero. "
    "A decrease also ignores any constant added to a surrogate, which its least value does not.",
)


def _caught(point: Any) -> str | None:
    x = np.array(point, dtype=float)
    if x.shape != (2,):
        return "Give a point as two numbers, [x₁, x₂]."

    def height(u: np.ndarray) -> float:
        return np.sum((u - [4, 2]) ** 2) / 2 + 2 * abs(u[0] - 2 * u[1])

    for step in 1e-4 * np.vstack([np.eye(2), -np.eye(2)]):
        if height(x + step) < height(x) - 1e-12:
            way, name = "raising" if step.sum() > 0 else "lowering", "x₁" if step[0] else "x₂"
            return (
                f"At your point, {way} {name} alone lowers V. Where can a single move be blocked?"
            )
    return (
        "That is the minimiser. Find a point that only looks like one."
        if height(x) < 1e-6
        else None
    )


caught_on_a_kink = PropertyExercise(
    "caught-on-a-kink",
    "Refute: block MM always minimises a strongly convex function. For "
    "V = ((x₁ − 4)² + (x₂ − 2)²)/2 + 2|x₁ − 2x₂|, give a point other than the minimiser from which "
    "neither coordinate can descend.",
    solution="point = [3.0, 1.5]",
    test=_caught,
    hints=[
        "Off the kink V is smooth, and so regular. Try points (2t, t).",
        "Moving x₁ costs 2 per unit in the second term, and gains |x₁ − 4| in the first.",
    ],
    wrong_answers=[[4.0, 2.0], [0.0, 0.0], [3.0, 2.0]],
    explanation="Every (2t, t) with 1 ≤ t ≤ 3 is coordinate-wise stationary, and only t = 2 is the "
    "minimiser. Strong convexity does not give regularity.",
)
