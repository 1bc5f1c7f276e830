"""The problems are those of Moré, Garbow and Hillstrom (1981) and of NIST's reference data sets."""

import numpy as np
import pytest
from numpy import exp
from scipy import optimize, sparse

import scatools as sca

NLS = sca.problems.NonlinearLeastSquares


def numbers(text):
    return np.array(text.split(), dtype=float)


BARD = numbers(".14 .18 .22 .25 .29 .32 .35 .39 .37 .58 .73 .96 1.34 2.10 4.39")
MEYER = numbers(
    "34780 28610 23650 19630 16370 13720 11540 9744 8261 7030 6005 5147 4427 3820 3307 2872"
)
KOWALIK = numbers(".1957 .1947 .1735 .16 .0844 .0627 .0456 .0342 .0323 .0235 .0246")
RATES = numbers("4 2 1 .5 .25 .167 .125 .1 .0833 .0714 .0625")
OSBORNE = numbers(
    ".844 .908 .932 .936 .925 .908 .881 .85 .818 .784 .751 .718 .685 .658 .628 .603 .58 .558 .538 "
    ".522 .506 .49 .478 .467 .457 .448 .438 .431 .424 .42 .414 .411 .406"
)
ONIONS = numbers(
    "16.08 33.83 65.8 97.2 191.55 326.2 386.87 520.53 590.03 651.92 "
    "724.93 699.56 689.96 637.56 717.41"
)
PASTURE = numbers("8.93 10.8 18.59 22.33 39.35 56.11 61.73 64.62 67.08")
DAYS = numbers("9 14 21 28 42 57 63 70 79")
OXYGEN = numbers("109 149 149 191 213 224")


def upto(n):
    return np.arange(1.0, n + 1)


def helix(x):
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0].real < 0)
    return [10 * (x[2] - 10 * turn), 10 * (np.sqrt(x[0] ** 2 + x[1] ** 2) - 1), x[2]]


def wood(x):
    valleys = [10 * (x[1] - x[0] ** 2), 1 - x[0], 90**0.5 * (x[3] - x[2] ** 2), 1 - x[2]]
    return [*valleys, 10**0.5 * (x[1] + x[3] - 2), (x[1] - x[3]) / 10**0.5]


def brown_dennis(x):
    t = upto(20) / 5
    return (x[0] + t * x[1] - exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


def watson(x):
    t = upto(29) / 29
    powers = t[:, None] ** np.arange(len(x))
    fit = powers[:, :-1] @ (upto(len(x) - 1) * x[1:]) - (powers @ x) ** 2 - 1
    return [*fit, x[0], x[1] - x[0] ** 2 - 1]


def kowalik(x):
    u = RATES
    return KOWALIK - x[0] * (u**2 + u * x[1]) / (u**2 + u * x[2] + x[3])


def meyer(x):
    return x[0] * exp(x[1] / (45 + 5 * upto(16) + x[2])) - MEYER


def osborne(x):
    t = 10 * np.arange(33)
    return OSBORNE - x[0] - x[1] * exp(-t * x[3]) - x[2] * exp(-t * x[4])


def lanczos(x):
    t = 0.05 * np.arange(24)
    truth = 0.0951 * exp(-t) + 0.8607 * exp(-3 * t) + 1.5576 * exp(-5 * t)
    return exp(-np.outer(t, x[1::2])) @ x[::2] - truth


def box(x):
    t = upto(10) / 10
    return exp(-t * x[0]) - exp(-t * x[1]) - x[2] * (exp(-t) - exp(-10 * t))


def rosenbrock(x):
    return [10 * (x[1] - x[0] ** 2), 1 - x[0]]


def bard(x):
    u = upto(15)
    return BARD - x[0] - u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2])


def powell(x):
    quadratic = [(x[1] - 2 * x[2]) ** 2, 10**0.5 * (x[0] - x[3]) ** 2]
    return [x[0] + 10 * x[1], 5**0.5 * (x[2] - x[3]), *quadratic]


def freudenstein(x):
    return x[0] + np.array(
        [-13 + ((5 - x[1]) * x[1] - 2) * x[1], -29 + ((x[1] + 1) * x[1] - 14) * x[1]]
    )


# The residuals, the usual start and the published minimum.
HARD = {
    "Rosenbrock": (rosenbrock, [-1.2, 1], 0),
    "Freudenstein-Roth": (freudenstein, [0.5, -2], 48.9842),
    "Powell badly scaled": (lambda x: [1e4 * x[0] * x[1] - 1, exp(-x).sum() - 1.0001], [0, 1], 0),
    "Beale": (lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - np.cumprod([x[1]] * 3)), [1, 1], 0),
    "Jennrich-Sampson": (
        lambda x: 2 + 2 * upto(10) - exp(np.outer(upto(10), x)).sum(axis=1), [0.3, 0.4], 124.362),
    "helical valley": (helix, [-1, 0, 0], 0),
    "Bard": (bard, [1, 1, 1], 8.21487e-3),
    "Meyer": (meyer, [0.02, 4000, 250], 87.9458),
    "Box": (box, [0, 10, 20], 0),
    "Powell singular": (powell, [3, -1, 0, 1], 0),
    "Wood": (wood, [-3, -1, -3, -1], 0),
    "Kowalik-Osborne": (kowalik, [0.25, 0.39, 0.415, 0.39], 3.07505e-4),
    "Brown-Dennis": (brown_dennis, [25, 5, -5, -1], 85822.2),
    "Osborne 1": (osborne, [0.5, 1.5, -1, 0.01, 0.02], 5.46489e-5),
    "Watson 9": (watson, [0] * 9, 1.39976e-6),
    "Brown almost linear": (lambda x: [*(x + x.sum() - 11)[:-1], x.prod() - 1], [0.5] * 10, 0),
    "MGH09, far start": (kowalik, [25, 39, 41.5, 39], 3.07505e-4),
    "MGH17, far start": (osborne, [50, 150, -100, 1, 2], 5.46489e-5),
    "BoxBOD, far start": (
        lambda x: OXYGEN - x[0] * (1 - exp(-x[1] * numbers("1 2 3 5 7 10"))), [1, 1], 1168.009),
    "Rat42, far start": (lambda x: PASTURE - x[0] / (1 + exp(x[1] - x[2] * DAYS)),
        [100, 1, 0.1], 8.05652),
    "Rat43, far start": (
        lambda x: ONIONS - x[0] / (1 + exp(x[1] - x[2] * upto(15))) ** (1 / x[3]),
        [100, 10, 1, 1], 8786.40),
    "logistic growth": (
        lambda x: ONIONS - x[0] / (1 + exp(x[1] - x[2] * upto(15))), [100, 10, 1], 8929.88),
    "Lanczos1, far start": (lanczos, [1.2, 0.3, 5.6, 5.5, 6.5, 7.6], 0),
}  # fmt: skip


def differentiate(residual):
    """The complex step gives a Jacobian that is exact to rounding."""
    return lambda x: np.array([np.imag(residual(x + 1e-40j * e)) for e in np.eye(len(x))]).T * 1e40


@pytest.mark.parametrize("name", HARD)
def test_defaults_solve_hard_problems_from_their_usual_starts(name):
    residual, start, minimum = HARD[name]
    jacobian = differentiate(residual)
    problem = NLS(residual, jacobian, start)
    result = sca.flexa(problem)
    assert result.converged
    assert result.value == pytest.approx(minimum, rel=1e-5, abs=1e-13)
    with np.errstate(all="ignore"):
        peer = optimize.least_squares(residual, np.array(start, float), jacobian, method="lm")
    assert result.value <= 2 * peer.cost * (1 + 1e-8) + 1e-13


def test_brown_badly_scaled_gets_each_variable_right_at_its_own_size():
    def residual(x):
        return [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2]

    result = sca.flexa(NLS(residual, differentiate(residual), [1, 1]))
    assert result.converged
    np.testing.assert_allclose(result.x, [1e6, 2e-6], rtol=1e-7)


def test_a_variable_that_shrinks_by_many_orders_is_not_taken_for_convergence():
    # NIST's far start for MGH10 leads into a valley that takes thousands of iterations.
    result = sca.flexa(NLS(meyer, differentiate(meyer), [2, 400000, 25000]), max_iter=300)
    assert result.status is sca.Status.MAX_ITER


def test_the_run_does_not_depend_on_the_units_of_data_or_variables():
    units, start = np.array([1e-6, 1.0, 1e5]), np.array([0.02, 4000, 250])
    plain = sca.flexa(NLS(meyer, differentiate(meyer), start))

    def rescaled(x):
        return 1e-6 * meyer(x / units)

    other = sca.flexa(NLS(rescaled, differentiate(rescaled), start * units))
    assert other.converged
    assert abs(other.iterations - plain.iterations) <= 3
    np.testing.assert_allclose(other.x / units, plain.x, rtol=1e-6)


@pytest.mark.parametrize("tau", [1e-2, 1e2, 1e6])
def test_a_fixed_tau_with_full_steps_fails_where_the_default_succeeds(tau):
    problem = NLS(osborne, differentiate(osborne), HARD["MGH17, far start"][1])
    assert not sca.flexa(problem, problem.gauss_newton(tau), step=1, max_iter=300).converged


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("upper", [np.inf, 0.5])
def test_bounds_and_sparse_jacobians_agree_with_scipy(form, upper):
    jacobian, box = differentiate(rosenbrock), sca.sets.Box(-2, upper) if upper < 1 else None
    result = sca.flexa(NLS(rosenbrock, lambda x: form(jacobian(x)), [-1.2, 0.4], constraint=box))
    peer = optimize.least_squares(rosenbrock, [-1.2, 0.4], jacobian, (-2, upper), gtol=1e-14)
    assert result.converged
    np.testing.assert_allclose(result.x, peer.x, atol=1e-6)


def test_an_l1_penalty_meets_the_optimality_conditions():
    jacobian = differentiate(rosenbrock)
    result = sca.flexa(NLS(rosenbrock, jacobian, [-1.2, 1], penalty=sca.penalties.L1(), lam=0.5))
    assert result.converged
    gradient = 2 * jacobian(result.x).T @ rosenbrock(result.x)
    np.testing.assert_allclose(gradient, -0.5 * np.sign(result.x), atol=1e-5)


@pytest.mark.parametrize(
    ("joint", "options"),
    [(False, {}), (True, {"select": sca.selection.Greedy()}), (True, {"step": 0.5})],
)
def test_tau_adapts_under_short_steps_and_selection_too(joint, options):
    rng = np.random.default_rng(0)
    A, z = rng.normal(size=(30, 8)), rng.uniform(-0.9, 0.9, 30)
    residual, jacobian = lambda x: np.tanh(A @ x) - z, lambda x: A / np.cosh(A @ x)[:, None] ** 2
    problem = NLS(residual, jacobian, np.full(8, 0.3))
    result = sca.flexa(
        problem, problem.gauss_newton(joint=joint), tol=1e-4, max_iter=800, **options
    )
    assert result.converged
    assert result.value == pytest.approx(2 * optimize.least_squares(residual, result.x).cost)


def test_a_move_out_of_the_domain_is_discarded():
    result = sca.flexa(NLS(lambda x: np.log(x) + 9, lambda x: 1 / x, 1.0))
    assert result.converged
    assert result.x == pytest.approx(exp(-9))


def test_a_wrong_jacobian_does_not_converge():
    problem = NLS(rosenbrock, lambda x: -differentiate(rosenbrock)(x), [-1.2, 1])
    assert not sca.flexa(problem, max_iter=500).converged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((rosenbrock, lambda x: np.ones((3, 2)), [0, 0]), "a row for each of 2"),
        ((lambda x: [np.nan, 0], lambda x: np.eye(2), [0, 0]), r"residual\(x0\) holds NaN"),
        ((rosenbrock, None, [0, 0]), "jacobian must be a function"),
        ((rosenbrock, lambda x: np.eye(2), [1j, 0]), "x0 must be real"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        NLS(*arguments)
