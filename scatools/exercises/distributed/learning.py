"""Exercises of III.6: Huber's loss, the local step of sparse PCA, and what a message gives away."""

import numpy as np

from .. import FunctionExercise, ValueExercise

huber_centre = ValueExercise(
    "huber-centre",
    "Four agents read 1, 2, 3 and 100. With α = 2.4, which x minimises Σ H(x − dᵢ)?",
    solution="""
        # Three residuals are within α, and the fourth pulls with α: (x−1) + (x−2) + (x−3) = α.
        x = (1 + 2 + 3 + 2.4) / 3
    """,
    hints=[
        "The residuals, each clipped to [−α, α], must add up to zero.",
        "Guess that only the reading 100 is clipped, solve for x, and check the guess.",
    ],
    mistakes=[
        (26.5, "That is the mean, where the reading 100 pulls with all its residual."),
        (2.0, "That ignores the outlier. Huber's loss caps its pull at α, but does not remove it."),
        (2.5, "That is a median, which is what you get as α tends to 0."),
    ],
    advice="Add up the clipped residuals at your x. Is the sum zero?",
    explanation="The 100 does not appear in the answer: a million would give the same 2.8.",
)


def _shrunk(v: np.ndarray, t: float) -> np.ndarray:
    return v - v.clip(-t, t)


def _into_ball(v: np.ndarray) -> np.ndarray:
    return v / max(1.0, float(np.linalg.norm(v)))


def _local_problem(rng: np.random.Generator) -> tuple:
    x, y = rng.uniform(-0.5, 0.5, 4).round(1), rng.normal(size=4).round(1)
    return x, y, int(rng.integers(2, 6)), float(rng.integers(4, 20)), float(rng.integers(1, 3))


sparse_pca_proposal = FunctionExercise(
    "sparse-pca-proposal",
    "Write `proposal(x, y, agents, tau, lam)`, the solution of (217) for sparse PCA with the "
    "linear surrogate.",
    solution="""
        def proposal(x, y, agents, tau, lam):
            v = x - agents * y / tau
            v = np.sign(v) * np.maximum(np.abs(v) - lam / tau, 0)
            return v / max(1, np.linalg.norm(v))
    """,
    inputs=_local_problem,
    hints=[
        "Complete the square: you need the point nearest to x − Iy/τ, with a penalty and a ball.",
        "A multiplier for the ball only rescales the answer. So threshold first, at λ/τ.",
    ],
    mistakes=[
        (
            lambda x, y, n, tau, lam: _shrunk(_into_ball(x - n * y / tau), lam / tau),
            "You projected first. Then thresholding leaves you short of the boundary.",
        ),
        (
            lambda x, y, n, tau, lam: _into_ball(_shrunk(x - y / tau, lam / tau)),
            "y estimates the average gradient. The team's gradient is I times that.",
        ),
        (
            lambda x, y, n, tau, lam: _shrunk(x - n * y / tau, lam / tau),
            "Your proposal can leave the unit ball. Scale it back when it does.",
        ),
    ],
    explanation="Multiply, threshold, rescale: a power method, with a tracker for the product.",
)


def _first_message(rng: np.random.Generator) -> tuple:
    record = np.r_[1, rng.normal(size=3).round(1)]
    return (-2.0 * rng.integers(30, 300) * record,)


telltale_tracker = FunctionExercise(
    "telltale-tracker",
    "An agent has one patient, f(x) = (bᵀx − d)² with b[0] = 1, and starts at x = 0. Write "
    "`patient(y)`, which returns b and d from its first tracker.",
    solution="""
        def patient(y):
            return y / y[0], -y[0] / 2
    """,
    inputs=_first_message,
    hints=["The first tracker is the agent's own gradient at 0.", "That gradient is −2d·b."],
    mistakes=[
        (lambda y: (y / y[0], y[0] / 2), "Check the sign: at x = 0 the residual is −d."),
        (lambda y: (y / y[0], -y[0]), "The derivative of a square has a factor 2."),
    ],
    explanation="One message gives the whole record away. Keeping data local is not privacy: that "
    "needs added noise or secure aggregation, and SONATA has neither.",
)
