"""Exercises of III.7: mirror images, the gradient of a range misfit, and a false fix."""

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

mirror_point = ValueExercise(
    "mirror-point",
    "Sensors at (0, 1), (1, 2) and (3, 4) measure a target at (3, 1) exactly. Which other point "
    "has F = 0?",
    solution="""
        # The sensors lie on the line north = east + 1. Reflect the target in it.
        east, north = 3, 1
        np.array([north - 1, east + 1])
    """,
    hints=["Draw the three sensors.", "A reflection in their line keeps all three distances."],
    mistakes=[
        (np.array([1, 3]), "That reflects in north = east, which misses the sensors by 1."),
        (np.array([3, 1]), "That is the target itself. There is a second point."),
    ],
    advice="Your point must be at squared distances 9, 5 and 9 from the three sensors.",
    explanation="No algorithm can choose between the two, however many sensors join that line.",
)


def _sensor(rng: np.random.Generator) -> tuple:
    x, s = rng.random((3, 2)).round(1), rng.random(2).round(1)
    return x, s, rng.random(3).round(1), rng.permutation([1.0, 1.0, 0.0])


def _unmasked(x: np.ndarray, s: np.ndarray, d: np.ndarray, p: np.ndarray) -> np.ndarray:
    return 4 * (((x - s) ** 2).sum(axis=1) - d)[:, None] * (x - s)


range_gradient = FunctionExercise(
    "range-gradient",
    "Write `gradient(x, s, d, p)`, the gradient of (279) for one sensor, with a row per target.",
    solution="""
        def gradient(x, s, d, p):
            misfit = ((x - s) ** 2).sum(axis=1) - d
            return 4 * (p * misfit)[:, None] * (x - s)
    """,
    inputs=_sensor,
    hints=[
        "Each target has its own term, so row t depends only on x[t].",
        "To scale each row of a matrix by an entry of v, write `v[:, None] * matrix`.",
    ],
    mistakes=[
        (_unmasked, "A target that the sensor has not measured must get a row of zeros."),
        (
            lambda x, s, d, p: -p[:, None] * _unmasked(x, s, d, p),
            "Check the sign. When the estimate is too far away, F rises away from the sensor.",
        ),
        (
            lambda x, s, d, p: p[:, None] * _unmasked(x, s, d, p) / 2,
            "There are two squares, and each brings a factor 2.",
        ),
    ],
    explanation="A sensor can only push an estimate straight out or pull it straight in.",
)


def _misleads(answer: np.ndarray) -> str | None:
    from ...algorithms.sonata import sonata
    from ...networks import complete
    from ...problems import TargetLocalisation

    sensors, target = np.asarray(answer, dtype=float), np.array([0.0, 1.0])
    if sensors.shape != (3, 2) or np.abs(sensors).max() > 2:
        return "Give three rows (east, north), with every coordinate between −2 and 2."
    area = abs(np.linalg.det(sensors[1:] - sensors[0])) / 2
    if area < 0.25:
        return f"Your triangle has area {area:.2g}. It must be at least 0.25."
    problem = TargetLocalisation(sensors, ((sensors - target) ** 2).sum(axis=1))
    result = sonata(problem, complete(3), x0=[-target], tol=1e-6, max_iter=3000, progress=False)
    if not result.converged:
        return "SONATA has not settled after 3,000 iterations. Spread the sensors out."
    if np.linalg.norm(result.x - target) < 0.5:
        return "SONATA finds the target from there. The start needs a valley of its own."
    return None


false_fix = PropertyExercise(
    "false-fix",
    "Refute: with exact distances from three sensors that are not in line, SONATA finds the "
    "target. It is at (0, 1), and all start at (0, −1). Place the sensors, within [−2, 2]², on a "
    "triangle of area at least 0.25.",
    solution="sensors = np.array([[-1.0, 0.0], [0.0, 0.3], [1.0, 0.0]])",
    test=_misleads,
    hints=[
        "Which sensors would make the start a perfect fit?",
        "Move one of them a little. A strict local minimum survives a small change.",
    ],
    wrong_answers=[[[-1, 0], [0, 0], [1, 0]], [[-2, -2], [2, -2], [0, 2]]],
    explanation="Such sensors make the global minimum unique, but can leave a local one.",
)
