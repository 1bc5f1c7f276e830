"""The pattern of an antenna array, forming as MM raises the weakest user's gain."""

from functools import lru_cache

import numpy as np

from ...algorithms.mm import mm
from ...plotting import BASELINE, BOUND, FAILURE, ITERATE, OBJECTIVE, OPTIMUM
from ...problems.beamforming import MulticastBeamforming
from .. import Explorer, Integer, Panel, Play, Scene, draw

_PLACES = np.array([-40, 10, 50, -12, 28, -62, 70, -26])
_ANGLES = np.linspace(-90, 90, 361)
_STEPS = 20


def beam_pattern() -> Explorer:
    """Press play, and watch lobes grow towards the users from a random beam."""
    controls = {
        "antennas": Integer("antennas m", 2, 16, 8),
        "users": Integer("users q", 1, len(_PLACES), 4),
        "start": Integer("random start", 0, 9, 0),
        "k": Play("iteration k", _STEPS, 4),
    }
    return Explorer(_scene, controls)


@lru_cache(maxsize=8)
def _problem(antennas: int, users: int) -> tuple[MulticastBeamforming, float]:
    problem = MulticastBeamforming(MulticastBeamforming.steering(_PLACES[:users], antennas), 1.0)
    return problem, problem.upper_bound()


@lru_cache(maxsize=8)
def _run(antennas: int, users: int, start: int) -> np.ndarray:
    w = np.random.default_rng(start).standard_normal(2 * antennas).view(complex)
    problem, w = _problem(antennas, users)[0], w / np.linalg.norm(w)
    return np.array(mm(problem, x0=w, tol=0, max_iter=_STEPS, keep_iterates=True).iterates)


def _polar(degrees: np.ndarray, radii: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    return radii * np.sin(np.radians(degrees)), radii * np.cos(np.radians(degrees))


def _scene(antennas: int, users: int, start: int, k: int) -> Scene:
    (problem, bound), path = _problem(antennas, users), _run(antennas, users, start)
    gains = np.array([problem.gains(w) for w in path])
    patterns = np.abs(path.conj() @ problem.steering(_ANGLES, antennas).T) ** 2
    weakest, places, reach = gains.min(axis=1), _PLACES[:users], 1.08 * patterns[k:].max()
    tips, weak = np.array(_polar(places, reach)), gains[k] <= weakest[k] * 1.001
    rays = np.stack([0 * tips, tips, np.nan * tips], axis=-1).reshape(2, -1)
    field = [
        draw.line(*rays, color=BASELINE, width=1, dash="dot"),
        draw.region(*_polar(_ANGLES, patterns[k]), color=ITERATE),
        draw.line(*_polar(_ANGLES, patterns[k]), "gain by direction", color=ITERATE, width=2),
        draw.line(*_polar(_ANGLES, weakest[k]), color=FAILURE, width=1.5, dash="dash"),
        draw.points(*_polar(places[~weak], reach), "user", color=OPTIMUM, size=12),
        draw.points(
            *_polar(places[weak], reach), "weakest user", color=FAILURE, symbol="diamond", size=12
        ),
        draw.points(0, 0, "array", color=OBJECTIVE, symbol="triangle", size=13),
    ]
    steps = np.arange(_STEPS + 1)
    climb = [
        draw.line(steps, gains, "each user", color=BASELINE, width=1),
        draw.hline(bound, "bound", color=BOUND),
        draw.line(steps, weakest, "weakest", color=FAILURE),
        draw.points(k, weakest[k], color=FAILURE, size=12),
    ]
    across, up = (-1.05 * reach, 1.05 * reach), (-0.08 * reach, 1.08 * reach)
    return Scene(
        [
            Panel(
                field,
                title="The beam, seen from above",
                xlim=across,
                ylim=up,
                equal=True,
                axes=False,
                width=1.5,
            ),
            Panel(
                climb,
                title="Gains",
                xlabel="iteration k",
                xlim=(-0.5, _STEPS + 0.5),
                ylim=(0, 1.1 * max(gains.max(), bound)),
            ),
        ],
        f"At k = {k} the weakest gain is {weakest[k]:.2f} and the strongest {gains[k].max():.2f}. "
        f"After {_STEPS} iterations the weakest is {weakest[-1]:.2f}, "
        f"and no beam can raise it above {bound:.2f}.",
    )
