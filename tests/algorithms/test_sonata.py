"""SONATA against the notes' recursions and invariants, and the ways to run it."""

import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import scatools as sca
from scatools import networks
from scatools.problems import DistributedLeastSquares
from scatools.surrogates import Linear

AGENTS = 6
RNG = np.random.default_rng(0)
A, Z, X0 = (
    RNG.normal(size=(AGENTS, 4, 3)),
    RNG.normal(size=(AGENTS, 4)),
    RNG.normal(size=(AGENTS, 3)),
)
PLAIN = DistributedLeastSquares(A, Z)
BOXED = DistributedLeastSquares(A, Z, 0.7, constraint=sca.sets.Box(-0.2, 0.5))
DIGRAPH = networks.erdos_renyi(AGENTS, 0.4, directed=True)
UPDATES = [(x, y) for x in ("atc", "caa") for y in ("atc", "caa")]


def gradients(x):
    return np.array([2 * a.T @ (a @ row - z) for a, z, row in zip(A, Z, x, strict=True)])


def written_out(**shared):
    return sca.NetworkProblem(
        [
            sca.Problem(
                lambda x, a=a, z=z: np.sum((a @ x - z) ** 2),
                lambda x, a=a, z=z: 2 * a.T @ (a @ x - z),
                np.zeros(3),
            )
            for a, z in zip(A, Z, strict=True)
        ],
        **shared,
    )


def own_losses(tau):
    """Surrogates fᵢ + τ/2‖x − y‖², by value alone."""
    return [
        sca.Surrogate(
            lambda x, y, a=a, z=z: np.sum((a @ x - z) ** 2) + tau / 2 * np.sum((x - y) ** 2)
        )
        for a, z in zip(A, Z, strict=True)
    ]


def run(problem, network, *surrogate, **options):
    return sca.sonata(
        problem, network, *surrogate, **{"x0": X0, "tol": 0, "max_iter": 12, **options}
    )


@pytest.mark.filterwarnings("ignore:With x_update")
@pytest.mark.parametrize(("x_update", "y_update"), UPDATES)
def test_iterates_are_algorithm_10(x_update, y_update):
    network, taus = networks.shuffled_ring(AGENTS), np.linspace(40, 60, AGENTS)
    step = sca.steps.Diminishing(0.3, 0.2)
    result = run(BOXED, network, Linear(taus), step=step, x_update=x_update, y_update=y_update)
    x, phi, tau = X0.clip(-0.2, 0.5), np.ones((AGENTS, 1)), taus[:, None]
    y = gradients(x)
    for k, gamma in enumerate(step.first(12)):
        v, W, old = x - AGENTS * y / tau, network.matrix(k), gradients(x)
        move = gamma * ((np.sign(v) * np.maximum(abs(v) - 0.7 / tau, 0)).clip(-0.2, 0.5) - x)
        x = W @ (phi * (x + move)) if x_update == "atc" else W @ (phi * x) + phi * move
        x = x / (W @ phi)
        change = gradients(x) - old
        y = W @ (phi * y + change) if y_update == "atc" else W @ (phi * y) + change
        phi = W @ phi
        y = y / phi
    assert_allclose(result.local_x, x)
    assert_allclose(result.local_y, y)

    mean, last = x.mean(axis=0), result.history.iloc[-1]
    v = mean - gradients([mean] * AGENTS).sum(axis=0)
    residual = mean - (np.sign(v) * np.maximum(abs(v) - 0.7, 0)).clip(-0.2, 0.5)
    J, D = np.linalg.norm(residual), np.linalg.norm(x - mean)
    assert_allclose(last[["J", "D", "M", "J_max"]], [J, D, max(J, D) ** 2, abs(residual).max()])
    assert_allclose(last.tracking_error, np.linalg.norm(y - gradients(x).mean(axis=0)))
    assert_allclose(last.value, np.sum((A @ mean - Z) ** 2) + 0.7 * abs(mean).sum())
    assert last.messages == 2 * sum(network.graph(k).number_of_edges() for k in range(12))
    assert last.exchanges == 24


@pytest.mark.parametrize(
    ("variant", "network", "gamma"),
    [
        ("aug-dgm", networks.path(AGENTS), np.linspace(0.005, 0.02, AGENTS)),
        ("qu-li", networks.path(AGENTS), 0.02),
        ("diging", networks.failing_links(nx.cycle_graph(AGENTS)), 0.02),
        ("push-DIGing", networks.shuffled_ring(AGENTS), 0.02),
        ("add-opt", DIGRAPH, 0.02),
    ],
)
def test_special_cases_follow_their_own_recursions(variant, network, gamma):
    z = x = X0
    y, phi, step = gradients(x), np.ones((AGENTS, 1)), np.reshape(gamma, (-1, 1))
    for k in range(12):
        W, old = network.matrix(k), gradients(x)
        z = W @ z - step * y if variant in ("diging", "add-opt") else W @ (z - step * y)
        phi = W @ phi
        x = z / phi
        change = gradients(x) - old
        y = W @ (y + change) if variant == "aug-dgm" else W @ y + change
    assert_allclose(run(PLAIN, network, variant=variant, step=gamma).local_x, x)
    assert sca.sonata(PLAIN, network, variant=variant).converged


def test_next_follows_its_own_recursion_with_every_form_of_surrogate():
    network, tau = networks.gossip(nx.cycle_graph(AGENTS)), 30.0
    H = 2 * A.swapaxes(1, 2) @ A + tau * np.eye(3)

    def argmin(i):
        return lambda y, shift: np.linalg.solve(H[i], 2 * A[i].T @ Z[i] + tau * y - shift)

    x, y = X0, gradients(X0)
    for k in range(5):
        others, old = AGENTS * y - gradients(x), gradients(x)
        target = np.array([argmin(i)(x[i], others[i]) for i in range(AGENTS)])
        x = network.matrix(k) @ (x + 0.3 * (target - x))
        y = network.matrix(k) @ y + gradients(x) - old
    with_shift = [sca.Surrogate(argmin=argmin(i)) for i in range(AGENTS)]
    no_shift = [sca.Surrogate(s.value, argmin=lambda y: y) for s in own_losses(tau)]
    for surrogate in (PLAIN.exact(tau), with_shift, no_shift):
        result = run(PLAIN, network, surrogate, variant="next", step=0.3, max_iter=5)
        assert_allclose(result.local_x, x, atol=1e-7)


def test_inexact_solves_differ_at_first_and_reach_the_same_point():
    runs = [
        sca.sonata(BOXED, DIGRAPH, BOXED.exact(20), step=0.2, inexact=c, keep_iterates=True)
        for c in (None, 10.0)
    ]
    assert 1e-6 < abs(runs[0].iterates[1] - runs[1].iterates[1]).max() < 10
    assert runs[1].converged
    assert_allclose(runs[0].x, runs[1].x, atol=1e-7)
    numerical = run(BOXED, DIGRAPH, own_losses(20), step=0.2, max_iter=3, x0=None)
    assert_allclose(numerical.local_x, runs[0].local_iterates[3], atol=1e-7)


@settings(max_examples=20, deadline=None)
@given(st.integers(0, 10**6), st.floats(0, 0.6), st.sampled_from(UPDATES), st.booleans())
def test_invariants_hold_at_every_iteration(seed, p, updates, tuned):
    base = networks.erdos_renyi(AGENTS, 0.5, directed=True, seed=seed)
    seen = []
    choice = {} if tuned else {"surrogate": Linear(100), "step": 0.1}
    choice |= {"x_update": updates[0], "y_update": updates[1], "max_iter": 30}
    run(PLAIN, networks.failing_links(base, p, seed=seed), callback=seen.append, **choice)
    states = [(it.extras["phi"], it.extras["local_x"], it.extras["local_y"]) for it in seen]
    assert len(states) == 31
    for phi, x, y in states:
        assert phi.sum() == pytest.approx(AGENTS)
        assert_allclose(phi @ y, gradients(x).sum(axis=0), atol=1e-8)
    for (phi, x, y), (phi_next, x_next, _) in zip(states, states[1:], strict=False):
        if not tuned:
            assert_allclose(phi_next @ x_next, phi @ (x - 0.1 * AGENTS * y / 100), atol=1e-10)


@pytest.mark.parametrize(("x_update", "y_update"), UPDATES)
def test_an_agent_hears_only_its_in_neighbours(x_update, y_update):
    def first_iteration(x0):
        options = {"x_update": x_update, "y_update": y_update, "x0": x0, "max_iter": 1}
        return run(PLAIN, networks.ring(AGENTS, directed=True), Linear(50), step=0.5, **options)

    nudged = X0 + np.eye(AGENTS)[:, [2]]
    before, after = first_iteration(X0), first_iteration(nudged)
    assert set(np.nonzero(before.local_x != after.local_x)[0]) == {2, 3}
    heard = {2, 3, 4} if y_update == "atc" else {2, 3}
    assert set(np.nonzero(before.local_y != after.local_y)[0]) == heard


def test_atc_stays_feasible_and_caa_warns_that_it_may_not():
    options = {"step": 1.0, "keep_iterates": True}
    inside = run(BOXED, DIGRAPH, Linear(20), **options).local_iterates
    assert inside.min() > -0.2 - 1e-12 and inside.max() < 0.5 + 1e-12
    with pytest.warns(UserWarning, match="leave the constraint set"):
        assert (
            run(BOXED, DIGRAPH, Linear(20), x_update="caa", **options).local_iterates.max() > 0.51
        )


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (BOXED, {"max_iter": 60}),
        (written_out(), {"surrogate": own_losses(30), "step": 0.2, "max_iter": 2}),
    ],
)
def test_workers_give_the_same_iterates(problem, options):
    network = networks.shuffled_ring(AGENTS)
    serial, spread = (run(problem, network, workers=n, **options) for n in (1, 2))
    assert_allclose(spread.local_x, serial.local_x, atol=1e-9)
    assert_allclose(spread.history.value, serial.history.value)


@pytest.mark.parametrize(
    "options",
    [{}, {"surrogate": Linear(9)}, {"surrogate": Linear(60), "step": sca.steps.Diminishing(0.5)}],
)
def test_a_continued_run_equals_an_unbroken_one(options):
    problem, network = written_out(), networks.shuffled_ring(AGENTS)
    whole = run(problem, network, max_iter=60, keep_iterates=True, **options)
    part = pickle.loads(
        pickle.dumps(run(problem, network, max_iter=27, keep_iterates=True, **options))
    )
    rest = run(problem, network, x0=part, max_iter=33, keep_iterates=True, **options)
    assert_allclose(rest.local_iterates, whole.local_iterates, atol=1e-12)
    assert_array_equal(rest.history.messages, whole.history.messages)


def test_a_result_warm_starts_another_problem_on_another_network():
    start = run(PLAIN, DIGRAPH)
    other = DistributedLeastSquares(A, -3 * Z)
    expected = np.linalg.lstsq(A.reshape(-1, 3), -3 * Z.ravel())[0]
    for x0 in (start, sca.flexa(PLAIN.pooled())):
        assert_allclose(sca.sonata(other, nx.cycle_graph(AGENTS), x0=x0).x, expected, atol=1e-7)


def test_every_thins_the_history_and_leaves_the_iterates():
    full, thin = (run(PLAIN, DIGRAPH, max_iter=33, every=every) for every in (1, 10))
    assert list(thin.history.index) == [0, 10, 20, 30, 33]
    assert_allclose(thin.local_x, full.local_x)
    assert_allclose(thin.history.messages, full.history.messages[thin.history.index])
    assert thin.iterates is None and not hasattr(thin, "local_iterates")


def test_memory_is_linear_in_the_agents():
    features = np.random.default_rng(1).normal(size=(10_000, 2, 3))
    problem = DistributedLeastSquares(features, features @ [1.0, 2, 3])
    tracemalloc.start()
    result = sca.sonata(problem, networks.shuffled_ring(10_000), tol=0, max_iter=11)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.history.value.iloc[-1] < result.history.value.iloc[0]
    assert peak < 10_000**2 / 3  # a dense matrix of single bytes would be three times this


def test_weights_that_went_through_float32_still_give_the_exact_solution():
    weights = networks.star(AGENTS).matrix().astype(np.float32)
    assert sca.sonata(PLAIN, sca.Network(nx.star_graph(AGENTS - 1), weights), tol=1e-12).converged


def test_an_interrupted_run_can_be_continued():
    def interrupt(iterate):
        if iterate.k == 7:
            raise KeyboardInterrupt

    stopped = run(PLAIN, DIGRAPH, callback=interrupt)
    assert stopped.status is sca.Status.STOPPED
    assert_allclose(run(PLAIN, DIGRAPH, x0=stopped, max_iter=5).x, run(PLAIN, DIGRAPH).x)


def test_a_bad_run_says_so():
    result = sca.sonata(PLAIN, DIGRAPH, Linear(0.1), step=1.0)
    assert result.status is sca.Status.DIVERGED and np.isfinite(result.local_x).all()
    assert "larger tau" in result.message
    assert not sca.sonata(PLAIN, DIGRAPH, Linear(50), step=1e-14, max_iter=50).converged
    apart = sca.Network(nx.Graph([(0, 1), (1, 2), (3, 4), (4, 5)]), check=False)
    assert not sca.sonata(PLAIN, apart, max_iter=300).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": nx.path_graph(5)}, "5 nodes.*6 agents"),
        ({"problem": PLAIN.pooled()}, "NetworkProblem"),
        ({"step": 1.5}, "at most 1"),
        ({"step": [0.1, 0.2]}, "one for each agent"),
        ({"step": [0.1] * 5 + [0]}, "every step"),
        ({"step": sca.steps.Armijo()}, "no agent knows"),
        ({"surrogate": Linear([1, 2])}, "one for each agent"),
        ({"surrogate": [Linear(1)]}, "1 items for 6"),
        ({"surrogate": "linear"}, "surrogate must be"),
        ({"surrogate": PLAIN.exact(), "problem": written_out()}, "belongs to"),
        ({"x_update": "cta"}, "x_update"),
        ({"variant": "dgd"}, "one of"),
        ({"variant": "diging"}, "doubly stochastic"),
        ({"variant": "add-opt", "network": networks.shuffled_ring(6)}, "fixed network"),
        ({"variant": "add-opt", "x_update": "atc"}, "means"),
        ({"variant": "add-opt", "surrogate": Linear(2)}, "no surrogate"),
        ({"variant": "add-opt", "problem": BOXED}, "neither a penalty"),
        ({"x0": np.zeros((5, 3))}, r"\(6, 3\)"),
        ({"x0": [0, np.nan, 0]}, "NaN"),
        ({"workers": 0}, "workers"),
        ({"every": 0}, "every"),
    ],
)
def test_wrong_arguments_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sca.sonata(**{"problem": PLAIN, "network": DIGRAPH, **options})
