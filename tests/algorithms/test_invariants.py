"""What must hold on any data: majorization, descent, indifference to units, order and workers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scatools as sca

P = sca.problems
SEEDS = st.integers(0, 2**32 - 1)
few = settings(max_examples=6)


def table(seed):
    """Return columns of uneven size, more rows than columns, and a target."""
    rng = np.random.default_rng(seed)
    columns = rng.integers(2, 6)
    A = rng.normal(size=(columns + rng.integers(4, 12), columns)) * rng.uniform(0.3, 3, columns)
    return A, A @ rng.normal(size=columns) + rng.normal(size=len(A))


def sparse_fit(seed):
    return P.SparseLeastSquares(*table(seed), 1.5, sca.penalties.Log(2.0))


def signomial(seed):
    rng = np.random.default_rng(seed)
    powers = np.vstack([3 * np.eye(2), -3 * np.eye(2), rng.uniform(-1, 1, (2, 2))])
    return P.Signomial([*rng.uniform(1, 2, 5), -rng.uniform(0, 1)], powers)


def lipschitz(problem):
    return sca.surrogates.Linear(problem.lipschitz)


#: A problem from a seed, and its majorizer.
MAJORIZERS = {
    "lasso": (lambda seed: P.Lasso(*table(seed), 1.5), lipschitz),
    "logistic": (lambda s: P.LogisticRegression(table(s)[0], table(s)[1] > 0, 0.3), lipschitz),
    "reweighted": (sparse_fit, lambda problem: problem.exact()),
    "one step": (sparse_fit, lambda problem: problem.one_step()),
    "multiplicative": (
        lambda seed: P.NonnegativeLeastSquares(*map(abs, table(seed))),
        lambda problem: problem.multiplicative(),
    ),
    "signomial": (signomial, lambda problem: problem.separable()),
    "em": (lambda seed: P.GaussianMixture(table(seed)[1], 2), lambda problem: problem.em()),
    "beam": (lambda s: P.MulticastBeamforming.random(4, 3, seed=s), lambda p: p.tangents()),
}


@pytest.mark.parametrize("name", MAJORIZERS)
@few
@given(SEEDS)
def test_the_surrogate_covers_the_objective_and_so_mm_descends(name, seed):
    make, majorizer = MAJORIZERS[name]
    problem = make(seed)
    run = sca.mm(problem, majorizer(problem), tol=0, max_iter=4, keep_iterates=True)
    states = [problem.start(x) for x in run.iterates]
    slack = 1e-9 * max(abs(state.value) for state in states)
    assert np.diff([state.value for state in states]).max() <= slack
    for y in states:
        bound = majorizer(problem).bind(y, "mm")
        gaps = [bound.model(x.x, y) + bound.penalty_model(x.x, y) - x.value for x in [y, *states]]
        assert min(gaps) >= gaps[0] - slack  # A surrogate may carry a constant.


DESCENTS = {
    "completion": lambda seed: P.MatrixCompletion.random(5, 4, 2, 0.5, 0.3, seed=seed),
    "factors": lambda seed: P.FactoredCompletion.random(5, 4, 2, 0.5, seed=seed),
    "dictionary": lambda seed: P.DictionaryLearning.random(4, 6, 2, seed=seed),
    "sum-rate": lambda seed: P.SisoSumRate.random(3, 4, seed=seed),
    "nonconvex penalty": sparse_fit,
}


@pytest.mark.parametrize("name", DESCENTS)
@few
@given(SEEDS)
def test_block_mm_and_a_line_search_never_lose_ground(name, seed):
    problem = DESCENTS[name](seed)
    for run in (
        sca.bmm(problem, tol=0, max_iter=6),
        sca.flexa(problem, step=sca.steps.Armijo(), tol=0, max_iter=4),
    ):
        values = run.history["value"].to_numpy() * (-1 if problem.maximise else 1)
        assert np.diff(values).max() <= 1e-9 * abs(values[0])


def by_hand(A, z, lam):
    f, grad = lambda x: np.sum((z - A @ x) ** 2) / 2, lambda x: A.T @ (A @ x - z)
    return sca.Problem(f, grad, np.zeros(A.shape[1]), penalty=sca.penalties.L1(), lam=lam)


def over_a_ring(A, z, lam):
    team = P.DistributedLeastSquares.split(A, z, agents=3, lam=2 * lam)
    return sca.sonata(team, sca.networks.ring(3), every=10)


LASSOS = {
    "mm": lambda *data: sca.mm(P.Lasso(*data), tol=1e-10),
    "bmm": lambda *data: sca.bmm(P.Lasso(*data), tol=1e-10),
    "flexa": lambda *data: sca.flexa(P.Lasso(*data), tol=1e-10),
    "flexa by hand": lambda *data: sca.flexa(by_hand(*data)),
    "sonata": over_a_ring,
}


@pytest.mark.parametrize("name", LASSOS)
@few
@given(SEEDS, st.integers(-6, 6), st.integers(-6, 6))
def test_the_answer_depends_on_neither_units_nor_the_order_of_columns(name, seed, left, right):
    (A, z), a, b, lam = table(seed), 10.0**left, 10.0**right, 1.5
    order = np.random.default_rng(seed).permutation(A.shape[1])
    run = LASSOS[name](a * A[:, order], b * z, a * b * lam)
    assert run.converged
    x = run.x[np.argsort(order)] * a / b
    # The optimality condition of the problem as first given: x is its own proximal step.
    moved = x + A.T @ (z - A @ x) / squares(A)
    step = np.sign(moved) * np.maximum(abs(moved) - lam / squares(A), 0)
    assert_allclose(x, step, atol=1e-5 * np.linalg.norm(z) / squares(A) ** 0.5)


def squares(A):
    return np.sum(A**2)


@settings(max_examples=3)
@given(SEEDS, st.sampled_from([P.Lasso, by_hand]), st.floats(0, 0.9))
def test_two_workers_take_the_same_steps_as_one(seed, make, sigma):
    options = {"select": sca.selection.Greedy(sigma), "step": 0.3, "tol": 0, "max_iter": 8}
    one, two = (
        sca.flexa(make(*table(seed), 1.5), workers=workers, keep_iterates=True, **options)
        for workers in (1, 2)
    )
    assert_allclose(two.iterates, one.iterates, rtol=1e-9, atol=1e-12)
