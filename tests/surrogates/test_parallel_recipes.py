"""BlockConvex, SumUtility, Product, Composition and SecondOrder."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, sparse, special

import scatools as sca
from scatools.surrogates import (
    AdaptiveTau,
    BlockConvex,
    Composition,
    Product,
    SecondOrder,
    SumUtility,
)

RNG = np.random.default_rng(0)
A, Z, Y, SHIFT = (
    RNG.normal(size=(6, 4)),
    RNG.normal(size=6),
    RNG.normal(size=4) / 2,
    RNG.normal(size=4),
)
BLOCKS = [[0, 3], [2, 1]]
FIT = (lambda x: np.sum((A @ x - Z) ** 2), lambda x: 2 * A.T @ (A @ x - Z))
GROWTH = (lambda x: 1 + x @ x / 10, lambda x: x / 5)
WAVE = (lambda x: np.sin(x).sum(), np.cos)
SQUASHED = (lambda x: np.tanh(A @ x) - Z, lambda x: A / np.cosh(A @ x)[:, None] ** 2)
SOFT = (lambda u: np.logaddexp(0, u).sum(), special.expit)


def total(first, second):
    return lambda x: first[0](x) + second[0](x), lambda x: first[1](x) + second[1](x)


def times(first, second):
    (f, df), (g, dg) = first, second
    return lambda x: f(x) * g(x), lambda x: df(x) * g(x) + f(x) * dg(x)


def composed(outer):
    r, J = SQUASHED
    return lambda x: outer[0](r(x)), lambda x: J(x).T @ outer[1](r(x))


def hessian(x):
    return 2 * A.T @ A - np.diag(np.sin(x))


def linearised(x):
    return SQUASHED[0](Y) + SQUASHED[1](Y) @ (x - Y)


# F, the surrogate, and its printed formula at Y without the proximal term, as cvxpy reads it.
RECIPES = {
    "block-convex": (FIT, BlockConvex, lambda x: cp.sum_squares(A @ x - Z)),
    "sum-utility": (
        total(FIT, WAVE),
        lambda **k: SumUtility([FIT], **k),
        lambda x: cp.sum_squares(A @ x - Z) + np.cos(Y) @ x,
    ),
    "product": (
        times(FIT, GROWTH),
        lambda **k: Product(FIT, GROWTH, joint=False, **k),
        lambda x: cp.sum_squares(A @ x - Z) * GROWTH[0](Y) + FIT[0](Y) * cp.sum_squares(x) / 10,
    ),
    "gauss-newton": (
        composed((lambda u: u @ u, lambda u: 2 * u)),
        lambda **k: Composition(*SQUASHED, joint=False, **k),
        lambda x: cp.sum_squares(linearised(x)),
    ),
    "composition": (
        composed(SOFT),
        lambda **k: Composition(*SQUASHED, outer=SOFT, joint=False, **k),
        lambda x: cp.sum(cp.logistic(linearised(x))),
    ),
    "second-order": (
        total(FIT, WAVE),
        lambda **k: SecondOrder(hessian, **k),
        lambda x: total(FIT, WAVE)[1](Y) @ x + cp.quad_form(x - Y, hessian(Y)) / 2,
    ),
}
SETTINGS = {
    "free": {},
    "box": {"constraint": sca.sets.Box(-0.6, 0.6)},
    "l1": {"penalty": sca.penalties.L1(), "lam": 0.7},
}
every_recipe = pytest.mark.parametrize("name", RECIPES)


def make(name, setting="l1", blocks=BLOCKS, **options):
    F, surrogate, _ = RECIPES[name]
    return sca.Problem(*F, Y, blocks=blocks, **SETTINGS[setting]), surrogate(**options)


def printed_response(name, setting, block, tau, shift=0 * SHIFT):
    x, others = cp.Variable(4), np.setdiff1d(np.arange(4), block)
    cost = RECIPES[name][2](x) + tau / 2 * cp.sum_squares(x - Y) + shift @ x
    limits = [cp.abs(x) <= 0.6] * (setting == "box") + [x[j] == Y[j] for j in others]
    cost += 0.7 * (setting == "l1") * cp.norm1(x)
    cp.Problem(cp.Minimize(cost), limits).solve(
        solver="CLARABEL", tol_gap_rel=1e-10, tol_gap_abs=1e-10
    )
    return x.value[block]


@every_recipe
@pytest.mark.parametrize("setting", SETTINGS)
def test_responses_minimise_the_printed_formula(name, setting):
    problem, surrogate = make(name, setting, tau=[0.5, 2.0])
    x = sca.flexa(problem, surrogate, step=1, max_iter=1).x
    for block, tau in zip(BLOCKS, [0.5, 2.0], strict=True):
        np.testing.assert_allclose(x[block], printed_response(name, setting, block, tau), atol=2e-5)


@every_recipe
@pytest.mark.parametrize("setting", SETTINGS)
def test_the_shift_is_honoured(name, setting):
    problem, surrogate = make(name, setting, blocks=1, tau=3.0)
    state = problem.start()
    x = surrogate.bind(state, "sonata").minimise(state, SHIFT)
    np.testing.assert_allclose(
        x, printed_response(name, setting, np.arange(4), 3.0, SHIFT), atol=2e-5
    )


def test_each_block_keeps_only_its_own_terms():
    problem = sca.Problem(*total(FIT, WAVE), Y, blocks=BLOCKS)
    x = sca.flexa(problem, SumUtility([WAVE, FIT], keep=[[1], []], tau=9), step=1, max_iter=1).x
    first, second = BLOCKS
    np.testing.assert_allclose(
        x[first], printed_response("sum-utility", "free", first, 9), atol=1e-6
    )
    np.testing.assert_allclose(x[second], (Y - problem.grad(Y) / 9)[second])


@every_recipe
@pytest.mark.parametrize("accuracy", [1.0, 1e-1, 1e-3])
def test_inexact_solves_meet_assumption_ii_9(name, accuracy):
    problem, surrogate = make(name, tau=0.5)
    state = problem.start()
    bound = surrogate.bind(state, "flexa")
    exact = bound.respond(state, problem.blocks.all)
    bound.accuracy = accuracy
    rough = bound.respond(state, problem.blocks.all)
    assert problem.blocks.norms(rough - exact, problem.blocks.all).max() <= accuracy
    assert bound.decreases(state, rough).min() >= 0
    if accuracy == 1:
        assert np.abs(rough - exact).max() > 1e-8


@every_recipe
def test_assumption_ii_2_holds(name):
    assert sca.check_surrogate(*make(name), kind="sca", trials=3).failures == ()


@pytest.mark.parametrize(
    "problem",
    [
        sca.problems.NonlinearLeastSquares(*SQUASHED, Y),
        sca.problems.L1Regression(A[:, :2], Z),
        sca.problems.TotalVariation(Y[:2], 0.5),
    ],
)
def test_it_holds_for_the_applications_own_surrogates(problem):
    surrogate = problem.defaults("flexa").surrogate
    assert sca.check_surrogate(problem, surrogate, kind="sca", trials=1).failures == ()


@every_recipe
@pytest.mark.parametrize("tau", [None, AdaptiveTau()])
def test_runs_end_where_the_optimality_conditions_hold(name, tau):
    problem, surrogate = make(name, tau=tau)
    result = sca.flexa(problem, surrogate, tol=1e-6)
    assert result.converged
    x = result.x
    np.testing.assert_allclose(sca.penalties.soft_threshold(x - problem.grad(x), 0.7), x, atol=1e-4)


@pytest.mark.parametrize("name", ["sum-utility", "gauss-newton"])
def test_workers_leave_the_iterates_alone(name):
    here, there = (sca.flexa(*make(name), workers=w, tol=0, max_iter=6).x for w in (1, 2))
    np.testing.assert_allclose(there, here, atol=1e-12)


def test_a_product_with_a_negative_or_nonconvex_factor_stays_convex():
    below = (lambda x: x @ x - 9, lambda x: 2 * x)
    for first, convex in [(below, (True, True)), (WAVE, (False, True))]:
        problem = sca.Problem(*times(first, GROWTH), Y)
        surrogate = Product(first, GROWTH, convex=convex)
        assert sca.check_surrogate(problem, surrogate, kind="sca", trials=3).ok


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, np.diag])
@pytest.mark.parametrize("blocks", [4, BLOCKS])
def test_second_order_takes_a_dense_sparse_or_diagonal_hessian(form, blocks):
    result = sca.flexa(
        sca.Problem(*FIT, Y, blocks=blocks), SecondOrder(lambda x: form(2 * A.T @ A))
    )
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, Z)[0], atol=1e-6)


def test_joint_second_order_is_newtons_method_even_from_an_indefinite_start():
    problem = sca.Problem(optimize.rosen, optimize.rosen_der, [0.0, 1.0])
    result = sca.flexa(problem, SecondOrder(optimize.rosen_hess, joint=True))
    np.testing.assert_allclose(result.x, 1, atol=1e-6)
    assert result.iterations < 30


@pytest.mark.parametrize(
    ("make_surrogate", "message"),
    [
        (lambda: BlockConvex(-1), "tau must be at least 0"),
        (lambda: BlockConvex([1, 2, 3]), "tau must have 4 entries"),
        (lambda: SumUtility([FIT[0]]), r"terms\[0\] must be a pair"),
        (lambda: SumUtility([FIT], keep=[[0], [1]]), r"keep\[1\] holds 1"),
        (lambda: SumUtility([FIT], keep=[[0], []]), "2 lists for 4 blocks"),
        (lambda: Product(FIT, GROWTH), "f must be first times second"),
        (lambda: Composition(*SQUASHED), r"f must be outer\(inner"),
        (lambda: Composition(SQUASHED[0], lambda x: A.T), "a row for each of 6"),
        (lambda: SecondOrder(lambda x: np.eye(3)), "must be 4 × 4"),
    ],
)
def test_bad_input_is_named(make_surrogate, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sca.flexa(sca.Problem(*FIT, Y), make_surrogate())
