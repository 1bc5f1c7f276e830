"""What a consensus or tracking protocol returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .network import Network


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Every agent's value at every step. Entry 0 along the first axis is the start.

    Attributes
    ----------
    x : ndarray, shape (steps + 1, I, ...)
        The agents' estimates.
    phi : ndarray, shape (steps + 1, I)
        The push-sum weights φ; all ones for plain consensus and tracking.
    target : ndarray, shape (steps + 1, ...)
        The average that the agents are after at each step.
    network : Network
    """

    x: np.ndarray
    phi: np.ndarray
    target: np.ndarray
    network: Network

    @property
    def z(self) -> np.ndarray:
        """The numerators zᵢ = φᵢxᵢ of (174), shaped like ``x``."""
        return self.x * self.phi.reshape(self.phi.shape + (1,) * (self.x.ndim - 2))

    @property
    def error(self) -> np.ndarray:
        """The largest distance of any agent from the target, at each step."""
        return self._farthest(self.target)

    @property
    def disagreement(self) -> np.ndarray:
        """The largest distance of any agent from the agents' own mean, at each step."""
        return self._farthest(self.x.mean(axis=1))

    def _farthest(self, centre: np.ndarray) -> np.ndarray:
        offsets = (self.x - centre[:, None]).reshape(*self.phi.shape, -1)
        return np.linalg.norm(offsets, axis=2).max(axis=1)

    def __repr__(self) -> str:
        steps, agents = self.phi.shape
        return f"Trajectory({agents} agents, {steps - 1} steps, final error {self.error[-1]:.2g})"
