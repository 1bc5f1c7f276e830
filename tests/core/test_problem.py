import cvxpy as cp
import numpy as np
import pytest

import scatools as sca

ALGORITHMS = [sca.mm, sca.bmm, sca.flexa]
RNG = np.random.default_rng(0)
A, Z = RNG.standard_normal((12, 6)), 3 * RNG.standard_normal(12)
GROUPS = [[0, 3], [1, 2, 5]]


def least_squares(**terms):
    return sca.Problem(
        lambda x: 0.5 * np.sum((A @ x - Z) ** 2), lambda x: A.T @ (A @ x - Z), np.zeros(6), **terms
    )


def group_norms(x):
    return sum(cp.norm(x[group]) for group in GROUPS)


P, S = sca.penalties, sca.sets
CASES = {
    "l1 in a box": (
        dict(penalty=P.L1(), lam=0.7, constraint=S.Box(0, 1), blocks=4),
        lambda x: (0.7 * cp.norm1(x), [x >= 0, x <= 1]),
    ),
    "weighted l1": (
        dict(penalty=P.L1(), lam=np.arange(6.0)),
        lambda x: (np.arange(6.0) @ cp.abs(x), []),
    ),
    "l1 in a shifted ball": (
        dict(penalty=P.L1(), lam=2, constraint=S.Ball(0.5, 0.3)),
        lambda x: (2 * cp.norm1(x), [cp.norm(x - 0.3) <= 0.5]),
    ),
    "groups": (dict(penalty=P.GroupL2(GROUPS), lam=4), lambda x: (4 * group_norms(x), [])),
    "groups in a box": (
        dict(penalty=P.GroupL2(GROUPS), lam=2, constraint=S.Box(-0.2, 0.4)),
        lambda x: (2 * group_norms(x), [x >= -0.2, x <= 0.4]),
    ),
    "a term per block": (
        dict(penalty=[P.L2(), None], lam=[3, 0], constraint=[None, S.Simplex(2)]),
        lambda x: (3 * cp.norm(x[:3]), [x[3:] >= 0, cp.sum(x[3:]) == 2]),
    ),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("case", CASES)
def test_defaults_agree_with_cvxpy(algorithm, case):
    terms, model = CASES[case]
    x = cp.Variable(6)
    penalty, constraints = model(x)
    best = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - Z) / 2 + penalty), constraints).solve()
    result = algorithm(least_squares(**terms))
    assert result.converged
    assert result.value == pytest.approx(best, rel=1e-7)
    np.testing.assert_allclose(result.x, x.value, atol=1e-3)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_complex_matrix_blocks(algorithm):
    real, imaginary = np.random.default_rng(1).standard_normal((2, 3, 2, 2))
    centre = 2 * (real + 1j * imaginary)
    problem = sca.Problem(
        lambda X: np.sum(np.abs(X - centre) ** 2),
        lambda X: 2 * (X - centre),
        np.zeros((3, 2, 2), complex),
        constraint=[S.Ball(1)] * 3,
    )
    expected = centre / np.linalg.norm(centre, axis=(1, 2), keepdims=True)
    np.testing.assert_allclose(algorithm(problem).x, expected, atol=1e-7)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_tuple_of_factors_finds_the_leading_singular_pair(algorithm):
    def grad(x):
        error = np.outer(*x) - A
        return error @ x[1], error.T @ x[0]

    start = (np.ones(12), np.arange(6.0))
    result = algorithm(sca.Problem(lambda x: np.sum((np.outer(*x) - A) ** 2) / 2, grad, start))
    assert result.value == pytest.approx(np.sum(np.linalg.svd(A)[1][1:] ** 2) / 2)
    assert [part.shape for part in result.x] == [(12,), (6,)]


def test_functions_that_overwrite_their_argument_do_no_harm():
    def grad(x):
        x -= 3
        return x

    start = np.zeros(2)
    result = sca.flexa(sca.Problem(lambda x: np.sum(grad(x) ** 2) / 2, grad, start))
    np.testing.assert_allclose(result.x, 3)
    assert not start.any()


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: least_squares(blocks=[[0, 1, 2], [2, 3, 4, 5]]), "overlap: variable 2"),
        (lambda: least_squares(blocks=[[0, 1], [3, 4, 5]]), "leave out variable 2"),
        (lambda: least_squares(blocks=7), "at most 6"),
        (lambda: least_squares(penalty=P.L1(), lam=-1), "lam must be at least 0"),
        (lambda: least_squares(lam=1), "penalty is not"),
        (lambda: least_squares(penalty=P.L1), r"write L1\("),
        (lambda: least_squares(constraint=S.Box([0, 0], 1)), "does not fit"),
        (lambda: least_squares(penalty=P.GroupL2([[0, 9]])), "holds 9"),
        (lambda: sca.Problem(np.sum, lambda x: x[:1], [1, 2]), r"grad\(x\) must have shape \(2,\)"),
        (lambda: sca.Problem(lambda x: x, None, [1, 2]), "one number"),
        (lambda: sca.Problem(np.sum, None, [1, np.nan]), "x0 holds NaN"),
        (lambda: sca.Problem(lambda x: np.inf, None, 0), "Start where it is finite"),
        (lambda: sca.Problem(np.sum, lambda x: 1j * x, [1, 2]), "complex x0"),
        (lambda: sca.flexa(least_squares(constraint=S.Ball(), blocks=2)), "one set per block"),
        (lambda: sca.mm(sca.Problem(np.abs, None, 1.0)), "grad is None"),
        (lambda: sca.flexa(least_squares(), step=0), "greater than 0"),
        (lambda: sca.flexa(least_squares(), workers=0), "workers must be at least 1"),
        (lambda: sca.flexa(least_squares(), "linear"), "surrogate must be"),
        (lambda: sca.flexa(least_squares(), sca.surrogates.Linear([1, 2])), "each block"),
        (lambda: sca.surrogates.Linear(-1), "tau must be greater than 0"),
    ],
)
def test_wrong_input_is_refused_at_once(build, words):
    with pytest.raises((ValueError, TypeError), match=words):
        build()
