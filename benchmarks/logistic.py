"""Sparse logistic regression on generated data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import linear_model

from scatools.problems import LogisticRegression

from ._race import Instance, race


def liblinear(Z: Any, w: Any, lam: float, tol: float) -> Any:
    options = {"fit_intercept": False, "max_iter": 1000, "random_state": 0}
    model = linear_model.LogisticRegression(
        l1_ratio=1, C=1 / lam, solver="liblinear", tol=tol, **options
    )
    return model.fit(Z, w).coef_.ravel()


def instances() -> Iterator[Instance]:
    # Both sides get rows, the layout in which such data arrives and which LIBLINEAR asks for.
    p = LogisticRegression.random(like="real-sim", seed=1)
    yield "like real-sim, 72,309 × 20,958, λ = 4", p.Z.tocsr(), p.w, p.lam, None
    p = LogisticRegression.random(like="gisette", seed=1)
    yield "like gisette, 6,000 × 5,000, λ = 0.25", np.ascontiguousarray(p.Z), p.w, p.lam, None


def run() -> None:
    race(LogisticRegression, {"LIBLINEAR": liblinear}, instances())
