"""LASSO: Section II.5.2."""

from __future__ import annotations

from typing import Any

from ..penalties import L1
from .linear.model import LeastSquares


class Lasso(LeastSquares):
    """Minimise ½‖z − Ax‖² + λ‖x‖₁, problem (154)."""

    def __init__(self, A: Any, z: Any, lam: float) -> None:
        super().__init__(A, z, penalty=L1(), lam=lam)
