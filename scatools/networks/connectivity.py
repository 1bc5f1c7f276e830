"""B-strong connectivity, Assumption III.2: the smallest B, or who cannot reach whom."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .links import Links, listing


@dataclass(frozen=True)
class Connectivity:
    """Whether every agent's news reaches every other, and how soon.

    Attributes
    ----------
    B : int or None
        The smallest B such that any B graphs in a row, taken together, are strongly connected.
        None if there is none.
    unreachable : tuple or None
        If there is no B, two agents ``(u, v)`` such that nothing u sends ever arrives at v.
    exact : bool
        False for a sequence that never repeats, of which only the start can be examined.
    message : str
        The verdict in words.
    """

    B: int | None
    unreachable: tuple[Hashable, Hashable] | None
    exact: bool
    message: str

    @property
    def ok(self) -> bool:
        """Whether Assumption III.2 holds."""
        return self.B is not None

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.message


class _Unions:
    """Unions of consecutive graphs, each graph being drawn once."""

    def __init__(self, links: Callable[[int], Links], size: int) -> None:
        self._links, self._size = links, size
        self._codes: list[np.ndarray] = []

    def adjacency(self, start: int, length: int) -> sparse.csr_array:
        self._codes += [self._links(k).codes() for k in range(len(self._codes), start + length)]
        codes = np.concatenate(self._codes[start : start + length])
        places = np.divmod(codes, self._size)
        return sparse.csr_array((np.ones(len(codes)), places), shape=(self._size, self._size))

    def connected(self, start: int, length: int) -> bool:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.adjacency(start, length), connection="strong")[0] == 1

    def shortest(self, start: int, least: int, most: int) -> int | None:
        """Return the first length from ``least`` to ``most`` that is connected."""
        low, high = least - 1, least
        while not self.connected(start, high):
            if high == most:
                return None
            low, high = high, min(2 * high, most)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.connected(start, middle) else (middle, high)
        return high


def examine(
    links: Callable[[int], Links], agents: Sequence[Hashable], period: int | None, starts: int
) -> Connectivity:
    """Find the smallest B over the windows that begin at k = 0, …, ``starts`` − 1."""
    unions = _Unions(links, len(agents))
    longest = period or max(1000, 50 * len(agents))
    window = 1
    for start in range(starts):
        found = unions.shortest(start, window, longest)
        if found is None:
            scope = f"Graphs {start} to {start + longest - 1} together are"
            subject = "The graph is" if period == 1 else scope
            return _cut(unions.adjacency(start, longest), agents, subject, period is not None)
        window = found
    if period == 1:
        message = "The graph is strongly connected: B = 1."
    else:
        seen = "" if period else f" in the windows that start before k = {starts}"
        meaning = "every graph is" if window == 1 else f"any {window} graphs in a row are together"
        message = f"B = {window}{seen}: {meaning} strongly connected."
    return Connectivity(window, None, period is not None, message)


def _cut(
    adjacency: sparse.csr_array, agents: Sequence[Hashable], subject: str, exact: bool
) -> Connectivity:
    from scipy.sparse.csgraph import breadth_first_order

    def missed(graph: sparse.csr_array) -> list[Hashable]:
        reached = breadth_first_order(graph, 0, return_predecessors=False)
        return [agents[i] for i in np.setdiff1d(np.arange(len(agents)), reached)]

    if deaf := missed(adjacency):
        pair, detail = (agents[0], deaf[0]), f"agent {agents[0]!r} cannot reach {listing(deaf)}"
    else:
        mute = missed(adjacency.T.tocsr())
        pair, detail = (mute[0], agents[0]), f"{listing(mute)} cannot reach agent {agents[0]!r}"
    return Connectivity(None, pair, exact, f"{subject} not strongly connected: {detail}.")
