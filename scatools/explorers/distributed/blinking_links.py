"""Push-sum when only a few links work at a time, and when messages vanish unnoticed."""

from functools import lru_cache

import numpy as np

from ...networks import Network, push_sum
from .. import Choice, Explorer, Play, Scene, Slider
from ._agreement import cycle, graph_on, graph_panel, values_panel

_READINGS = np.array([10.0, 7, 1, 4, 0, 2])
_SIZE = len(_READINGS)
_RING = cycle(_SIZE)
_ROUNDS, _SETTLED = 60, 1200
_SCHEDULES = {
    "three links at a time": [_RING[::2], _RING[1::2]],
    "one link at a time": [[link] for link in _RING],
    "one at a time, backwards": [[link] for link in reversed(_RING)],
    "all links, always": [_RING],
}


def blinking_links() -> Explorer:
    """Let the links of a one-way ring take turns, and lose some of the messages."""
    controls = {
        "k": Play("round k", _ROUNDS),
        "schedule": Choice("schedule", list(_SCHEDULES)),
        "loss": Slider("messages lost", 0, 0.5, 0, step=0.05),
    }
    return Explorer(_scene, controls)


@lru_cache(maxsize=32)
def _run(schedule: str, loss: float) -> tuple[np.ndarray, np.ndarray, int | None]:
    """The estimates, the share of φ that is left, and the schedule's B."""
    network = Network([graph_on(_SIZE, links, directed=True) for links in _SCHEDULES[schedule]])
    arrives = np.random.default_rng(0).random((_SETTLED, _SIZE, _SIZE)) >= loss
    arrives |= np.eye(_SIZE, dtype=bool)
    lossy = Network(network, lambda k: network.matrix(k) * arrives[k], check=False)
    run = push_sum(lossy, _READINGS, _SETTLED)
    return run.x, run.phi.mean(axis=1), network.connectivity().B


def _scene(k: int, schedule: str, loss: float) -> Scene:
    x, left, window = _run(schedule, loss)
    turns, average = _SCHEDULES[schedule], _READINGS.mean()
    panels = [
        graph_panel(turns[k % len(turns)], x[k], (0, 10), f"Links of round {k}", directed=True),
        values_panel(x[: _ROUNDS + 1], average, k, (0, 10), width=1.2),
    ]
    if loss == 0:
        rounds = np.argmax(np.abs(x - average).max(axis=1) < 0.01)
        caption = (
            f"The schedule is B-strongly connected with B = {window}. From round {rounds} on, "
            f"every agent is within 0.01 of the average, {average:g}."
        )
    else:
        caption = (
            f"Senders give away shares that never arrive: after {_ROUNDS} rounds "
            f"{left[_ROUNDS]:.1%} of φ is left. The agents still come to agree, on "
            f"{x[-1].mean():.2f}; the average is {average:g}."
        )
    return Scene(panels, caption)
