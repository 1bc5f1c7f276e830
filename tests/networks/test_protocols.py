"""Consensus and tracking, against their invariants and the notes' recursions."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scatools import networks
from scatools.networks import Network

sequences = st.builds(
    lambda size, seed, p: networks.failing_links(
        networks.erdos_renyi(size, 0.6, directed=True, seed=seed), p, seed=seed
    ),
    st.integers(2, 9),
    st.integers(0, 10**6),
    st.floats(0, 0.6),
)


@settings(max_examples=20, deadline=None)
@given(sequences)
def test_push_sum_conserves_mass_and_equals_its_condensed_form(network):
    values = np.random.default_rng(0).normal(size=(len(network), 2, 3))
    run = networks.push_sum(network, values, 40)
    np.testing.assert_allclose(run.phi.sum(axis=1), len(network))
    np.testing.assert_allclose(run.z.sum(axis=1) - values.sum(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(networks.condensed_push_sum(network, values, 40).x, run.x)
    assert (values.min(axis=0) - 1e-12 <= run.x).all() and (
        run.x <= values.max(axis=0) + 1e-12
    ).all()


@settings(max_examples=20, deadline=None)
@given(sequences)
def test_tracking_keeps_the_sum_of_the_signals(network):
    signal = np.random.default_rng(0).normal(size=(30, len(network)))
    run = networks.push_sum_tracking(network, signal)
    np.testing.assert_allclose(run.z.sum(axis=1), signal.sum(axis=1), atol=1e-10)


@pytest.mark.parametrize("size", [6, 120])
def test_perturbed_push_sum_is_188(size):
    network, rng = networks.shuffled_ring(size), np.random.default_rng(0)
    x, phi, noise = rng.normal(size=size), np.ones(size), rng.normal(size=(10, size))
    run = networks.perturbed_push_sum(network, x, noise)
    for k in range(10):
        A = network.matrix(k)
        x, phi = A @ (phi * x) / (A @ phi) + noise[k], A @ phi
    np.testing.assert_allclose(run.x[-1], x)
    assert run.target[-1] == pytest.approx(phi @ x / size)


def test_consensus_converges_at_the_spectral_rate_and_within_the_proven_bound():
    network, values = networks.path(5), np.array([5.0, 1, 0, 0, -2])
    error = networks.consensus(network, values, 80).error
    assert error[-1] / error[-2] == pytest.approx(1 - network.spectral_gap())
    assert (
        np.log10(error / np.linalg.norm(values)) < network.rate_bound().log10_error(range(81))
    ).all()


def test_row_stochastic_weights_agree_on_a_degree_weighted_mean():
    run = networks.consensus(Network(nx.star_graph(3), "uniform", check=False), [10, 0, 0, 0])
    np.testing.assert_allclose(run.x[-1], 4)
    assert run.disagreement[-1] < 1e-12 and run.error[-1] == pytest.approx(1.5)


def test_plain_protocols_refuse_push_sum_weights_unless_told():
    network = networks.star(4, weights="push-sum")
    with pytest.raises(ValueError, match="Use push_sum,"):
        networks.consensus(network, [10, 0, 0, 0])
    with pytest.raises(ValueError, match="Use push_sum_tracking"):
        networks.tracking(network, np.ones((5, 4)))
    np.testing.assert_allclose(
        networks.consensus(network, [10, 0, 0, 0], check=False).x[-1], [4, 2, 2, 2]
    )


def test_tracking_catches_a_signal_that_settles():
    def signal(k):
        return np.arange(5.0) * (1 + 0.8**k)

    plain = networks.tracking(networks.ring(5), signal)
    np.testing.assert_allclose(plain.x[-1], 2)
    np.testing.assert_allclose(networks.push_sum_tracking(networks.ring(5), signal).x, plain.x)


@pytest.mark.parametrize(
    ("protocol", "arguments", "message"),
    [
        (networks.consensus, ([1, 2],), "3 agents"),
        (networks.push_sum, ([1, 2, np.nan],), "NaN"),
        (networks.push_sum, ([1, 2, 3], -1), "iterations"),
        (networks.push_sum, ([1, 2, 3], 10**13), "limit"),
        (networks.tracking, (np.ones((4, 3)), 9), r"\(10, 3\)"),
        (networks.perturbed_push_sum, ([1, 2, 3], lambda k: np.ones((3, 2))), "Give shape"),
    ],
)
def test_wrong_values_are_refused(protocol, arguments, message):
    with pytest.raises(ValueError, match=message):
        protocol(nx.path_graph(3), *arguments)
