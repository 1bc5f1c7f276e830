"""Exercises of notebook II.4, on selection."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

who_is_chosen = ValueExercise(
    "who-is-chosen",
    "At x = (0, 2, −1, 0, 5) the best responses are x̂ = (0.8, 2.1, 0, −0.45, 4.4). Which blocks, "
    "numbered from 0, does `Greedy(0.5)` move? Answer with a set.",
    solution="""
        E = np.abs(np.array([0.8, 2.1, 0, -0.45, 4.4]) - [0, 2, -1, 0, 5])
        chosen = {i for i in range(5) if E[i] >= 0.5 * E.max()}
    """,
    hints=["Work out the five distances Eᵢ = |x̂ᵢ − xᵢ|.", "The threshold is half the largest."],
    mistakes=[
        ({4}, "You compared the responses. The rule compares the distances to them."),
        ({0, 2}, "Block 4 wants to move by 0.6, downwards. Is that above the threshold?"),
        ({1, 3, 5}, "Those are the right blocks, but number them from 0."),
    ],
    advice="Which block wants to move furthest, and which want to move at least half as far?",
    explanation="E = (0.8, 0.1, 1, 0.45, 0.6). The keenest block is one that wants to be zero.",
)

greedy_step = FunctionExercise(
    "greedy-step",
    "Write `greedy_step(x, x_hat, sigma, gamma)`, which returns the next iterate of Algorithm 6 "
    "with greedy selection, for scalar blocks.",
    solution="""
        def greedy_step(x, x_hat, sigma, gamma):
            E = np.abs(x_hat - x)
            return np.where(E >= sigma * E.max(), x + gamma * (x_hat - x), x)
    """,
    inputs=lambda rng: (
        rng.normal(size=4).round(3),
        rng.normal(size=4).round(3),
        rng.choice([0.3, 0.6, 1.0]),
        rng.choice([0.25, 0.5]),
    ),
    hints=["Make a mask of the chosen blocks first.", "With σ = 1 one block must still move."],
    mistakes=[
        (
            lambda x, x_hat, sigma, gamma: x + gamma * (x_hat - x),
            "You moved every block. Those below the threshold stay where they are.",
        ),
        (
            lambda x, x_hat, sigma, gamma: (
                x + gamma * (x_hat - x) * (abs(x_hat - x) > sigma * abs(x_hat - x).max())
            ),
            "With σ = 1 nothing moves. A block exactly at the threshold is chosen too.",
        ),
        (
            lambda x, x_hat, sigma, gamma: x + gamma * (x_hat - x) * (abs(x_hat - x) >= sigma),
            "σ is a fraction of the largest distance, so that the rule still works near the end.",
        ),
    ],
    advice="Compare the distances |x̂ᵢ − xᵢ|, without signs, and move the chosen a fraction γ.",
    explanation="The keenest block always passes its own test, which is all Assumption II.10 asks.",
)


def _longest_is_not_best(answer: Any) -> str | None:
    h, x = np.asarray(answer, dtype=float).reshape(2, 2)
    if h.min() <= 0:
        return "Both curvatures must be positive, or V has no unique minimiser."
    distances, gains = np.abs(x), h * x**2 / 2
    if (distances[0] - distances[1]) * (gains[0] - gains[1]) < 0:
        return None
    return (
        f"The blocks would move by {distances[0]:.3g} and {distances[1]:.3g}, and lower V by "
        f"{gains[0]:.3g} and {gains[1]:.3g}. The longer move must gain strictly less."
    )


longest_move = PropertyExercise(
    "longest-move",
    "Refute: the block with the largest Eᵢ is the one whose move lowers V most. For "
    "V(x) = ½(h₁x₁² + h₂x₂²) with exact responses, give `(h, x)`, two pairs of numbers.",
    solution="answer = (1, 100), (2, 1)",
    test=_longest_is_not_best,
    hints=["Each block's best response is 0.", "Block i moves by |xᵢ| and gains ½hᵢxᵢ²."],
    wrong_answers=[((1, 1), (2, 1)), ((-1, 1), (2, 1))],
    explanation="Eᵢ is in the units of xᵢ, so rescaling a column changes what Greedy picks. "
    "Convergence survives, by (110); speed may not. MaxImprovement() compares the gains instead.",
)
