"""Minimises a quadratic plus a sum of Euclidean norms, over all variables or along each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..core.types import Array, Indices

#: The kinks are rounded off by this share of the problem's size in the last Newton steps.
FINEST = 1e-12


@dataclass
class NormSum:
    """The function d ↦ Σ weightsᵢ‖rᵢ + Kᵢd‖, where rᵢ is row i of ``r`` and Kᵢ its rows of K."""

    K: Any
    r: Array
    weights: Array

    def at(self, d: Array) -> Array:
        """Return the vectors inside the norms, one to a row."""
        return self.r + (self.K @ d).reshape(self.r.shape)

    def minimise(self, Q: Any, slope: Array, size: float) -> Array:
        """Return the d that minimises ½dᵀQd + slopeᵀd plus this sum, for a sparse Q ⪰ 0.

        It is the primal–dual Newton method of Chan, Golub and Mulet on the norms √(‖·‖² + ε²), with
        ε falling from ``size``, a typical length inside a norm. The answer is never worse than 0.
        """
        d, dual, weights = np.zeros_like(slope), np.zeros_like(self.r), self.weights

        def value(d: Array, epsilon: float) -> float:
            return float(d @ (Q @ d / 2 + slope) + weights @ _lengths(self.at(d), epsilon))

        epsilon = size
        for _ in range(300):
            r = self.at(d)
            lengths = _lengths(r, epsilon)[:, None]
            units = r / lengths
            gradient = Q @ d + slope + self.K.T @ (weights[:, None] * units).ravel()
            cross = dual[:, :, None] * units[:, None, :]
            bends = (np.eye(r.shape[1]) - (cross + cross.mT) / 2) / lengths[:, :, None]
            step = -self._newton(Q, weights[:, None, None] * bends, gradient)
            promised, now, t = -float(gradient @ step), value(d, epsilon), 1.0
            while t > 1e-10 and not value(d + t * step, epsilon) <= now - 1e-4 * t * promised:
                t /= 2
            dual = units + np.einsum("ijk,ik->ij", bends, (self.K @ step).reshape(r.shape))
            dual /= np.maximum(_lengths(dual), 1.0)[:, None]
            d = d + t * step if t > 1e-10 else d
            if promised <= 0.02 * epsilon * weights.mean() * len(d) or t <= 1e-10:
                if epsilon <= FINEST * size:
                    break
                epsilon /= 10
        # Gains below the rounding of the kinks are noise, and would keep the iterates twitching.
        now = value(np.zeros_like(d), 0.0)
        return d if value(d, 0.0) < now - FINEST * now else np.zeros_like(d)

    def _newton(self, Q: Any, bends: Array, gradient: Array) -> Array:
        count = len(bends)
        middle = sparse.bsr_array((bends, np.arange(count), np.arange(count + 1)))
        hessian = self.K.T @ (middle.tocsr() @ self.K) + Q
        # Next to curvatures of 1/ε, a flat direction would otherwise round to a singular matrix.
        ridge = sparse.diags_array(1e-15 * hessian.diagonal() + 1e-300)
        if not sparse.issparse(hessian):
            return np.linalg.solve(hessian + ridge, gradient)
        options = {"SymmetricMode": True}
        factors = splu((hessian + ridge).tocsc(), "MMD_AT_PLUS_A", 0.0, options=options)
        return factors.solve(gradient)

    def minimise_each(self, columns: Indices, bends: Array, slopes: Array) -> Array:
        """Return, for each column j alone, the t that minimises ½·bend·t² + slope·t + the sum.

        Along one axis each norm is √(a(t − centre)² + floor), so bisection serves all axes at once.
        """
        K, width = sparse.coo_array(self.K[:, columns]), self.r.shape[1]
        K.eliminate_zeros()
        rows, axes = (index.astype(np.intp) for index in K.coords)
        pairs, pair = np.unique(rows // width * len(columns) + axes, return_inverse=True)
        group, axis = np.divmod(pairs, len(columns))
        a = np.bincount(pair, K.data**2)
        centre = -np.bincount(pair, K.data * self.r.ravel()[rows]) / a
        floor = np.maximum(_lengths(self.r)[group] ** 2 - a * centre**2, 0) * (width > 1)
        weights = self.weights[group]

        def derivative(t: Array) -> Array:
            offset = t[axis] - centre
            pull = weights * a * offset / (np.sqrt(a * offset**2 + floor) + 1e-300)
            return bends * t + slopes + np.bincount(axis, pull, len(columns))

        # Beyond every centre and the quadratic's own minimiser, all terms pull the same way.
        reach = np.abs(np.divide(slopes, bends, out=np.zeros_like(slopes), where=bends > 0))
        np.maximum.at(reach, axis, np.abs(centre))
        low, high = -reach, reach
        for _ in range(56):
            middle = (low + high) / 2
            rising = derivative(middle) > 0
            low, high = np.where(rising, low, middle), np.where(rising, middle, high)
        return np.where(np.abs(low + high) > 1e-15 * reach, (low + high) / 2, 0.0)


def _lengths(rows: Array, epsilon: float = 0.0) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows) + epsilon**2)
