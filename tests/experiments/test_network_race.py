"""Figs. III.3 and III.4 measure what Section III.4 defines, and compare the methods fairly."""

import numpy as np
import pandas as pd
import pytest

import scatools as sca
from scatools.experiments import _network_race, fig_iii_3, fig_iii_4
from scatools.experiments.base import Context


def test_the_measures_are_those_of_section_iii_4():
    problem = sca.problems.TargetLocalisation.random(6, 2)
    result = sca.sonata(
        problem, sca.networks.shuffled_ring(6), sca.surrogates.Linear(20), step=0.1, max_iter=7
    )
    curve, mean = _network_race.measure(result), result.local_x.mean(axis=0)
    nudges = 1e-6 * np.eye(4).reshape(4, 2, 2)
    slopes = [(problem.value(mean + h) - problem.value(mean - h)) / 2e-6 for h in nudges]
    assert curve["exchanges"][-1] == 14
    assert curve["J"][-1] == pytest.approx(np.abs(slopes).max(), rel=1e-6)
    assert curve["D"][-1] == pytest.approx(np.sum((result.local_x - mean) ** 2) / 6)


@pytest.mark.parametrize("module", [fig_iii_3, fig_iii_4])
def test_trials_share_the_truth_but_not_the_noise(module):
    first, second = (module.RACE.instance(Context("", 0, None, False), trial) for trial in (0, 1))
    np.testing.assert_array_equal(first.truth, second.truth)
    assert first.value(first.truth) != second.value(second.truth)


def test_a_diverged_trial_is_counted_and_not_averaged():
    table = pd.DataFrame(
        {"trial": [0, 0, 1, 1, 2], "J": [9, 1, 9, 3, 9], "diverged": [False] * 4 + [True]}
    ).assign(parameters="printed", method="SONATA-L", D=0.0)
    row = _network_race.summarise(table).iloc[0]
    assert (row["diverged"], row["mean J"]) == (1, 2)


def test_the_printed_tau_needs_the_atc_tracker_and_tuning_helps_the_rival():
    report = sca.experiments.reproduce("fig-III.4", trials=1, exchanges=600, progress=False)
    summary = report.summary.set_index(["parameters", "method"])
    rival = summary.loc["tuned", "gradient-push"]
    assert _network_race.PRINTED_STEP in _network_race.STEPS
    assert rival["diverged"] == 0
    for method in ["SONATA-L", "SONATA-SCA"]:
        assert summary.loc[("printed", method), "diverged"] == 1
        assert summary.loc[("ATC for y", method), "mean J"] < rival["mean J"] / 10
    finished = report.table[~report.table["diverged"]]
    assert set(finished.groupby(["parameters", "method"])["exchanges"].max()) == {600}
