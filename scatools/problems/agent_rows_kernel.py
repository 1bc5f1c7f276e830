"""One compiled pass over the agents' rows for Huber's loss, and for least squares (α = ∞).

NumPy reads the data four times for what a measured iteration of SONATA needs. This reads it once.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from ..core.types import Array

# Sums may be reordered, which lets them use vector instructions; NaN and infinity stay as they are.
compiled = njit(cache=True, fastmath={"reassoc", "contract"})


@compiled
def huber_pass(
    blocks: Array, targets: Array, alpha: float, x: Array, point: Array
) -> tuple[Array, float, Array]:
    """Return each ∇fᵢ at its row of x, and Σfᵢ and Σ∇fᵢ at ``point``."""
    agents, n, m = blocks.shape
    gradients, total, value = np.zeros((agents, m)), np.zeros(m), 0.0
    r = np.empty(8)
    for i in range(agents):
        own, gradient = x[i], gradients[i]
        for first in range(0, n, 4):
            # Four rows share each load of x. Past the end the last row repeats, with weight 0.
            a, b = blocks[i, first], blocks[i, min(first + 1, n - 1)]
            c, d = blocks[i, min(first + 2, n - 1)], blocks[i, min(first + 3, n - 1)]
            a0 = b0 = c0 = d0 = a1 = b1 = c1 = d1 = 0.0
            for j in range(m):
                u, v = own[j], point[j]
                a0, b0, c0, d0 = a0 + a[j] * u, b0 + b[j] * u, c0 + c[j] * u, d0 + d[j] * u
                a1, b1, c1, d1 = a1 + a[j] * v, b1 + b[j] * v, c1 + c[j] * v, d1 + d[j] * v
            for row, score in enumerate((a0, b0, c0, d0, a1, b1, c1, d1)):
                place = first + row % 4
                residual = score - targets[i * n + place] if place < n else 0.0
                clipped = min(max(residual, -alpha), alpha)
                r[row] = 2 * clipped
                if row >= 4:
                    value += clipped * (2 * residual - clipped)
            a0, b0, c0, d0, a1, b1, c1, d1 = r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7]
            for j in range(m):
                p, q, s, t = a[j], b[j], c[j], d[j]
                gradient[j] += a0 * p + b0 * q + c0 * s + d0 * t
                total[j] += a1 * p + b1 * q + c1 * s + d1 * t
    return gradients, value, total
