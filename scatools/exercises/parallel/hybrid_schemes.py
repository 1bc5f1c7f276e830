"""Exercises of notebook II.5, on hybrid schemes and real processes."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

break_even = ValueExercise(
    "break-even",
    "An iteration takes 10 ms in one process, of which 8 ms can be divided. Two workers on two "
    "cores need 0.6 s to start, and add 1 ms of messages to each iteration. After how many "
    "iterations have they caught up with the single process?",
    solution="""
        saved = 10 - (2 + 8 / 2 + 1)  # ms in each iteration
        iterations = 600 / saved
    """,
    hints=["How long is one iteration with two workers?", "The savings must pay for the start."],
    mistakes=[
        (120, "Only 8 of the 10 ms are halved, and the messages cost something too."),
        (150, "Count both the 2 ms that cannot be divided and the 1 ms of messages."),
    ],
    advice="Divide the start-up time by the time saved in each iteration.",
    explanation="An iteration falls from 10 ms to 7. However long the run, the gain is below 10/7.",
)


def _jacobi(H: Any, x: Any, parts: Any, gamma: float) -> Any:
    return x - gamma * (H @ x) / np.diag(H)


def _one_sweep(H: Any, x: Any, parts: Any, gamma: float) -> Any:
    return x - gamma * np.linalg.solve(np.diag(np.diag(H)) + gamma * np.tril(H, -1), H @ x)


def _inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    B, cut = rng.integers(-2, 3, (4, 4)), int(rng.integers(1, 4))
    parts = [list(range(cut)), list(range(cut, 4))]
    return B.T @ B + np.eye(4), rng.normal(size=4).round(1), parts, rng.choice([0.5, 1.0])


sweep_in_parts = FunctionExercise(
    "sweep-in-parts",
    "Write `sweep(H, x, parts, gamma)`: one iteration of Algorithm 8 on F(x) = ½xᵀHx, with exact "
    "responses. `parts` is a list of lists of coordinates.",
    solution="""
        def sweep(H, x, parts, gamma):
            new = x.copy()
            for part in parts:
                mine = x.copy()
                for i in part:
                    mine[i] -= gamma * (H[i] @ mine) / H[i, i]
                new[part] = mine[part]
            return new
    """,
    inputs=_inputs,
    hints=[
        "At a point y, coordinate i wants to move by −(Hy)ᵢ/Hᵢᵢ.",
        "Give each part a copy of x.",
    ],
    mistakes=[
        (_jacobi, "Every coordinate used the old x. Within a part, use the newest values."),
        (
            _one_sweep,
            "Your second part saw the first one's new values. They work at the same time.",
        ),
    ],
    advice="Start each part from the old x, and apply γ to a coordinate before the next one looks.",
    explanation="Each part reads x and writes only its own coordinates, so any process can run it.",
)


def _converges(parts: Any) -> str | None:
    if sorted(i for part in parts for i in part) != list(range(6)):
        return "Each of the coordinates 0 to 5 must be in exactly one part."
    if [len(part) for part in parts] != [3, 3]:
        return "Give two parts of three coordinates each."
    twins = [i for i in parts[0] if i % 2 == parts[0][0] % 2]
    if len(twins) == 3:
        return None
    return (
        "Both parts hold a copy of the same column. Each removes that column's whole residual, so "
        "together they flip its sign, for ever."
    )


good_partition = PropertyExercise(
    "good-partition",
    "A has the six columns (a, b, a, b, a, b), where a and b are orthogonal. Divide the "
    "coordinates 0 to 5 into two parts of three, so that Algorithm 8 with γ = 1 minimises "
    "½‖z − Ax‖² for any z.",
    solution="parts = [[0, 2, 4], [1, 3, 5]]",
    test=_converges,
    hints=[
        "Which coordinates need to see each other's newest values?",
        "A move along a changes nothing that a coordinate with the column b can see.",
    ],
    wrong_answers=[[[0, 1, 2], [3, 4, 5]], [[0, 1, 2, 3, 4, 5]]],
    explanation="Stale values do no harm between orthogonal columns, so one iteration is enough. "
    "Keep similar columns in the same part.",
)
