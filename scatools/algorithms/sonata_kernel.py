"""The sums behind SONATA's history in one compiled pass, for problems that load numba anyway."""

from __future__ import annotations

import numpy as np
from numba import njit

from ..core.types import Array


@njit(cache=True, fastmath={"reassoc", "contract"})
def spreads(x: Array, mean: Array, y: Array, target: Array, scale: Array) -> Array:
    """Return Σ(x − mean)², the same weighted by ``scale``, Σ(y − target)² and that over it."""
    apart, astray = np.zeros(len(mean)), np.zeros(len(mean))
    for i in range(len(x)):
        for j in range(len(mean)):
            apart[j] += (x[i, j] - mean[j]) ** 2
            astray[j] += (y[i, j] - target[j]) ** 2
    return np.array([apart.sum(), (apart * scale).sum(), astray.sum(), (astray / scale).sum()])
