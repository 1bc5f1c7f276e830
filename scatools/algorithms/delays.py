"""Out-of-date information for asynchronous updates, (165) and (166)."""

from __future__ import annotations

from collections import deque

import numpy as np

from ..core.types import Array
from ..core.visit import Visit


class Delays:
    """Shows each block as it was up to ``most`` iterations ago, uniformly and independently."""

    def __init__(self, most: int, rng: np.random.Generator) -> None:
        self._past: deque[Array] = deque(maxlen=most + 1)
        self._rng = rng

    def __call__(self, here: Visit) -> Visit:
        """Return the visit that a worker believes to be the current one."""
        x = here.state.x
        self._past.appendleft(x)
        ages = here.blocks.per_entry(self._rng.integers(len(self._past), size=len(here.blocks)))
        stale = np.array(self._past)[ages, np.arange(x.size)]
        return Visit(here.state.problem.state(stale), here.surrogate)
