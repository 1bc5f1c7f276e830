"""Fig. III.3: distributed robust regression over a changing digraph."""

from __future__ import annotations

from ..problems.huber import HuberRegression
from ._network_race import Race
from .base import Context, Experiment


def _instance(context: Context, trial: int) -> HuberRegression:
    """The same true x in every trial, measured anew."""
    return HuberRegression.random(
        truth=context.rng(0).uniform(-1, 1, 200), seed=context.rng(1, trial)
    )


RACE = Race(
    _instance, HuberRegression.quadratic, tau_linear=2, tau_sca=1.5, epsilon=0.01, enlarge=2.5
)

EXPERIMENT = Experiment(
    title="Robust regression, stationarity and disagreement against message exchanges",
    claim="Both forms of SONATA agree and converge much sooner than subgradient-push, and "
    "SONATA-SCA sooner than SONATA-L.",
    run=RACE.run,
    classroom={"trials": 10, "exchanges": 1000},
    full={"trials": 100, "exchanges": 1000},
    tiny={"trials": 1, "exchanges": 40},
    memory=lambda trials, exchanges: 2e7 + 100.0 * trials * exchanges,
)
