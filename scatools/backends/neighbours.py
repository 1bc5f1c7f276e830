"""SONATA's agents on MPI ranks: rows travel only to ranks that hold an agent's out-neighbours."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from scipy import sparse

from ..core import validate
from ..core.types import Array
from ..networks.exchange import Exchange
from ..networks.network import Network
from ..networks.problem import NetworkProblem
from .mpi import mpi_share, world


def place(problem: NetworkProblem, agents: int) -> NetworkProblem:
    """Return this rank's part of a problem of so many agents.

    The ranks give either the whole problem each, or their own agents only, in rank order.
    """
    validate.instance(problem, "problem", NetworkProblem, "sca.NetworkProblem([problem_0, ...])")
    communicator = world()
    sizes, shapes = zip(*communicator.allgather((problem.size, problem.layout.shapes)), strict=True)
    if any(shape != shapes[0] for shape in shapes):
        raise ValueError(f"The ranks' variables have shapes {list(shapes)}, but must share one.")
    if set(sizes) == {agents}:
        return problem.restrict(mpi_share(agents))
    if sum(sizes) != agents:
        raise ValueError(
            f"The ranks hold {list(sizes)} agents, but network has {agents} nodes. Give each rank "
            "its own agents, those of sca.mpi_share(len(network)), or all of them."
        )
    first, part = sum(sizes[: communicator.rank]), copy.copy(problem)
    part.size, part.held = agents, range(first, first + problem.size)
    return part


class MpiExchange(Exchange):
    """Mixes by messages between neighbouring ranks. Only totals involve them all."""

    def __init__(self, network: Network, held: range) -> None:
        super().__init__(network)
        self.agents, self._communicator = held, world()
        self._edges = np.array([*self._communicator.allgather(held.start), len(network)])
        self._plans: dict[int, _Plan] = {}

    def matrix(self, k: int) -> _Plan:
        period = self.network.period
        if period and k % period in self._plans:
            return self._plans[k % period]
        plan = _Plan(self._communicator, sparse.csr_array(self.network.matrix(k)), self._edges)
        if period:
            self._plans[k % period] = plan
        return plan

    def total(self, values: Array) -> Array:
        values = np.ascontiguousarray(values)
        total = np.empty_like(values)
        self._communicator.Allreduce(values, total)
        return total

    def gather(self, rows: Any) -> Any:
        parts = self._communicator.allgather(rows)
        return (
            [row for part in parts for row in part]
            if isinstance(rows, list)
            else np.concatenate(parts)
        )


class _Plan:
    """One weight matrix as this rank sees it: which rows to send, and which to wait for."""

    def __init__(self, communicator: Any, weights: Any, edges: Array) -> None:
        self._communicator = communicator
        first, stop = edges[communicator.rank : communicator.rank + 2]
        mine = weights[first:stop]
        heard = np.union1d(mine.indices, np.arange(first, stop))
        self._weights = sparse.csr_array(
            (mine.data, np.searchsorted(heard, mine.indices), mine.indptr),
            shape=(stop - first, len(heard)),
        )
        # Agents are numbered rank by rank, so what one rank sends lands in one run of rows.
        self._cuts = np.searchsorted(heard, edges)
        self._sends = {}
        for rank in range(communicator.size):
            wanted = weights.indices[weights.indptr[edges[rank]] : weights.indptr[edges[rank + 1]]]
            wanted = np.unique(wanted[(wanted >= first) & (wanted < stop)]) - first
            if rank != communicator.rank and len(wanted):
                self._sends[rank] = wanted

    def __matmul__(self, rows: Array) -> Array:
        communicator, cuts = self._communicator, self._cuts
        heard = np.empty((cuts[-1], *rows.shape[1:]), rows.dtype)
        outgoing = {
            rank: np.ascontiguousarray(rows[wanted]) for rank, wanted in self._sends.items()
        }
        requests = [communicator.Isend(data, dest=rank) for rank, data in outgoing.items()]
        for rank in np.flatnonzero(np.diff(cuts)):
            if rank == communicator.rank:
                heard[cuts[rank] : cuts[rank + 1]] = rows
            else:
                requests.append(communicator.Irecv(heard[cuts[rank] : cuts[rank + 1]], source=rank))
        for request in requests:
            request.Wait()
        return self._weights @ heard
