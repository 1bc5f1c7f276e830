import numpy as np
import pytest
from scipy import optimize, sparse

import scatools as sca
from scatools.problems import NonnegativeLeastSquares as NNLS


def assert_solved(problem, result):
    A = problem.A.toarray() if sparse.issparse(problem.A) else problem.A
    best, size = optimize.nnls(A, problem.z)[1] ** 2, problem.z @ problem.z
    assert result.converged
    assert result.x.min() >= 0
    assert result.value == pytest.approx(best, abs=1e-10 * size)
    assert np.all(np.diff(result.history["value"]) <= 1e-13 * size)


@pytest.mark.parametrize("algorithm", [sca.mm, sca.bmm, sca.flexa])
@pytest.mark.parametrize("name", [None, "gradient_projection", "multiplicative"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_agrees_with_scipy(algorithm, name, form):
    data = NNLS.random(15, 4, noise=0.1, seed=4)
    problem = NNLS(form(data.A * (data.A > 0.5)), data.z - 0.5)
    assert_solved(problem, algorithm(problem, name and getattr(problem, name)()))


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
def test_defaults_cope_with_units_signs_and_degenerate_columns(scale):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((20, 6)) * [1, 1e3, 1e-3, 1, 0, 1]
    problem = NNLS(np.column_stack([A, A[:, 0]]), scale * rng.standard_normal(20))
    for algorithm in (sca.mm, sca.bmm, sca.flexa):
        assert_solved(problem, algorithm(problem))


def test_a_target_of_zeros_gives_zero():
    problem = NNLS(np.ones((3, 2)), np.zeros(3))
    assert not sca.mm(problem, problem.multiplicative()).x.any()


def test_steps_are_60_and_61():
    problem, y = NNLS.random(9, 4, noise=0.0), np.array([1.0, 0.1, 3.0, 0.5])
    A, z = problem.A, problem.z
    projected = np.maximum(y - A.T @ (A @ y - z) / np.linalg.norm(A, 2) ** 2, 0)
    steps = [
        sca.mm(problem, surrogate, x0=y, max_iter=1).x
        for surrogate in (problem.gradient_projection(), problem.multiplicative())
    ]
    np.testing.assert_allclose(steps, [projected, y * (A.T @ z) / (A.T @ A @ y)])


@pytest.mark.parametrize("name", ["exact", "gradient_projection", "multiplicative"])
@pytest.mark.parametrize("blockwise", [False, True])
def test_surrogates_pass_the_check(name, blockwise):
    problem = NNLS.random(7, 3)
    report = sca.check_surrogate(problem, getattr(problem, name)(), blockwise=blockwise, trials=3)
    assert report.ok, report


def test_erratum_59_needs_the_gram_matrix_of_the_columns():
    A = np.array([[0.0, 1.0], [0.0, 0.0]])
    problem, M = NNLS(A, [1.0, 1.0]), A @ A.T
    printed = sca.Surrogate(lambda x, y: problem.grad(y) @ (x - y) + (x - y) @ M @ (x - y))
    assert not sca.check_surrogate(problem, printed, trials=2).ok


def test_erratum_61_needs_signs_and_a_positive_start():
    def printed(A, z, y):
        return y * (A.T @ z) / (A.T @ A @ y)

    mixed, A = np.array([[1.0, -2.0], [0.0, 1.0]]), np.array([[2.0, 1.0], [1.0, 2.0]])
    assert printed(mixed, np.ones(2), np.ones(2)).min() < 0
    assert printed(A, np.array([1.0, -1.0]), np.ones(2)).min() < 0
    assert printed(A, np.full(2, 3.0), np.array([1.0, 0.0]))[1] == 0
    with pytest.raises(ValueError, match="A ≥ 0"):
        sca.mm(problem := NNLS(mixed, [1, 1]), problem.multiplicative())
    for z in ([1.0, -1.0], [3.0, 3.0]):
        assert_solved(problem := NNLS(A, z), sca.mm(problem, problem.multiplicative(), x0=[1, 0]))


@pytest.mark.parametrize("algorithm", [sca.mm, sca.bmm, sca.flexa])
def test_a_negative_intercept_agrees_with_scikit_learn(algorithm):
    from sklearn.linear_model import LinearRegression

    table = sca.data.diabetes()
    theirs = LinearRegression(positive=True).fit(table.features, table.target - 500)
    problem = NNLS(table.features, table.target - 500, intercept=True, standardize=True)
    result = algorithm(problem)
    np.testing.assert_allclose(problem.coefficients(result), theirs.coef_, atol=1e-5)
    assert problem.intercept(result) == pytest.approx(theirs.intercept_)
