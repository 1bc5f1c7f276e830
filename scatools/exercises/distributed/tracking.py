"""Exercises of III.3: tracking, and perturbed push-sum."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise
from .push_sum import random_round

tracking_lag = ValueExercise(
    "tracking-lag",
    "On the chain of three, the readings are (6k, 0, 0). How far above the average does agent 0's "
    "estimate settle?",
    solution="""
        # (6, 0, 0) = 2·(1, 1, 1) + 3·(1, 0, -1) + 1·(1, -2, 1), with eigenvalues 1, 2/3 and 0.
        offset = 3 / (1 - 2 / 3) + 1 / (1 - 0)
    """,
    hints=[
        "Write the change (6, 0, 0) in terms of (1, 1, 1), (1, 0, −1) and (1, −2, 1).",
        "A pattern with eigenvalue λ that is added in every round builds up to 1/(1 − λ) times "
        "itself. The pattern (1, 1, 1) is no error at all.",
    ],
    mistakes=[
        (4, "That is the error after one round. The errors of earlier rounds have not all faded."),
        (9, "You have the slow pattern. Now add (1, −2, 1), which is renewed in every round."),
        (12, "The two patterns fade at different rates: only one has the eigenvalue 2/3."),
        (18, "Part of the change is common to all, and that part is no error."),
    ],
    advice="Treat each eigenvector of W on its own.",
    explanation="The slow pattern builds up to three times its size and the fast one does not "
    "build up at all: 9 + 1. A steady drift leaves a steady error.",
)

tracking_round = FunctionExercise(
    "tracking-round",
    "Write `track(A, phi, x, change)`, which returns φ and x after one round of (185).",
    solution="""
        def track(A, phi, x, change):
            phi_next = A @ phi
            return phi_next, (A @ (phi * x) + change) / phi_next
    """,
    inputs=lambda rng: (*random_round(rng), rng.integers(1, 5, 3).astype(float)),
    hints=["Σφᵢxᵢ must grow by exactly the sum of the changes.", "Add the change to z = φ·x."],
    mistakes=[
        (
            lambda A, phi, x, change: (A @ phi, A @ (phi * x) / (A @ phi) + change),
            "That adds φ·change to the conserved sum. Divide the change by the new φ.",
        ),
        (
            lambda A, phi, x, change: (A @ phi, A @ (phi * x + change) / (A @ phi)),
            "This works too (it is the ATC form of III.5), but (185) adds the change after mixing.",
        ),
    ],
    advice="Return the pair (φ, x). Does Σφᵢxᵢ grow by the sum of the changes?",
    explanation="With the change of a gradient as `change`, this is SONATA's update of y, (221).",
)


def _drifts(epsilon: Any) -> str | None:
    if not callable(epsilon):
        return "Answer with a function of k."
    nudges = np.array([float(epsilon(k)) for k in range(10_001)])
    for k in [*range(len(nudges)), 10**6, 10**9]:
        if abs(epsilon(k)) > 1.000001 / np.sqrt(k + 1):
            return f"At k = {k} your nudge is {epsilon(k):.3g}, larger in size than 1/√(k + 1)."
    drift = abs(nudges[1000:].sum())
    if drift >= 1:
        return None
    return f"The common value moves by {drift:.3g} between rounds 1,000 and 10,000: it is settling."


endless_drift = PropertyExercise(
    "endless-drift",
    "Refute: if the perturbations vanish, the estimates converge. Give `epsilon(k)`, at most "
    "1/√(k + 1) in size, that moves the common value by 1 or more between rounds 1,000 and 10,000.",
    solution="""
        def epsilon(k):
            return 1 / (k + 1)
    """,
    test=_drifts,
    hints=[
        "If all agents get the same nudge, what happens to their weighted average?",
        "Which series has terms that vanish, and no finite sum?",
    ],
    wrong_answers=[lambda k: 0.001, lambda k: 0.5**k, lambda k: (-1) ** k / (k + 1)],
    explanation="Disagreement forgets old nudges, but the average adds them all up. SONATA's "
    "diminishing steps use exactly this: the agents agree, and can still travel any distance.",
)
