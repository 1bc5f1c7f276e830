import math

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file

import scatools as sca
from scatools.experiments import _race

LASSO = sca.problems.Lasso.nesterov(45, 50, 0.1, seed=3)


@pytest.mark.parametrize("name", _race.lasso_methods(None, [4]))
def test_every_runner_stops_the_first_time_it_is_within_the_accuracy(name):
    method = _race.lasso_methods(LASSO.optimum, [4])[name]
    errors = _race.trace(method, LASSO, LASSO.optimum, 5000)["error"].to_numpy()
    assert errors[0] == pytest.approx(LASSO.z @ LASSO.z / 2 / LASSO.optimum - 1)
    assert -1e-12 < errors[-1] <= 1e-6 < errors[:-1].min()


def test_a_dense_iteration_counts_two_passes_and_no_stopping_test():
    rng = np.random.default_rng(0)
    dense = sca.problems.Lasso(rng.standard_normal((30, 20)), rng.standard_normal(30), 0.0)
    curve = _race.trace(sca.baselines.admm, dense, 1e-3, 120)
    assert set(curve["passes"].diff()[2:]) == {2.0}
    assert 120 <= curve["passes"].iloc[-1] < 122
    assert not math.isnan(dense.merit(dense.start()))


def test_a_run_that_falls_short_is_not_reported_as_finished():
    curve = pd.DataFrame({"iteration": [0, 1], "passes": [0, 9], "seconds": 0.0, "error": [1, 0.1]})
    assert _race.first_within(curve, 0.5, "passes") == 9
    assert _race.first_within(curve, 1e-6, "passes") == math.inf
    summary = _race.finishes(curve.assign(method="slow", draw=0), ["method"])
    assert (summary["reached"].item(), summary["error"].item()) == ("0/1", 0.1)


def test_generated_data_is_labelled_and_liblinear_is_not_counted():
    report = sca.experiments.reproduce("fig-II.7", shrink=[300], passes=20, progress=False)
    assert set(report.summary["data"]) == {"generated like gisette"}
    cdm = report.summary[report.summary["method"].str.startswith("CDM")]
    assert (set(cdm["ours"]), list(cdm["printed"])) == ({""}, ["2.15e+10", "1.68e+11"])


def test_a_libsvm_file_of_another_shape_is_solved_and_compared_with_nothing(tmp_path):
    problem, path = sca.problems.LogisticRegression.random(60, 8), tmp_path / "mine.svm"
    dump_svmlight_file(problem.Z, problem.w, str(path), zero_based=False)
    report = sca.experiments.reproduce("fig-II.7", data=path, lam=1.0, passes=300, progress=False)
    assert (set(report.summary["data"]), set(report.summary["printed"])) == ({"mine.svm"}, {""})
    # LIBLINEAR is independent of the run that supplied V*.
    cdm = report.table[report.table["method"].str.startswith("CDM")]
    assert abs(cdm["error"].iloc[-1]) <= 1e-6
