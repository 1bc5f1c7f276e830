import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import scatools as sca
from scatools import baselines

METHODS = [
    baselines.fista,
    lambda problem, **options: baselines.fista(problem, restart=True, **options),
    baselines.sparsa,
    lambda problem, **options: baselines.grock(problem, 3, **options),
    baselines.greedy_1bcd,
    baselines.admm,
]
PLANTED = sca.problems.Lasso.nesterov(60, 80, 0.1, seed=1)
RNG = np.random.default_rng(2)
Z, W = RNG.standard_normal((50, 8)), RNG.choice([-1, 1], 50)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("form", "unit"), [(np.array, 1e-6), (sparse.csr_array, 1e6)])
def test_each_reaches_the_planted_optimum_in_any_units(method, form, unit):
    result = method(sca.problems.Lasso(form(unit * PLANTED.A), PLANTED.z, unit * PLANTED.lam))
    assert result.converged
    assert result.value == pytest.approx(PLANTED.optimum, rel=1e-6)


@pytest.mark.parametrize("method", [*METHODS[:-1], baselines.liblinear])
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_logistic_regression_agrees_with_cvxpy(method, form):
    x = cp.Variable(8)
    best = cp.Problem(cp.Minimize(cp.sum(cp.logistic(-(W[:, None] * Z) @ x)) + 1.5 * cp.norm1(x)))
    result = method(sca.problems.LogisticRegression(form(Z), W, 1.5))
    assert result.converged
    assert result.value == pytest.approx(best.solve(), rel=1e-6)


@pytest.mark.parametrize("method", [baselines.fista, baselines.sparsa])
def test_a_users_problem_with_a_set(method):
    goal = np.array([3.0, 4])
    problem = sca.Problem(
        lambda x: np.sum((x - goal) ** 2),
        lambda x: 2 * (x - goal),
        [0, 1],
        constraint=sca.sets.Ball(),
    )
    np.testing.assert_allclose(method(problem).x, [0.6, 0.8], atol=1e-7)


def test_fista_keeps_its_proven_rate():
    values = baselines.fista(PLANTED, tol=0, max_iter=200).history.value.to_numpy()
    bound = 4 * np.linalg.norm(PLANTED.A, 2) ** 2 * np.sum(PLANTED.solution**2)
    assert (values[1:] - PLANTED.optimum <= bound / np.arange(2, 202) ** 2).all()


def test_workers_leave_the_iterates_alone():
    serial, spread = (baselines.fista(PLANTED, tol=0, max_iter=20, workers=n) for n in (1, 2))
    np.testing.assert_allclose(spread.x, serial.x, atol=1e-10)


def test_grock_diverges_on_correlated_columns_and_says_why():
    result = baselines.grock(sca.problems.Lasso(Z + 3, W + 5, 0.1), 8)
    assert result.status is sca.Status.DIVERGED
    assert "fewer processors" in result.message


def test_problems_outside_a_methods_reach_are_refused():
    concave = sca.Problem(np.sum, np.ones_like, [1.0], penalty=sca.penalties.Log(2))
    with pytest.raises(ValueError, match="convex penalty"):
        baselines.fista(concave)
    with pytest.raises(TypeError, match="Lasso"):
        baselines.admm(concave)
    with pytest.raises(ValueError, match="intercept"):
        baselines.liblinear(sca.problems.LogisticRegression(Z, W, 1.0, intercept=True))
