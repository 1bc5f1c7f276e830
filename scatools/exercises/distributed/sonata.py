"""Exercises of III.4: SONATA."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

_CURVATURES, _CENTRES = (1, 2, 1), (0, 3, 6)
_ITERATIONS = 400

spoiled_tracker = ValueExercise(
    "spoiled-tracker",
    "The three agents minimise ½x², (x − 3)² and ½(x − 6)². Agent 0 starts its tracker at its "
    "gradient plus 2, by mistake. Where do the agents end?",
    solution="""
        # The sum of φ·y stays 2 above the sum of the gradients, and the agents stop where y = 0.
        # So F'(x) = 4·(x - 3) = -2.
        x = 3 - 2 / 4
    """,
    hints=[
        "Which difference does the update of y conserve?",
        "The agents stop when every y is 0. What is F′(x) then?",
    ],
    mistakes=[
        (3, "Averaging spreads the mistake, but never removes it: the sum is conserved."),
        (3.5, "Check the sign: an estimate of the slope that is too high sends them downwards."),
        (3 - 2 / 12, "I·y estimates the sum of the gradients, so the whole 2 stays in the sum."),
    ],
    advice="At the end every tracker is 0. By how much does their sum differ from F′(x)?",
    explanation="They agree, stop, and believe that the gradient is zero, at the wrong point. "
    "Tracking is only as good as its invariant: y must start at the gradient.",
)


def _shrunk(v: np.ndarray, t: float) -> np.ndarray:
    return np.sign(v) * np.maximum(np.abs(v) - t, 0)


def _local_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    x, y = rng.normal(size=(2, 3)).round(1)
    return x, y, int(rng.integers(3, 7)), int(rng.integers(7, 11)), int(rng.integers(2, 5)), 0.5


local_step = FunctionExercise(
    "sonata-local-step",
    "Write `local_step(x, y, agents, tau, lam, gamma)`: (217) and (218) for the linear surrogate "
    "and G = λ‖x‖₁.",
    solution="""
        def local_step(x, y, agents, tau, lam, gamma):
            v = x - agents * y / tau
            best = np.sign(v) * np.maximum(np.abs(v) - lam / tau, 0)
            return x + gamma * (best - x)
    """,
    inputs=_local_inputs,
    elementwise=True,
    hints=[
        "The agent's own gradient cancels. What is left is I·yᵀ(v − x) + (τ/2)‖v − x‖² + λ‖v‖₁.",
        "Soft-threshold x − I·y/τ by λ/τ, then go a fraction γ of the way there.",
    ],
    mistakes=[
        (
            lambda x, y, n, tau, lam, gamma: x + gamma * (_shrunk(x - y / tau, lam / tau) - x),
            "y estimates the average gradient. The sum is I times as large.",
        ),
        (
            lambda x, y, n, tau, lam, gamma: _shrunk(x - n * y / tau, lam / tau),
            "That is x̃. Now take the step (218).",
        ),
        (
            lambda x, y, n, tau, lam, gamma: x + gamma * (_shrunk(x - n * y / tau, lam) - x),
            "Divide the whole subproblem by τ: the threshold is λ/τ.",
        ),
    ],
    explanation="Each agent uses the whole of G, not a share of it, because with I·y it is solving "
    "a model of the whole problem.",
)


def _stalls(step: Any) -> str | None:
    import scatools as sca

    if not callable(step):
        return "Answer with a function of k."
    for k in range(_ITERATIONS):
        if not 0 < step(k) <= 1:
            return f"At k = {k} your step is {step(k):.3g}. Every step must lie in (0, 1]."
    roots = np.sqrt(np.divide(_CURVATURES, 2))
    team = sca.problems.DistributedLeastSquares.split(roots[:, None], roots * _CENTRES, agents=3)
    linear = sca.surrogates.Linear(tau=3)
    run = sca.sonata(team, sca.networks.path(3), linear, step=step, tol=0, max_iter=_ITERATIONS)
    apart, x = np.ptp(run.local_x), run.x.item()
    if not apart < 1e-3:
        return f"After {run.iterations} iterations the copies are still {apart:.2g} apart."
    if abs(x - 3) < 1:
        return (
            f"The agents get as far as {x:.3f}, within 1 of the solution 3. Your steps add up to "
            f"{sum(map(step, range(_ITERATIONS))):.3g}, which is enough to carry them there."
        )
    if step(_ITERATIONS - 1) > step(0) / 1000:
        return "They are only slow. Make the steps fall at least a thousandfold during the run."
    return None


stalled_agents = PropertyExercise(
    "stalled-agents",
    "Refute: steps γᵏ in (0, 1] that tend to 0 are enough. Give `step(k)` with which the three "
    "agents, started at 0, come to agree on a point at least 1 away from the solution 3.",
    solution="""
        def step(k):
            return 0.1 / (k + 1) ** 2
    """,
    test=_stalls,
    hints=[
        "Which half of Assumption III.15 is missing?",
        "If the steps add up to little, the agents cannot go far.",
    ],
    wrong_answers=[lambda k: 0.1, lambda k: 1 / (k + 2), lambda k: 1e-6, lambda k: 2.0],
    explanation="Vanishing steps give agreement, D → 0. Only steps with an infinite sum give "
    "stationarity, J → 0. A run that has stopped moving need not have arrived.",
)
