"""A quadratic in which every block is tied to every other equally."""

import numpy as np

from ...core.problem import Problem


def crowd_problem(n: int, rho: float) -> Problem:
    """Return F = ½(1 − ρ)‖x‖² + ½ρ(Σxᵢ)², which is least at 0 and has curvature 1 on each axis."""
    return Problem(
        lambda x: ((1 - rho) * (x @ x) + rho * x.sum() ** 2) / 2,
        lambda x: (1 - rho) * x + rho * x.sum(),
        np.linspace(-0.5, 1.5, n),
    )
