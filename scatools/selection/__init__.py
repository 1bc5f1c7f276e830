"""Selection rules: which blocks move in an iteration (Assumptions I.17 and II.10).

``flexa`` moves the chosen blocks at once and ``bmm`` takes them in turn, an iteration each. A
function from k to block numbers serves as a rule too. Rules keep nothing between runs.
"""

from .base import All, SelectionRule
from .cyclic import Cyclic
from .greedy import Greedy, Largest, MaxImprovement, RandomGreedy
from .sampling import (
    DoublyUniform,
    FullyParallel,
    Nice,
    Nonoverlapping,
    Random,
    Sequential,
    Uniform,
)

__all__ = [
    "All", "Cyclic", "DoublyUniform", "FullyParallel", "Greedy", "Largest", "MaxImprovement",
    "Nice", "Nonoverlapping", "Random", "RandomGreedy", "SelectionRule", "Sequential", "Uniform",
]  # fmt: skip
