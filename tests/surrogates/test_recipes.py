"""The recipes of Section I.2.1, against cvxpy, SciPy and their own assumptions."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, special

import scatools as sca
from scatools.surrogates import (
    Concave,
    Convex,
    Jensen,
    JensenRows,
    Maximum,
    QuadraticBound,
    Reweighted,
)

pytestmark = pytest.mark.filterwarnings("error:The objective got worse")

rng = np.random.default_rng(0)
A, z, start = rng.normal(size=(12, 3)), rng.normal(size=12), np.array([0.5, -0.3, 0.2])
B = A * np.sign(z)[:, None]
M = B.T @ B / 4
logistic = (lambda x: np.logaddexp(0, -B @ x).sum(), lambda x: -B.T @ special.expit(-B @ x))
losses = (lambda t: np.logaddexp(0, -t), lambda t: -special.expit(-t))
LOGISTIC = {
    "kept": Convex(*logistic),
    "(28)": QuadraticBound(*logistic, np.linalg.eigvalsh(M)[-1]),
    "diagonal": QuadraticBound(*logistic, np.abs(M).sum(axis=1)),
    "(29)": QuadraticBound(*logistic, M),
    "(29) by a function": QuadraticBound(*logistic, lambda y: M),
    "Example 4": Jensen(*logistic, weights=[1, 2, 3]),
    "(35)": Jensen(lambda t: losses[0](t).sum(), losses[1], matrices=[np.triu(B), np.tril(B, -1)]),
    "(36)": JensenRows(*losses, B),
    "a mix": QuadraticBound(*logistic, M) / 4 + np.float64(0.75) * JensenRows(*losses, B),
}
SETTINGS = {
    "free": ({}, lambda x: (0, [])),
    "l1 in a box": (
        {"penalty": sca.penalties.L1(), "lam": 0.6, "constraint": sca.sets.Box(-0.4, 0.5)},
        lambda x: (0.6 * cp.norm1(x), [x >= -0.4, x <= 0.5]),
    ),
    "ball": ({"constraint": sca.sets.Ball(0.2)}, lambda x: (0, [cp.norm(x) <= 0.2])),
}


def optimum(objective, setting):
    x = cp.Variable(3)
    penalty, constraints = SETTINGS[setting][1](x)
    return cp.Problem(cp.Minimize(objective(x) + penalty), constraints).solve(cp.CLARABEL)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("name", LOGISTIC)
def test_every_recipe_solves_logistic_regression(name, setting):
    problem = sca.Problem(*logistic, start, blocks=3, **SETTINGS[setting][0])
    result = sca.mm(problem, LOGISTIC[name], tol=1e-6)
    assert result.converged
    assert result.value == pytest.approx(optimum(lambda x: cp.sum(cp.logistic(-B @ x)), setting))


@pytest.mark.parametrize("name", LOGISTIC)
def test_every_recipe_is_a_majorizer_that_touches(name):
    recipe = LOGISTIC[name]
    problem = recipe.problem(start, **SETTINGS["l1 in a box" if "3" in name else "free"][0])
    assert sca.check_surrogate(problem, recipe, trials=2).failures == ()
    assert recipe.at(start)(start) == pytest.approx(logistic[0](start)) == recipe(start)


@pytest.mark.parametrize("name", ["(28)", "(29)", "(36)"])
def test_recipes_run_under_the_other_algorithms(name):
    problem, best = sca.Problem(*logistic, start), optimize.minimize(logistic[0], start).fun
    assert sca.bmm(problem, LOGISTIC[name], tol=1e-6).value == pytest.approx(best)
    assert sca.flexa(problem, LOGISTIC[name], tol=1e-6).value == pytest.approx(best)
    state, shift = problem.start(), np.array([0.3, -0.2, 0.1])
    bound = LOGISTIC[name].bind(state, "sonata")
    assert bound.model_gradient(bound.minimise(state, shift), state) == pytest.approx(-shift)


def test_31_is_the_proximal_gradient_step_with_the_set_inside():
    L = 7.0
    problem = sca.Problem(*logistic, start, **SETTINGS["l1 in a box"][0])
    y = problem.x0
    x = cp.Variable(3)
    model = logistic[1](y) @ x + L / 2 * cp.sum_squares(x - y) + 0.6 * cp.norm1(x)
    cp.Problem(cp.Minimize(model), [x >= -0.4, x <= 0.5]).solve(cp.CLARABEL)
    step = sca.mm(problem, QuadraticBound(*logistic, L), max_iter=1).x
    assert step == pytest.approx(x.value, abs=1e-6)


def test_the_prox_of_31_as_printed_leaves_the_set():
    problem = sca.Problem(lambda x: (x - 5) ** 2 / 2, lambda x: x - 5, 0.5,
                          penalty=sca.penalties.L1(), constraint=sca.sets.Box(0, 1))  # fmt: skip
    printed = sca.Surrogate(lambda x, y: (x - 5) ** 2 / 2, lambda y: 4.0)
    assert [f.assumption for f in sca.check_surrogate(problem, printed).failures] == ["argmin"]


def test_30_touches_with_the_value_at_y_and_not_with_that_at_another_iterate():
    L, iterate = np.linalg.eigvalsh(M)[-1], np.zeros(3)

    def bound(x, level):
        return level + logistic[1](start) @ (x - start) + L / 2 * np.sum((x - start) ** 2)

    ours = LOGISTIC["(28)"].at(start)
    assert ours(A[0]) == pytest.approx(bound(A[0], logistic[0](start)))
    assert abs(bound(start, logistic[0](iterate)) - logistic[0](start)) > 0.01


def test_tangents_find_the_leading_eigenvector_and_a_vertex():
    cap = Concave(lambda x: -x @ M @ x, lambda x: -2 * M @ x)
    on_ball = cap.problem(start, constraint=sca.sets.Ball(1.0))
    assert sca.mm(on_ball).value == pytest.approx(-np.linalg.eigvalsh(M)[-1])
    assert sca.check_surrogate(on_ball, cap, trials=2).ok
    assert np.abs(sca.mm(cap.problem(start, constraint=sca.sets.Box(-1, 1))).x).tolist() == [1] * 3
    with pytest.raises(FloatingPointError, match="no minimum"):
        sca.mm(cap.problem(start))
    damped = Concave(cap.f, cap.grad, tau=2.0)
    assert sca.mm(damped.problem(start), max_iter=1).x == pytest.approx(start + M @ start)


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("p", [1.0, 1.5])
def test_reweighting_fits_the_p_norm(p, unit):
    recipe = Reweighted(p, A=A, b=unit * z)
    best = optimum(lambda x: cp.sum(cp.abs(A @ x - z) ** p), "free")
    assert sca.mm(recipe.problem(unit * start)).value == pytest.approx(unit**p * best)


def test_example_2_finds_a_sparse_stationary_point():
    target = A @ [2.0, 0.0, -1.0] + 0.05 * z
    fit = Reweighted(2, A=A, b=target)
    assert sca.check_surrogate((r := fit + Reweighted(0.5, epsilon=0.01)).problem(start), r).ok
    x = sca.mm((fit + 3 * Reweighted(0.5)).problem(np.ones(3))).x
    slope = 2 * A.T @ (A @ x - target)
    assert abs(x[1]) < 1e-7
    assert slope[[0, 2]] == pytest.approx(-1.5 * (np.sign(x) / np.sqrt(abs(x)))[[0, 2]], rel=1e-5)


def test_a_start_on_a_kink_of_reweighted_warns():
    recipe = Reweighted(2, b=[3.0, 3.0]) + 2 * Reweighted(1)
    with pytest.warns(RuntimeWarning, match="exactly zero at the start"):
        sca.mm(recipe.problem([1.0, 0.0]))
    assert sca.mm(recipe.problem([1.0, 0.1])).x == pytest.approx([2, 2])


def distance(centre, size=1.0, unit=1.0):
    return QuadraticBound(
        lambda x: size * np.sum((x / unit - centre) ** 2),
        lambda x: 2 * size * (x / unit - centre) / unit,
        3 * size / unit**2,
    )


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_smallest_enclosing_ball(setting):
    recipe = Maximum([distance(a) for a in A[:6]])
    result = sca.mm(recipe.problem(start, **SETTINGS[setting][0]))
    best = optimum(lambda x: cp.maximum(*(cp.sum_squares(x - a) for a in A[:6])), setting)
    assert result.converged and result.value == pytest.approx(best)


@pytest.mark.parametrize(("size", "unit"), [(1e6, 1e-6), (1e-6, 1e6)])
def test_a_maximum_does_not_depend_on_units(size, unit):
    recipe = Maximum([distance(a, size, unit) for a in A[:4]])
    best = optimum(lambda x: cp.maximum(*(cp.sum_squares(x - a) for a in A[:4])), "free")
    assert sca.mm(recipe.problem(np.zeros(3))).value == pytest.approx(size * best)


def test_maxima_nest_and_add():
    a, b, c, d = (distance(row) for row in A[:4])
    recipe = Maximum([a + 2 * Maximum([b, c]), 3 * d]) + Maximum([a, d])

    def objective(x):
        a, b, c, d = (cp.sum_squares(x - row) for row in A[:4])
        return cp.maximum(a + 2 * cp.maximum(b, c), 3 * d) + cp.maximum(a, d)

    assert sca.mm(recipe.problem(start)).value == pytest.approx(optimum(objective, "free"))
    assert sca.check_surrogate(recipe.problem(start), recipe, trials=1).ok


def test_a_maximum_of_tangents_is_a_linear_program():
    lines = [
        Concave(lambda x, a=a, b=b: a @ x - b, lambda x, a=a: a)
        for a, b in zip(np.vstack([A[:5], -A[:5]]), np.r_[z[:5], -z[:5]], strict=True)
    ]
    best = optimum(lambda x: cp.norm_inf(A[:5] @ x - z[:5]), "free")
    assert sca.mm(Maximum(lines).problem(start)).value == pytest.approx(best)


def test_complex_and_tuple_variables():
    centre = np.array([1 + 2j, -1j])
    pull = QuadraticBound(lambda w: np.sum(abs(w - centre) ** 2), lambda w: 2 * (w - centre), 2)
    shrunk = centre * (1 - 0.25 / abs(centre))
    assert sca.mm((pull + Reweighted(1) / 2).problem(centre)).x == pytest.approx(shrunk)
    pair = Jensen(
        lambda x: np.sum((x[0] - 1) ** 2) + np.sum((x[1] - 2) ** 2),
        lambda x: (2 * (x[0] - 1), 2 * (x[1] - 2)),
    )
    first, second = sca.mm(pair.problem((np.zeros(2), np.zeros((2, 2))))).x
    assert first == pytest.approx(np.ones(2)) and second == pytest.approx(np.full((2, 2), 2))


def test_jensen_has_the_wrong_slopes_at_a_kink():
    """The notes allow any convex f in (35); it must be differentiable."""
    C, y, d = np.array([[3.0, 4.0], [2.0, 1.0]]), np.array([-4.0, 3.0]), np.array([4.0, -3.0])
    split = Jensen(lambda x: np.abs(C @ x).sum(), lambda x: C.T @ np.sign(C @ x))
    assert sca.checks.directional_derivative(split.at(y), y, d) == pytest.approx(19)
    assert sca.checks.directional_derivative(split, y, d) == pytest.approx(-5)
    report = sca.check_surrogate(sca.Problem(split.f, None, y), split, trials=1)
    assert "I.13.3" in [failure.assumption for failure in report.failures]


def test_bad_input():
    with pytest.raises(ValueError, match="factor of a recipe"):
        -1 * Convex(*logistic)
    with pytest.raises(TypeError, match="added to a recipe"):
        Convex(*logistic) + sca.surrogates.Linear()
    with pytest.raises(ValueError, match="negative eigenvalue"):
        QuadraticBound(*logistic, -M)
    with pytest.raises(ValueError, match="for 2 variables"):
        QuadraticBound(*logistic, [1, 2]).problem(start)
    with pytest.raises(ValueError, match="weights must have 3"):
        Jensen(*logistic, weights=[1, 2]).problem(start)
    with pytest.raises(ValueError, match="Leave the sum out"):
        JensenRows(np.sum, np.ones_like, A).problem(start)
    with pytest.raises(ValueError, match="p must"):
        Reweighted(3)
    with pytest.raises(TypeError, match="recipes"):
        Maximum([])
