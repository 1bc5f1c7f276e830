"""The distributed applications, against cvxpy, SciPy and the notes' formulas."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import scatools as sca
from scatools.networks import shuffled_ring
from scatools.problems import (
    DistributedLeastSquares,
    DistributedLogisticRegression,
    HuberRegression,
    SparsePCA,
    TargetLocalisation,
)

RNG = np.random.default_rng(3)
A = RNG.normal(size=(43, 6)) * [1, 3, 0.5, 1, 2, 1]
Z = A @ [1, -0.5, 0, 0, 0.3, 0] + RNG.standard_t(2, 43)
SIGNS, NETWORK, V = np.sign(Z), shuffled_ring(5), cp.Variable(6)
SQUARES = cp.sum_squares(A @ V - Z)
LOGISTIC = cp.sum(cp.logistic(-cp.multiply(SIGNS, A @ V)))


def solved(problem, *surrogate, **options):
    result = sca.sonata(problem, shuffled_ring(len(problem)), *surrogate, every=10, **options)
    assert result.converged
    return result


@pytest.mark.parametrize(
    ("problem", "objective", "constraints"),
    [
        (DistributedLeastSquares.split(A, Z, 5, lam=25), SQUARES + 25 * cp.norm1(V), []),
        (
            DistributedLeastSquares.split(A, Z, 5, lam=9, constraint=sca.sets.Ball(0.5)),
            SQUARES + 9 * cp.norm1(V),
            [cp.norm(V) <= 0.5],
        ),
        (
            DistributedLeastSquares.split(
                A, Z, 5, lam=30, penalty=sca.penalties.GroupL2([[0, 1], [2, 3]])
            ),
            SQUARES + 30 * (cp.norm(V[:2]) + cp.norm(V[2:4])),
            [],
        ),
        (DistributedLogisticRegression.split(A, SIGNS, 5), LOGISTIC, []),
        (DistributedLogisticRegression.split(A, SIGNS, 5, lam=2), LOGISTIC + 2 * cp.norm1(V), []),
        (HuberRegression.split(A, Z, 5, alpha=0.7), cp.sum(cp.huber(A @ V - Z, 0.7)), []),
        (
            HuberRegression.split(A, Z, 5, alpha=0.7, constraint=sca.sets.Nonnegative()),
            cp.sum(cp.huber(A @ V - Z, 0.7)),
            [V >= 0],
        ),
    ],
)
def test_convex_limits_agree_with_cvxpy(problem, objective, constraints):
    optimum = cp.Problem(cp.Minimize(objective), constraints).solve(cp.CLARABEL)
    own = next(getattr(problem, n) for n in ("exact", "newton", "quadratic") if hasattr(problem, n))
    for result in (solved(problem), solved(problem, own(), inexact=1.0)):
        assert result.value == pytest.approx(optimum, rel=1e-7)
        assert abs(result.local_x - V.value).max() < 2e-4


@pytest.mark.parametrize("kind", [DistributedLeastSquares, DistributedLogisticRegression])
def test_a_dc_penalty_ends_at_a_stationary_point(kind):
    squares = kind is DistributedLeastSquares
    lam = 20.0 if squares else 4.0
    problem = kind.split(A, Z if squares else SIGNS, 5, lam=lam, penalty=sca.penalties.Log(2.0))
    x = solved(problem).x
    slope = 2 * (A @ x - Z) @ A if squares else -(SIGNS / (1 + np.exp(SIGNS * (A @ x)))) @ A
    weights, on = lam * 2 / np.log(3) / (1 + 2 * abs(x)), abs(x) > 1e-7
    assert on.any() and not on.all()
    assert_allclose(slope[on], -(weights * np.sign(x))[on], rtol=1e-5)
    assert (abs(slope) <= weights)[~on].all()


def test_sparse_pca_finds_the_leading_direction_and_a_planted_support():
    leading = np.linalg.svd(A - A.mean(axis=0))[2][0]
    assert abs(solved(SparsePCA.split(A + 7, 5)).x @ leading) == pytest.approx(1)
    rng = np.random.default_rng(0)
    data = rng.normal(size=(200, 12)) + 2 * rng.normal(size=(200, 1)) * (np.arange(12) < 3)
    x = solved(SparsePCA.split(data, 5, lam=600)).x
    assert list(np.flatnonzero(abs(x) > 1e-7)) == [0, 1, 2]
    shrunk = sca.penalties.soft_threshold(2 * 200 * np.cov(data.T, bias=True) @ x, 600)
    assert_allclose(x, shrunk / np.linalg.norm(shrunk), atol=1e-6)


@pytest.mark.parametrize("form", ["wide", "tall", "sparse"])
def test_277_is_its_corrected_closed_form(form):
    B = RNG.normal(size=(3, 9 if form == "tall" else 4, 6))
    d, x = RNG.normal(size=B.shape[:2]), RNG.normal(size=(3, 6))
    problem = HuberRegression([sparse.csr_array(b) for b in B] if form == "sparse" else B, d, 0.6)
    alone = sca.Network(sca.networks.ring(3), np.eye(3), check=False)
    result = sca.sonata(problem, alone, problem.quadratic(1.5), step=1, x0=x, max_iter=1)
    for i in range(3):
        r = B[i] @ x[i] - d[i]
        D, gradient = np.diag(np.minimum(1, 0.6 / abs(r))), 2 * B[i].T @ r.clip(-0.6, 0.6)
        right = 1.5 * x[i] - (3 * gradient - gradient) + 2 * B[i].T @ D @ d[i]
        assert_allclose(
            result.local_x[i], np.linalg.solve(1.5 * np.eye(6) + 2 * B[i].T @ D @ B[i], right)
        )


def test_281_as_printed_has_the_gradient_of_f_and_our_minimiser():
    problem, x = TargetLocalisation.random(4, 3, seed=1), RNG.random((4, 3, 2))

    def written(i):
        s, d, p = problem.sensors[i], problem.squared_distances[i], problem.observed[i]
        S = 4 * np.outer(s, s) + 2 * s @ s * np.eye(2)

        def value(u, y):
            b = (
                4 * s @ s * s
                - 4 * ((y**2).sum(axis=1) - d)[:, None] * (y - s)
                + 8 * (y @ s)[:, None] * y
            )
            return p @ ((u @ S) * u - b * (u - y)).sum(axis=1) + 2.5 * np.sum((u - y) ** 2)

        return sca.Surrogate(value)

    ours, printed = (
        sca.sonata(problem, shuffled_ring(4), surrogate, step=0.1, x0=x, max_iter=2).local_x
        for surrogate in (problem.partly_convex(5), [written(i) for i in range(4)])
    )
    assert_allclose(ours, printed, atol=1e-7)


def test_localisation_finds_the_targets():
    exact = TargetLocalisation.random(noise=0, seed=2)
    assert_allclose(solved(exact).x, exact.truth, atol=1e-6)
    noisy = TargetLocalisation.random(seed=2, constraint=sca.sets.Box(0, 1))

    def residuals(x):
        squares = ((x.reshape(5, 2) - noisy.sensors[:, None]) ** 2).sum(axis=2)
        return (squares - noisy.squared_distances)[noisy.observed]

    fit = optimize.least_squares(residuals, noisy.truth.ravel(), bounds=(0, 1), ftol=1e-14)
    for surrogate in (None, noisy.partly_convex()):
        assert_allclose(solved(noisy, surrogate, inexact=1.0).x.ravel(), fit.x, atol=1e-5)
    unseen = TargetLocalisation([[0, 0], [4, 0], [0, 4]], [[5, np.nan], [13, np.nan], [5, np.nan]])
    assert_allclose(solved(unseen).x, [[1, 2], [4 / 3, 4 / 3]], atol=1e-6)


@pytest.mark.parametrize("alpha", [0.3, np.inf])
def test_compiled_passes_equal_numpy(alpha):
    rng = np.random.default_rng(0)
    B, d = rng.normal(size=(30, 19, 200)), rng.normal(size=(30, 19))
    problem = HuberRegression(B, d, alpha) if alpha < 1 else DistributedLeastSquares(B, d)
    assert problem.compiled
    options = {"step": 0.1, "max_iter": 5, "x0": rng.normal(size=(30, 200)) / 30}
    for surrogate in (sca.surrogates.Linear(900), problem._quadratic(900)):
        runs = []
        for problem.compiled in (True, False):
            runs.append(sca.sonata(problem, shuffled_ring(30), surrogate, **options))
        assert_allclose(runs[0].local_x, runs[1].local_x, atol=1e-12)
        assert_allclose(*(run.history.drop(columns="seconds") for run in runs))


def test_the_notes_huber_instance_converges_near_its_truth():
    problem = HuberRegression.random(seed=1)
    assert np.linalg.norm(solved(problem).x - problem.truth) < 0.25 * np.linalg.norm(problem.truth)


@pytest.mark.parametrize(
    "make",
    [
        lambda: DistributedLeastSquares.split(pd.DataFrame(A), pd.Series(Z), NETWORK),
        lambda: DistributedLeastSquares.split(A.tolist(), Z[:, None], 5, seed=1),
        lambda: DistributedLeastSquares.split(sparse.coo_matrix(A), Z, 5),
        lambda: DistributedLeastSquares(np.split(A, [1, 2, 3, 4]), np.split(Z, [1, 2, 3, 4])),
    ],
)
def test_any_form_of_data_gives_the_same_fit(make):
    problem = make()
    assert_allclose(solved(problem).x, np.linalg.lstsq(A, Z)[0], atol=1e-6)
    x = RNG.normal(size=(5, 6))
    assert_allclose(problem.restrict(range(2, 5)).gradients(x[2:]), problem.gradients(x)[2:])


def test_degenerate_data():
    assert not solved(DistributedLeastSquares.split(A, 0 * Z, 5)).x.any()
    assert not solved(DistributedLeastSquares.split(A, Z, 5, lam=1e6)).x.any()
    awkward = np.column_stack([A, 0 * Z, A[:, 0]])
    assert solved(DistributedLeastSquares.split(awkward, Z, 5)).value == pytest.approx(
        np.linalg.lstsq(A, Z)[1][0]
    )


def test_labels_are_read_over_all_agents_and_margins_do_not_overflow():
    problem = DistributedLogisticRegression([[[1.0], [1.0]], [[2.0]]], [["cat", "cat"], ["dog"]])
    assert problem.value([1000]) == pytest.approx(2000)
    assert_allclose(problem.gradients(np.array([[1000.0], [-1000.0]])), [[2], [-2]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: DistributedLeastSquares(A, Z), "split"),
        (lambda: DistributedLeastSquares([], []), "one per agent"),
        (lambda: DistributedLeastSquares([A, A], [Z]), "Give 2"),
        (lambda: DistributedLeastSquares([A, A[:, :2]], [Z, Z]), "same columns"),
        (lambda: DistributedLeastSquares([A, A], [Z, Z[:5]]), r"targets\[1\]"),
        (lambda: DistributedLeastSquares([A, A * np.nan], [Z, Z]), r"features\[1\] holds NaN"),
        (lambda: DistributedLeastSquares.split(A, Z, 44), "only 43 rows"),
        (lambda: DistributedLeastSquares.split(A, Z, 5, lam=-1), "lam"),
        (lambda: DistributedLogisticRegression.split(A, np.arange(43) % 3, 5), "two classes"),
        (lambda: DistributedLogisticRegression([A], [SIGNS[:4]]), "one label for each row"),
        (lambda: HuberRegression([A], [Z], 0), "alpha"),
        (lambda: HuberRegression([A], [Z], 1).quadratic(-1), "tau"),
        (lambda: HuberRegression.random(10**6, 10**6), "limit"),
        (lambda: SparsePCA.split(sparse.csr_array(A), 5), "centre=False"),
        (lambda: TargetLocalisation(A, Z[:5]), "43 sensors"),
        (lambda: TargetLocalisation(A, Z, Z), "0 and 1"),
    ],
)
def test_wrong_data_is_refused(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
