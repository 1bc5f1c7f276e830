"""The best worst case of affine functions on a ball: subproblem (93) of multicast beamforming."""

from __future__ import annotations

import numpy as np

from ..core.layout import norm
from ..core.types import Array


def max_min_on_ball(slopes: Array, costs: Array) -> Array:
    """Maximise minᵢ (gᵢᵀu − cᵢ) over ‖u‖ ≤ 1, for nonzero rows gᵢ and a positive maximum.

    Any weights p on the simplex bound the maximum from above by ‖Σ pᵢgᵢ‖ − Σ pᵢcᵢ. The shortest u
    that reaches a given level solves a nonnegative least-squares problem (Lawson and Hanson's
    least-distance programming), whose solution gives better weights. Taking their bound as the
    next level is Newton's method, so a handful of solves reach working precision.

    >>> max_min_on_ball(np.array([[2.0, 0.0], [0.0, 2.0]]), np.array([0.6, 1.0])).round(6)
    array([0.6, 0.8])
    """
    from scipy.optimize import nnls

    lengths = np.linalg.norm(slopes, axis=1)
    units, target = slopes / lengths[:, None], np.eye(slopes.shape[1] + 1)[-1]
    level = np.min(lengths - costs)
    for _ in range(50):
        system = np.vstack([units.T, (level + costs) / lengths])
        weights = nnls(system, target, maxiter=30 * len(costs) + 100)[0]
        direction, shares = weights @ units, weights / lengths
        bound = (norm(direction) - shares @ costs) / shares.sum()
        if not bound < level - 1e-15 * abs(level):
            break
        level = bound
    return direction / (norm(direction) or 1.0)
