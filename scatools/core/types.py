"""Names for the kinds of array that pass through the package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
#: A point in the user's own shape: a number, an array or a tuple of arrays.
Point: TypeAlias = Any
Seed: TypeAlias = int | np.random.Generator | None
