"""Fig. III.4: target localisation over a changing digraph."""

from __future__ import annotations

from ..problems.localisation import TargetLocalisation
from ._network_race import Race
from .base import Context, Experiment


def _instance(context: Context, trial: int) -> TargetLocalisation:
    """The same map in every trial, with new noise."""
    return TargetLocalisation.random(seed=context.rng(0), noise_seed=context.rng(1, trial))


RACE = Race(
    _instance, TargetLocalisation.partly_convex, tau_linear=7, tau_sca=5, epsilon=1e-4, enlarge=4
)

EXPERIMENT = Experiment(
    title="Target localisation, stationarity and disagreement against message exchanges",
    claim="Both forms of SONATA converge much sooner than the distributed gradient method.",
    run=RACE.run,
    classroom={"trials": 10, "exchanges": 1000},
    full={"trials": 100, "exchanges": 1000},
    tiny={"trials": 1, "exchanges": 40},
    memory=lambda trials, exchanges: 1e6 + 100.0 * trials * exchanges,
)
