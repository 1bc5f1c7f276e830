"""The damped linear least-squares problem of a Levenberg–Marquardt step."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core import validate
from ..core.types import Array


def column_norms(J: Any) -> Array:
    """Return the length of each column of a dense or sparse matrix."""
    return np.sqrt((J * J).sum(axis=0))


def damped_step(
    J: Any, r: Array, weights: Array, centre: Array, bounds: tuple[Array, Array] | None = None
) -> Array:
    """Minimise ‖r + Jd‖² + Σ weightsⱼ(dⱼ − centreⱼ)² over d, within ``bounds`` if there are any.

    A dense J is never multiplied by its transpose, which would square its condition number.
    """
    from scipy import sparse

    roots = np.sqrt(weights)
    lengths = np.hypot(column_norms(J), roots)
    if not (np.isfinite(lengths).all() and np.isfinite(r).all()):
        raise FloatingPointError("The residuals or their Jacobian hold NaN or infinity.")
    lengths[lengths == 0] = 1.0
    target = np.concatenate([-r, roots * centre])
    unit = float(np.abs(target).max()) or 1.0
    if validate.is_sparse(J):
        from scipy.sparse.linalg import spsolve

        stack = sparse.vstack([J, sparse.diags_array(roots)]) @ sparse.diags_array(1 / lengths)
        gram = stack.T @ stack + 1e-15 * sparse.eye_array(len(roots))
        step = spsolve(gram.tocsc(), stack.T @ target) / lengths
    else:
        stack = np.vstack([J, np.diag(roots)]) / lengths
        step = np.linalg.lstsq(stack, target, rcond=None)[0] / lengths
    if bounds is None or np.all((bounds[0] <= step) & (step <= bounds[1])):
        return step
    from scipy.optimize import lsq_linear

    lower, upper = (bound * lengths / unit for bound in bounds)
    limits = (lower, np.maximum(upper, np.nextafter(lower, np.inf)))
    method = "trf" if validate.is_sparse(J) else "bvls"
    return lsq_linear(stack, target / unit, limits, method=method, tol=1e-14).x * unit / lengths
