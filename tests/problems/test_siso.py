import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import scatools as sca
from scatools.problems import SisoSumRate

I, M = 3, 5
rng = np.random.default_rng(0)
GAINS = rng.exponential(size=(I, I, M)) * (0.3 + np.eye(I))[..., None]
POWER, NOISE = np.array([2.0, 5.0, 30.0]), rng.uniform(0.2, 1, (I, M))
ALPHA = np.array([1.0, 2.5, 0.4])
MASK = {"W": rng.uniform(size=(I, 2, M)), "limits": rng.uniform(0.3, 1.2, (I, 2))}
Y = rng.uniform(0.02, 0.1, (I, M))
TIGHT = {"solver": "CLARABEL", "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def make(**options):
    return SisoSumRate(GAINS, POWER, NOISE, weights=ALPHA, **options)


def mui(p):
    return np.array(
        [NOISE[i] + sum(GAINS[i, j] * p[j] for j in range(I) if j != i) for i in range(I)]
    )


def snr(p):
    return np.array([GAINS[i, i] * p[i] for i in range(I)]) / mui(p)


def rates(p):
    return np.log(1 + snr(p)).sum(axis=1)


def slope(function, p):
    nudges = 1e-6 * np.eye(p.size).reshape(-1, *p.shape)
    return np.reshape([function(p + h) - function(p - h) for h in nudges], p.shape) / 2e-6


def others_slope(i, p):
    return slope(lambda q: np.delete(ALPHA * rates(q), i).sum(), p)[i]


def respond(problem, surrogate):
    return sca.flexa(problem, surrogate, step=1.0, x0=Y, tol=0, max_iter=1).x


def test_value_and_gradient_follow_the_definition():
    problem = make()
    assert_allclose(problem.rates(Y), rates(Y))
    assert_allclose(problem.value(Y), ALPHA @ rates(Y))
    assert_allclose(-problem.grad(Y), slope(lambda p: ALPHA @ rates(p), Y), atol=1e-7)


@pytest.mark.parametrize("i", range(I))
def test_erratum_both_printed_prices_have_the_wrong_sign(i):
    others = [j for j in range(I) if j != i]
    z, heard = snr(Y), mui(Y)
    printed = -sum(ALPHA[j] * GAINS[j, i] * z[j] / ((1 + z[j]) * heard[j]) for j in others)
    # The surrogate subtracts πᵀp, so π must be minus the slope of what it replaces.
    assert_allclose(printed, others_slope(i, Y), atol=1e-7)
    assert_allclose(make().prices(Y)[i], -printed)
    printed_152 = -sum(ALPHA[j] * GAINS[j, i] / heard[j] for j in others)
    assert_allclose(printed_152, slope(lambda p: -ALPHA @ np.log(mui(p)).sum(1), Y)[i], atol=1e-7)


def test_erratum_151_needs_the_weight_and_fails_at_zero_power():
    tau, problem = 0.7, SisoSumRate(GAINS, 1e3, NOISE, weights=ALPHA)  # the budgets do not bind
    pi, direct = problem.prices(Y), np.einsum("iil->il", GAINS)

    def formula(p, floor, w):
        root = np.sqrt((pi - tau * (p + floor)) ** 2 + 4 * tau * w)
        return np.maximum((p - floor) / 2 - (pi - root) / (2 * tau), 0)

    found = respond(problem, problem.pricing(tau))
    assert_allclose(found, formula(Y, mui(Y) / direct, ALPHA[:, None]), atol=1e-9)
    assert abs(found - formula(Y, mui(Y) / direct, 1.0)).max() > 0.1
    with np.errstate(all="ignore"):
        assert np.isnan(0 * Y / snr(0 * Y)).all()
    assert sca.flexa(problem, problem.pricing(tau), x0=0 * Y, max_iter=1).value > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("extra", [{}, MASK], ids=["budget", "148"])
@pytest.mark.parametrize("tau", [0.0, 0.6])
@pytest.mark.parametrize("kind", ["pricing", "dc"])
def test_best_responses_match_cvxpy(kind, tau, extra):
    problem = make(**extra)
    found = respond(problem, getattr(problem, kind)(tau))
    for i in range(I):
        p = cp.Variable(M, nonneg=True)
        if kind == "pricing":
            kept = ALPHA[i] * cp.sum(cp.log(mui(Y)[i] + cp.multiply(GAINS[i, i], p)))
            rest = others_slope(i, Y)
        else:
            total = mui(Y) * (1 + snr(Y))
            heard = [total[j] + cp.multiply(GAINS[j, i], p - Y[i]) for j in range(I)]
            kept = sum(a * cp.sum(cp.log(h)) for a, h in zip(ALPHA, heard, strict=True))
            rest = slope(lambda q: -ALPHA @ np.log(mui(q)).sum(1), Y)[i]
        bounds = [cp.sum(p) <= POWER[i]] + (
            [MASK["W"][i] @ p <= MASK["limits"][i]] if extra else []
        )
        goal = kept + rest @ p - tau / 2 * cp.sum_squares(p - Y[i])
        cp.Problem(cp.Maximize(goal), bounds).solve(**TIGHT)
        assert_allclose(found[i], p.value, atol=2e-4)


@pytest.mark.parametrize("kind", ["pricing", "dc"])
@pytest.mark.parametrize("tau", [0.0, [0.5, 1.0, 2.0]])
def test_surrogates_meet_assumption_ii_2(kind, tau):
    problem = make()
    report = sca.check_surrogate(problem, getattr(problem, kind)(tau), kind="sca", trials=2)
    assert report.ok, report


@pytest.mark.parametrize("extra", [{}, MASK], ids=["budget", "148"])
@pytest.mark.parametrize("kind", ["pricing", "dc"])
def test_scipy_cannot_improve_on_the_limit(kind, extra):
    problem = make(**extra)
    result = sca.flexa(problem, getattr(problem, kind)())

    def room(x):
        p = x.reshape(I, M)
        rows = MASK["limits"] - np.einsum("iql,il->iq", MASK["W"], p) if extra else []
        return np.append(POWER - p.sum(axis=1), rows)

    polished = minimize(
        lambda x: -ALPHA @ rates(x.reshape(I, M)),
        result.x.ravel(),
        method="SLSQP",
        bounds=[(0, None)] * (I * M),
        constraints={"type": "ineq", "fun": room},
        tol=1e-12,
    )
    assert result.converged and room(result.x).min() > -1e-10 and result.x.min() >= 0
    assert_allclose(result.value, -polished.fun, rtol=1e-8)


@pytest.mark.parametrize("unit", [1e-12, 1e9])
@pytest.mark.parametrize("masked", [False, True])
def test_units_do_not_matter(unit, masked):
    extra = {"W": MASK["W"], "limits": unit * MASK["limits"]} if masked else {}
    scaled = SisoSumRate(
        1e-6 * GAINS, unit * POWER, 1e-6 * unit * NOISE, weights=ALPHA / unit, **extra
    )
    result, plain = sca.flexa(scaled), sca.flexa(make(**MASK) if masked else make())
    assert result.converged
    assert_allclose(result.x / unit, plain.x, atol=1e-4)


def test_one_user_gets_plain_water_filling_and_skips_a_dead_carrier():
    result = sca.flexa(SisoSumRate([[[1, 0.5, 0.1, 0]]], power=3, noise=1))
    assert_allclose(result.x, [[2, 1, 0, 0]], atol=1e-10)


def test_a_mask_can_close_a_carrier_and_replace_the_budget():
    problem = SisoSumRate([[[1, 2, 3]]], None, 1, W=np.eye(3), limits=[0.5, 2, 0])
    assert_allclose(sca.flexa(problem).x, [[0.5, 2, 0]], atol=1e-9)
    assert_allclose(sca.flexa(problem, x0=[[9, -1, 9]], max_iter=0).x, [[0.5, 0, 0]], atol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"select": sca.selection.Greedy(0.5)},
        {"partition": 2},
        {"step": sca.steps.Diminishing(1, 1e-2)},
        {"surrogate": sca.surrogates.Linear()},
    ],
)
def test_other_parts_reach_the_same_point_under_weak_interference(options):
    problem = SisoSumRate.random(4, 6, snr_db=20, weights=[1, 2, 3, 4])
    result = sca.flexa(problem, **options)
    assert result.converged
    assert_allclose(result.value, sca.flexa(problem).value, rtol=1e-9)


def test_the_generator_has_the_stated_mean_gains():
    gains = SisoSumRate.random(150, 16, distance=2, order=3).gains
    own = np.eye(150, dtype=bool)
    assert_allclose([gains[own].mean(), gains[~own].mean()], [1 / 4, 1 / 32], rtol=0.15)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gains": 1j * GAINS}, r"abs\(H\)"),
        ({"gains": -GAINS}, "gains"),
        ({"gains": GAINS[:2]}, "shape"),
        ({"power": 0}, "power"),
        ({"power": None}, "Give a power"),
        ({"noise": [1, 2]}, "noise"),
        ({"weights": [1, np.nan, 1]}, "weights"),
        ({"W": np.eye(M)}, "both"),
        ({"W": np.eye(2), "limits": 1}, "W must"),
        ({"W": np.eye(M), "limits": -1}, "limits"),
    ],
)
def test_wrong_input_is_named(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        SisoSumRate(**{"gains": GAINS, "power": 1, "noise": 1} | change)
