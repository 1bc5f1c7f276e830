"""What the explorers of SONATA's applications share: a run as frames, and the karate club."""

from functools import cache

import numpy as np

from ...core.result import Result
from ...data import karate_club
from ...networks import Network
from ...plotting import FAILURE
from .. import Panel, draw
from ..scene import Limits


def frames(result: Result, count: int) -> np.ndarray:
    """Every agent's kept iterates. A run that ended early stays where it ended."""
    x = np.asarray(result.local_iterates)
    return x[np.minimum(np.arange(count), len(x) - 1)]


@cache
def club() -> Network:
    """The karate club, with Metropolis weights."""
    return Network(karate_club())


@cache
def _club_places() -> np.ndarray:
    import networkx as nx

    layout = nx.kamada_kawai_layout(club().graph(0), weight=None)
    places = np.array([layout[agent] for agent in club().agents])
    return 2 * (places - places.min(axis=0)) / np.ptp(places, axis=0) - 1


def club_panel(values: np.ndarray, label: str, limits: Limits, title: str, marked: int) -> Panel:
    """The club coloured by `values`, with a ring around one member."""
    places, frame = _club_places(), (-1.15, 1.15)
    marks = [
        *draw.graph(places, club().graph(0).edges, values, label, limits=limits, size=15),
        draw.points(*places[marked], color=FAILURE, symbol="open", size=24),
    ]
    return Panel(marks, title=title, xlim=frame, ylim=frame, equal=True, axes=False)
