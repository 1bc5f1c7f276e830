"""The only door between agents: one round of mixing, and totals over all of them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .network import Network


class _Rescaled(NamedTuple):
    """The matrix (179), applied without being formed."""

    matrix: Any
    phi: np.ndarray
    phi_next: np.ndarray

    def __matmul__(self, values: np.ndarray) -> np.ndarray:
        return self.matrix @ (self.phi * values) / self.phi_next


class Exchange:
    """Communication for the agents held here, which in this class are all of them.

    Arrays have one row per agent in ``agents``. A backend that spreads the agents over machines
    sets ``agents`` and overrides ``matrix``, ``total`` and ``gather``.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.agents = range(len(network))

    def matrix(self, k: int) -> Any:
        """Return Aᵏ, or anything whose ``@`` mixes rows as Aᵏ does. Each ``@`` is one exchange."""
        return self.network.matrix(k)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Add up an array over all the holders of agents; each gets the same sum."""
        return values

    def gather(self, rows: np.ndarray) -> np.ndarray:
        """Stack the rows of all the holders of agents."""
        return rows

    def weights(self, k: int, phi: np.ndarray) -> tuple[np.ndarray, Any]:
        """Return φᵏ⁺¹ = Aᵏφᵏ and the row-stochastic Wᵏ of (179). ``phi`` is a column."""
        A = self.matrix(k)
        if self.network.doubly_stochastic:
            return phi, A
        phi_next = A @ phi
        if isinstance(A, np.ndarray):
            return phi_next, A * phi.T / phi_next
        return phi_next, _Rescaled(A, phi, phi_next)

    def messages(self, k: int) -> int:
        """Return how many messages one exchange at step k takes: one per link."""
        return len(self.network.links(k).senders)


def combine_then_add(W: Any, x: np.ndarray, mass: np.ndarray, phi_next: np.ndarray) -> np.ndarray:
    """Average, then add ``mass`` to the weighted sum Σφᵢxᵢ: tracking (185), and CAA in SONATA."""
    mixed = W @ x
    mixed += mass * (1 / phi_next)
    return mixed


def add_then_combine(W: Any, x: np.ndarray, mass: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """Add ``mass`` to the weighted sum Σφᵢxᵢ, then average: ATC in SONATA."""
    return W @ (x + mass / phi)
