"""The small LASSO with a known solution on which the selection rules are compared."""

from functools import cache
from typing import Any

from ...algorithms.flexa import flexa
from ...core.result import Result
from ...problems.lasso import Lasso

COLUMNS = 60


@cache
def planted() -> Any:
    """Return the instance: 40 rows, and 6 nonzeros among 60 coordinates."""
    return Lasso.nesterov(40, COLUMNS, 0.1, seed=0)


def run(iterations: int, **choices: Any) -> Result:
    """Run FLEXA with exact coordinate responses, and keep the iterates."""
    lasso = planted()
    choices |= {"tol": 0, "max_iter": iterations, "keep_iterates": True, "progress": False}
    return flexa(lasso, lasso.coordinate(0), **choices)
