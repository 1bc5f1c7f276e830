"""The explorers of III.5 to III.7 show what their notebooks say."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import scatools as sca
from scatools.explorers.distributed import bad_records, leaving_the_set, mix_order, sensor_map


@pytest.mark.parametrize("network", mix_order._GRAPHS)
@pytest.mark.parametrize("order", mix_order._ORDERS)
def test_the_drawn_rate_is_that_of_the_whole_recursion(order, network):
    W, eye, gamma = mix_order._network(network).matrix(), np.eye(8), 0.3
    before_x, before_y = (W if update == "atc" else eye for update in mix_order._ORDERS[order])
    x_rows = np.hstack([W, -gamma * before_x])
    y_rows = before_y @ (x_rows - np.eye(8, 16)) + np.hstack([0 * W, W])
    roots = np.linalg.eigvals(np.vstack([x_rows, y_rows]))
    roots = np.delete(roots, np.abs(roots - 1).argmin())  # the conserved Σy − Σg
    rate = mix_order._rate(network, order.count("ATC"), np.array([gamma]))[0]
    assert rate == pytest.approx(np.abs(roots).max(), abs=1e-6)
    errors = np.abs(mix_order._run(order, gamma, network) - 5).max(axis=1)
    assert (errors[-1] < errors[5]) == (rate < 1)


def test_only_caa_leaves_the_disc():
    for gamma in (0.65, 1.0):
        assert np.linalg.norm(leaving_the_set._run("ATC", gamma), axis=2).max() <= 1 + 1e-12
        assert np.linalg.norm(leaving_the_set._run("CAA", gamma), axis=2).max() > 1.1


def test_the_clinics_reach_the_pooled_robust_line():
    B, outcomes = bad_records._patients()[0], bad_records._recorded(10, 11)[0]
    pooled = least_squares(lambda x: B @ x - outcomes, [150, 50], loss="huber", f_scale=100).x
    assert np.abs(bad_records._run(100.0, 10, 11)[-1] - pooled).max() < 0.5


def test_own_starts_collapse_where_the_warm_start_does_not():
    explorer = sca.explore.sparse_pixels()
    assert "origin" not in explorer.scene(lam=300).caption
    assert "origin" in explorer.scene(lam=300, start="each agent's own best").caption


def test_every_sensor_finds_every_target():
    result = sensor_map._run("SONATA-L", 4.0)
    assert np.abs(result.local_x - sensor_map._TARGETS).max() < 0.06
    assert "blows up" in sca.explore.sensor_map().scene(tau=1.0).caption


@pytest.mark.parametrize(
    ("bend", "words"), [(0, "mirror image"), (0.6, "gives this answer away"), (0.8, "found it")]
)
def test_only_a_deep_bend_removes_the_mirror_image(bend, words):
    assert words in sca.explore.mirror_image().scene(bend=bend).caption
