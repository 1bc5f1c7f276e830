"""Exercises of I.2, The MM algorithm."""

from collections.abc import Callable

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

error_behind_a_step = ValueExercise(
    "error-behind-a-step",
    "MM minimises V(x) = x²/2 with the parabola (28) of curvature τ = 200. Its last step had "
    "length 0.001. How far from the minimiser was the run just before that step?",
    solution="distance = 200 * 0.001",
    rtol=1e-3,
    hints=["The step from x goes to x − V′(x)/τ.", "Its length is |x|/τ."],
    mistakes=[
        (0.001, "That is what test (25) suggests. But how much of the way does one step cover?"),
        (0.001 / 200, "A stiffer parabola takes shorter steps, so the distance is the larger."),
        (0.199, "That is where the step arrived. The question asks where it began."),
    ],
    advice="Write the length of one step in terms of x and τ.",
    explanation="Each step covers 1/200 of the way, so (25) understates the error 200 times.",
)

cauchy_step = FunctionExercise(
    "cauchy-step",
    "Write `step(y, s, c)`, one MM step from y for V(x) = Σ log(1 + (x − sᵢ)²/c²).",
    solution="""
        def step(y, s, c):
            weights = 1 / (c**2 + (y - s) ** 2)
            return weights @ s / weights.sum()
    """,
    inputs=lambda rng: (
        round(rng.normal(), 1),
        rng.normal(0, 3, size=4).round(1),
        rng.choice([0.5, 2.0, 3.0]),
    ),
    hints=[
        "Put u = 1 + (x − sᵢ)²/c² in the tangent bound log u ≤ log v + (u − v)/v.",
        "What depends on x is Σ wᵢ(x − sᵢ)². Which x minimises that?",
    ],
    mistakes=[
        (
            lambda y, s, c: np.average(s, weights=1 / (1 + (y - s) ** 2)),
            "Those are the weights for c = 1. Where does c enter v?",
        ),
        (
            lambda y, s, c: np.average(s, weights=1 / (c + (y - s) ** 2)),
            "c has the units of s, so it must be squared like the residual.",
        ),
        (
            lambda y, s, c: np.sum(s / (c**2 + (y - s) ** 2)),
            "A weighted mean is divided by the sum of its weights.",
        ),
    ],
    advice="The step is a weighted mean of the readings. Which weights does the tangent give?",
    explanation="Readings within about c of y count almost equally, and the rest fade. As c grows, "
    "the step becomes the plain mean.",
)


def _descends_in_vain(step: Callable[[float], float]) -> str | None:
    x = 2.0
    for k in range(2000):
        new = float(step(x))
        # Rounding ends strict descent near any limit, so it is demanded only at first.
        if not (abs(new) < abs(x) or (k >= 10 and abs(new) == abs(x))):
            return f"Step {k + 1} goes from {x:.6g} to {new:.6g}, which does not lower V."
        if abs(new) < 0.5:
            return f"Step {k + 1} reaches {new:.3g}. Your steps must shrink before they get there."
        x = new
    return None


descent_is_not_enough = PropertyExercise(
    "descent-is-not-enough",
    "Refute: a method that lowers V at every step approaches a stationary point. Write `step(x)` "
    "that, from x = 2, always lowers V(x) = x²/2 but never gets within ½ of the minimiser.",
    solution="""
        def step(x):
            return (x + 1) / 2
    """,
    test=_descends_in_vain,
    hints=["The steps must have a finite total length.", "Go half of the way to the wrong point."],
    wrong_answers=[lambda x: x / 2, lambda x: x, lambda x: x - 0.01, lambda x: 1.0],
    explanation="The values fall and converge, but V still slopes at the limit. MM cannot end so: "
    "its surrogate has the slope of V, and so takes a real step wherever V slopes.",
)
