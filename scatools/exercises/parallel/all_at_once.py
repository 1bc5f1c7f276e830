"""Exercises of notebook II.1."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

best_step = ValueExercise(
    "best-crowd-step",
    "A crowd has n = 11 blocks and coupling ρ = 0.4. Which constant step converges fastest?",
    solution="""
        mean, spread = 1 + 10 * 0.4, 1 - 0.4  # the two curvatures
        gamma = 2 / (mean + spread)  # solves γ·mean − 1 = 1 − γ·spread
    """,
    rtol=0.01,  # the explorer's slider stops at 0.36
    hints=[
        "The slower of the two factors, |1 − γ(1 + (n − 1)ρ)| and |1 − γ(1 − ρ)|, sets the pace.",
        "In the explorer, the best step is where the rising blue line crosses the orange one.",
    ],
    mistakes=[
        (0.4, "That is the edge of divergence: the mean flips its sign and never shrinks."),
        (0.2, "That removes the mean in one step, but leaves 0.88 of the spread. Go further."),
        (1 / 11, "1/n is safe, but it leaves 0.95 of the spread in each iteration."),
    ],
    advice="Write down both factors at your step. Could a different step lower the larger one?",
    explanation="At γ = 0.357 both factors have size 0.79. That is close to the edge, 0.4.",
)


def _lasso_case(rng: np.random.Generator) -> tuple[Any, ...]:
    A, z = rng.integers(1, 4, (3, 2)) * rng.choice([-1.0, 1.0], (3, 2)), rng.integers(-4, 5, 3)
    return A, 1.0 * z, rng.normal(size=2).round(1), rng.choice([2.0, 5.0]), rng.choice([0.25, 0.5])


def _responses(A: Any, z: Any, x: Any, threshold: Any) -> Any:
    v = x - A.T @ (A @ x - z) / np.sum(A**2, axis=0)
    return v - np.clip(v, -threshold, threshold)


parallel_step = FunctionExercise(
    "damped-jacobi-step",
    "Write `parallel_step(A, z, x, lam, gamma)`: one iteration of Algorithm 5 on "
    "½‖z − Ax‖² + λ‖x‖₁, in which each coordinate's response minimises V exactly.",
    solution="""
        def parallel_step(A, z, x, lam, gamma):
            curvature = np.sum(A**2, axis=0)
            free = x - A.T @ (A @ x - z) / curvature
            response = sca.penalties.soft_threshold(free, lam / curvature)
            return x + gamma * (response - x)
    """,
    inputs=_lasso_case,
    hints=[
        "Along coordinate i, F is a parabola with curvature ‖aᵢ‖² and slope aᵢᵀ(Ax − z).",
        "Go to the parabola's lowest point, soft-threshold by λ/‖aᵢ‖², and only then apply γ.",
    ],
    mistakes=[
        (
            lambda A, z, x, lam, gamma: _responses(A, z, x, lam / np.sum(A**2, axis=0)),
            "Those are the responses. Move only a fraction γ of the way to them.",
        ),
        (
            lambda A, z, x, lam, gamma: x + gamma * (_responses(A, z, x, lam) - x),
            "A stiff coordinate yields less to the penalty: divide the threshold by ‖aᵢ‖².",
        ),
    ],
    advice="Coordinate i has curvature ‖aᵢ‖². Does it divide both the slope and the threshold?",
    explanation="One residual serves every coordinate, so all responses cost two matrix products.",
)


def _defeats_half_steps(answer: Any) -> str | None:
    H = np.array(answer, dtype=float)
    if H.ndim != 2 or H.shape[0] != H.shape[1] or not np.allclose(H, H.T):
        return "H must be a symmetric square matrix."
    if (lowest := np.linalg.eigvalsh(H)[0]) <= 0:
        return f"H has the eigenvalue {lowest:.3g}, so F has no single minimiser. Couple less."
    roots = np.sqrt(np.diag(H))
    factor = 1 - np.linalg.eigvalsh(H / np.outer(roots, roots))[-1] / 2
    if factor < -1:
        return None
    advice = "Couple the blocks more." if len(H) > 4 else f"Can {len(H)} blocks ever be enough?"
    return f"The worst overshoot multiplies the error by {factor:.2f}, not below −1. {advice}"


half_step = PropertyExercise(
    "half-step-fails",
    "Refute: on a strongly convex quadratic ½xᵀHx, exact responses with γ = ½ always converge.",
    solution="H = 0.1 * np.eye(5) + 0.9 * np.ones((5, 5))",
    test=_defeats_half_steps,
    hints=["A crowd has H = (1 − ρ)I + ρ11ᵀ.", "You need 1 + (n − 1)ρ > 4 with ρ < 1."],
    wrong_answers=[np.eye(6), 0.01 * np.eye(4) + 0.99, np.ones((6, 6)) - 0.5 * np.eye(6)],
    explanation="It takes five blocks. No one step is safe for every n, which is why 1/n appears.",
)
