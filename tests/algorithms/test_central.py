"""Algorithms 1, 2 and 5 to 9 against literal transcriptions of their pseudo-code."""

import numpy as np
import pytest

import scatools as sca

Linear, selection = sca.surrogates.Linear, sca.selection
RNG = np.random.default_rng(3)
A, Z, LAM = RNG.standard_normal((15, 7)) + 0.4, RNG.standard_normal(15), 0.6
L, NORMS = np.linalg.norm(A, 2) ** 2, (A**2).sum(axis=0)


def f(x):
    return np.sum((A @ x - Z) ** 2) / 2


def grad(x):
    return A.T @ (A @ x - Z)


def value(x):
    return f(x) + LAM * np.abs(x).sum()


def response(x, tau):
    v = x - grad(x) / tau
    return np.sign(v) * np.maximum(np.abs(v) - LAM / tau, 0)


def path(update, iterations=12):
    points = [np.zeros(7)]
    for k in range(iterations):
        points.append(update(k, points[-1].copy()))
    return np.array(points)


PROBLEM = sca.Problem(f, grad, np.zeros(7), penalty=sca.penalties.L1(), lam=LAM)
EXACTLY = dict(tol=0, max_iter=12, keep_iterates=True)


def same(result, update, atol=1e-13):
    np.testing.assert_allclose(result.iterates, path(update), atol=atol)


def bound(x, y):
    return f(y) + grad(y) @ (x - y) + L / 2 * np.sum((x - y) ** 2)


@pytest.mark.parametrize(
    "surrogate",
    [Linear(L), sca.Surrogate(bound), sca.Surrogate(argmin=lambda y: response(y, L)),
     sca.Surrogate(bound, gradient=lambda x, y: grad(y) + L * (x - y))],
)  # fmt: skip
def test_mm_is_proximal_gradient(surrogate):
    same(sca.mm(PROBLEM, surrogate, **EXACTLY), lambda k, x: response(x, L), atol=1e-8)


def test_the_notes_stopping_measures():
    points = path(lambda k, x: response(x, L))
    values = np.array([value(x) for x in points])
    expected = {
        "objective": -np.diff(values) / np.maximum(1, values[:-1]),
        "iterate": np.linalg.norm(np.diff(points, axis=0), axis=1),
    }
    for stop, merits in expected.items():
        result = sca.mm(PROBLEM, Linear(L), stop=stop, tol=1.001 * merits[8])
        assert (result.converged, result.iterations) == (True, 9)
        np.testing.assert_allclose(result.history.merit[1:], merits[:9])


def test_squarem_descends_and_saves_steps():
    plain, fast = (sca.mm(PROBLEM, Linear(L), accelerate=flag) for flag in (False, True))
    assert np.diff(fast.history.value).max() <= 1e-13
    assert fast.value == pytest.approx(plain.value, rel=1e-12)
    assert fast.history.mm_steps.iloc[-1] < plain.iterations / 3


def exact_block(i, xi, y):
    y[i] = xi[0]
    return f(y) + 100 * i


def with_block(x, i):
    return np.where(np.arange(7) == i, response(x, NORMS), x)


@pytest.mark.parametrize(
    "surrogate",
    [Linear(NORMS), sca.BlockSurrogate(exact_block), sca.Surrogate(lambda x, y: f(x)),
     sca.BlockSurrogate(exact_block, lambda i, y: response(y, NORMS)[[i]])],
)  # fmt: skip
def test_bmm_rules(surrogate):
    same(sca.bmm(PROBLEM, surrogate, **EXACTLY), lambda k, x: with_block(x, k % 7), atol=1e-8)
    same(
        sca.bmm(PROBLEM, surrogate, select=selection.MaxImprovement(), **EXACTLY),
        lambda k, x: min((with_block(x, i) for i in range(7)), key=value),
        atol=1e-8,
    )


def test_bmm_sticks_at_a_kink_and_says_so():
    kinked = sca.Problem(lambda x: np.abs(np.array([[3, 4], [2, 1]]) @ x).sum(), None, [-4, 5])
    itself = sca.Surrogate(lambda x, y: kinked.f(x))
    stuck = sca.bmm(kinked, itself, select=selection.Cyclic([1, 0]))
    np.testing.assert_allclose(stuck.x, [-4, 3], atol=1e-9)
    assert "coordinate-wise stationary only" in stuck.message
    assert sca.mm(kinked, itself, x0=stuck.x).value < 1e-9


def greedy(x, sigma, pool=range(7)):
    errors = np.abs(response(x, NORMS) - x) * np.isin(range(7), pool)
    return errors >= sigma * errors.max()


def test_algorithm_6_with_a_diminishing_step():
    gammas = [0.5]
    for _ in range(12):
        gammas.append(gammas[-1] * (1 - 0.1 * gammas[-1]))
    step, select = sca.steps.Diminishing(0.5, 0.1), selection.Greedy(0.5)
    same(
        sca.flexa(PROBLEM, Linear(NORMS), select=select, step=step, **EXACTLY),
        lambda k, x: x + gammas[k] * greedy(x, 0.5) * (response(x, NORMS) - x),
    )


def test_algorithm_5_with_a_line_search():
    def update(k, x):
        d, gamma = response(x, NORMS) - x, 1.0
        promise = grad(x) @ d + LAM * (np.abs(x + d).sum() - np.abs(x).sum())
        while value(x + gamma * d) > value(x) + 0.3 * gamma * promise:
            gamma *= 0.7
        return x + gamma * d

    same(sca.flexa(PROBLEM, Linear(NORMS), step=sca.steps.Armijo(0.3, 0.7), **EXACTLY), update)


def test_algorithm_7():
    pools = selection.Nice(4).draw(7, 12, seed=5)
    select = selection.RandomGreedy(selection.Nice(4), 0.5)
    same(
        sca.flexa(PROBLEM, Linear(NORMS), select=select, step=0.7, seed=5, **EXACTLY),
        lambda k, x: x + 0.7 * greedy(x, 0.5, pools[k]) * (response(x, NORMS) - x),
    )


@pytest.mark.parametrize("sigma", [0, 0.3])
@pytest.mark.parametrize("workers", [1, 2])
def test_algorithms_8_and_9(sigma, workers):
    parts = [[0, 4, 5], [1, 2], [3, 6]]

    def update(k, x):
        chosen, new = greedy(x, sigma), x.copy()
        for part in parts:
            seen = x.copy()
            for i in part:
                seen[i] += 0.6 * chosen[i] * (response(seen, NORMS)[i] - seen[i])
            new[part] = seen[part]
        return new

    settings = dict(select=selection.Greedy(sigma), step=0.6, partition=parts, workers=workers)
    same(sca.flexa(PROBLEM, Linear(NORMS), **settings, **EXACTLY), update)


def test_delays_are_bounded_and_seeded():
    def run(seed):
        settings = dict(select=selection.Cyclic(), step=0.5, delay=2, seed=seed)
        mine = sca.BlockSurrogate(argmin=lambda i, y: seen.append((i, y)) or response(y, NORMS)[i])
        return sca.flexa(PROBLEM, mine, x0=np.ones(7), **settings, **EXACTLY).iterates

    seen = []
    points = run(0)
    for k in range(12):
        i, recent = k % 7, points[max(0, k - 2) : k + 1]
        goal = 2 * points[k + 1, i] - points[k, i]
        views = [y for j, y in seen if j == i and (recent == y).any(axis=0).all()]
        assert any(np.isclose(response(y, NORMS)[i], goal) for y in views)
    np.testing.assert_array_equal(run(0), points)
    assert not np.allclose(run(1), points)


def test_a_non_separable_penalty_caps_the_step():
    problem = sca.Problem(f, grad, np.ones(7), penalty=sca.penalties.L2(), lam=LAM)
    capped, free = (sca.flexa(problem, Linear(L), step=1, cap=c, max_iter=1) for c in (True, False))
    assert (capped.history.gamma[1], free.history.gamma[1]) == (1 / 7, 1)


def test_adaptive_tau_discards_a_rise_and_doubles():
    result = sca.flexa(PROBLEM, Linear(sca.surrogates.AdaptiveTau(1.0)), step=1, keep_iterates=True)
    doublings = next(n for n in range(20) if value(response(np.zeros(7), 2.0**n)) <= f(np.zeros(7)))
    assert doublings > 0 and not result.iterates[: doublings + 1].any()
    np.testing.assert_allclose(
        result.iterates[doublings + 1], response(np.zeros(7), 2.0**doublings)
    )
    assert result.converged and np.diff(result.history.value).max() <= 1e-12


def test_an_argmin_that_forgets_the_set_is_refused():
    problem = sca.Problem(f, grad, np.zeros(7), constraint=sca.sets.Nonnegative())
    with pytest.raises(ValueError, match="away from the constraint set"):
        sca.mm(problem, sca.Surrogate(argmin=lambda y: y - grad(y) / L))


def test_rules_can_be_reused_and_leave_the_global_generator_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    settings = dict(select=selection.Cyclic(shuffle=True), step=sca.steps.ErrorDriven(0.9, 0.5))
    first, second = (sca.flexa(PROBLEM, Linear(NORMS), **settings, **EXACTLY) for _ in range(2))
    np.testing.assert_array_equal(first.iterates, second.iterates)
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002
