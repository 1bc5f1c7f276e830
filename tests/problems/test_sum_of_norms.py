"""Examples 6 to 8 of Lecture II: ℓ₁ regression, Fermat–Weber and total variation."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, sparse

import scatools as sca
from scatools.problems import FermatWeber, L1Regression, TotalVariation

FORMS = [np.asarray, sparse.csr_array]


def minimum(objective):
    return cp.Problem(cp.Minimize(objective)).solve(solver="CLARABEL")


def assert_reaches(problem, optimum, method=sca.flexa):
    result = method(problem)
    assert result.converged
    assert "coordinate-wise" not in result.message
    assert result.value == pytest.approx(optimum, rel=1e-7)


def regression(seed=0):
    rng = np.random.default_rng(seed)
    A = (rng.normal(size=(40, 6)) + 2 * rng.normal(size=(40, 1))) * (rng.random((40, 6)) < 0.7)
    return A, A @ rng.normal(size=6) + rng.standard_cauchy(40)


@pytest.mark.parametrize("method", [sca.flexa, sca.mm])
@pytest.mark.parametrize("form", FORMS)
def test_l1_regression_agrees_with_cvxpy(form, method):
    (A, z), x = regression(), cp.Variable(6)
    assert_reaches(L1Regression(form(A), z), minimum(cp.norm1(A @ x - z)), method)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_l1_regression_ignores_units_and_idle_columns(scale):
    (A, z), x = regression(1), cp.Variable(6)
    awkward = np.column_stack([A * 10.0 ** np.arange(-3, 3), A[:, 0], np.zeros(40)])
    assert_reaches(L1Regression(awkward, scale * z), scale * minimum(cp.norm1(A @ x - z)))


def test_l1_regression_sees_through_outliers():
    problem = L1Regression.random(100, 5, outliers=0.2, seed=3)
    np.testing.assert_allclose(sca.flexa(problem).x, problem.truth, atol=1e-8)


@pytest.mark.parametrize(
    ("A", "z"), [([[1, 2]], [3]), ([[1], [2]], [0, 0]), ([[1, 0], [1, 1], [1, 2]], [1, 2, 3])]
)
def test_an_exact_fit_converges(A, z):
    result = sca.flexa(L1Regression(A, z))
    assert result.converged
    assert result.value < 1e-10


@pytest.mark.parametrize("form", FORMS)
def test_fermat_weber_with_maps_agrees_with_cvxpy(form):
    rng, x = np.random.default_rng(0), cp.Variable(4)
    A, anchors, weights = rng.normal(size=(7, 3, 4)), rng.normal(size=(7, 3)), rng.uniform(1, 5, 7)
    optimum = minimum(
        sum(w * cp.norm(M @ x - v) for w, M, v in zip(weights, A, anchors, strict=True))
    )
    assert_reaches(FermatWeber(anchors, weights, A=[form(M) for M in A]), optimum)


def test_an_anchor_with_most_of_the_weight_is_the_solution():
    result = sca.flexa(FermatWeber([[1, 2], [5, 0], [3, 7]], [3, 1, 1]))
    np.testing.assert_allclose(result.x, [1, 2], atol=1e-8)


def total_variation(Z, A, lam, p):
    X = cp.Variable((A.shape[1], Z.shape[1]))
    down = cp.vstack([X[1:] - X[:-1], np.zeros((1, X.shape[1]))])
    right = cp.hstack([X[:, 1:] - X[:, :-1], np.zeros((X.shape[0], 1))])
    steps = cp.vstack([cp.vec(down, order="C"), cp.vec(right, order="C")])
    return minimum(cp.sum_squares(Z - A @ X) + lam * cp.sum(cp.norm(steps, p, axis=0)))


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("form", [None, *FORMS])
def test_total_variation_agrees_with_cvxpy(form, p):
    rng = np.random.default_rng(0)
    A = np.eye(7) if form is None else rng.normal(size=(4, 7))
    Z = A @ np.outer(np.arange(7) > 2, np.arange(5) > 1) + 0.2 * rng.normal(size=(len(A), 5))
    problem = TotalVariation(Z, 0.7, p=p, A=form and form(A))
    assert_reaches(problem, total_variation(Z, A, 0.7, p))


def test_total_variation_at_the_extremes_of_lam():
    Z = np.random.default_rng(0).normal(size=(4, 3))
    np.testing.assert_allclose(sca.flexa(TotalVariation(Z, 0)).x, Z)
    np.testing.assert_allclose(sca.flexa(TotalVariation(Z, 1e3)).x, Z.mean(), atol=1e-7)


def test_the_linear_surrogate_uses_the_proximal_map_of_total_variation():
    result = sca.flexa(TotalVariation([0, 0, 4, 4], 2), sca.surrogates.Linear(2.0))
    np.testing.assert_allclose(result.x, [0.5, 0.5, 3.5, 3.5], atol=1e-6)


STALLS = {
    "regression": (
        lambda n: L1Regression([[1, -1], [0.25, 0.25]], [0, 0.5], blocks=n),
        [0, 0],
        0.5,
    ),
    "anchor": (lambda n: FermatWeber([[0, 0], [1, 1]], [1, 1.3], blocks=n), [0, 0], 1.3 * 2**0.5),
    "variation": (lambda n: TotalVariation([1, 1], 3, blocks=n), [0, 0], 2.0),
}


@pytest.mark.parametrize("name", STALLS)
def test_scalar_blocks_stall_and_say_so_while_one_block_goes_on(name):
    make, start, stuck = STALLS[name]
    result = sca.flexa(make(2), x0=start)
    assert result.value == pytest.approx(stuck)
    assert "coordinate-wise" in result.message
    best = 2**0.5 if name == "anchor" else 0
    assert sca.flexa(make(1), x0=start).value == pytest.approx(best, abs=1e-8)


def test_scalar_blocks_solve_fermat_weber_away_from_the_anchors():
    result = sca.flexa(FermatWeber([[0, 0], [4, 0], [4, 4], [0, 1]], blocks=2))
    np.testing.assert_allclose(result.x, [0.8, 0.8], atol=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        L1Regression(*regression(), blocks=6),
        TotalVariation(np.random.default_rng(0).normal(size=(3, 2)), 0.7, blocks=6),
    ],
)
def test_scalar_responses_agree_with_a_scalar_search(problem):
    y = np.random.default_rng(1).normal(size=6).reshape(np.shape(problem.x0))
    found = sca.flexa(problem, problem.proximal(0.3), x0=y, step=1, cap=False, max_iter=1).x - y
    for axis, move in zip(np.eye(6).reshape(6, *y.shape), found.ravel(), strict=True):
        search = optimize.minimize_scalar(lambda t, e=axis: problem.value(y + t * e) + 0.15 * t**2)
        assert move == pytest.approx(search.x, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: L1Regression(np.eye(2), [1, 2, 3]), "z must have 2 entries"),
        (lambda: FermatWeber([[0, 0], [1, 1]], [1, 0]), "every weight"),
        (lambda: FermatWeber([[0, 0]], A=[np.eye(3)]), r"A\[0\] must have shape"),
        (lambda: TotalVariation(np.ones((2, 2, 3)), 1), "grey image"),
        (lambda: TotalVariation([1, 2], -1), "lam must be at least 0"),
        (lambda: TotalVariation([1, 2], 1, p=3), "p must be"),
        (lambda: TotalVariation([1, 2], 1, A=np.eye(3)), "A must have 2 rows"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
