from functools import partial

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize

import scatools as sca
from scatools.baselines import block_mm, scale, wmmse
from scatools.problems import BroadcastSumRate, MimoSumRate, SisoSumRate

ALPHA = np.array([1.0, 2.5, 0.6])
SISO = SisoSumRate.random(3, 4, distance=2, snr_db=22, weights=ALPHA, seed=2)
H = MimoSumRate.random(3, 3, seed=2).H[:, :, :2]
MIMO = MimoSumRate(H, [1, 2, 3], [0.5, 1, 2], weights=ALPHA)
CELLS = BroadcastSumRate(H[:, :2], [0, 1, 0], [1, 2], [0.5, 1, 2], weights=ALPHA)
one_step = partial(scale, one_step=True)
PAIRS = [(m, SISO) for m in (wmmse, block_mm, scale, one_step)]
PAIRS += [(wmmse, MIMO), (block_mm, MIMO), (wmmse, CELLS)]


def scipy_optimum(problem):
    """SLSQP on square roots of the powers, from the same start and with no gradient of ours."""
    x0 = problem.x0
    owners = getattr(problem, "cell", np.arange(3))

    def point(v):
        if x0.ndim == 2:
            return v.reshape(x0.shape) ** 2
        V = np.array(v).view(complex).reshape(x0.shape)
        return V @ V.conj().swapaxes(1, 2)

    def room(v):
        return problem.power - np.bincount(owners, (v.reshape(3, -1) ** 2).sum(axis=1))

    start, bound = np.sqrt(x0).ravel().view(float), {"type": "ineq", "fun": room}
    options = {"method": "SLSQP", "constraints": bound, "tol": 1e-12, "options": {"maxiter": 500}}
    return -minimize(lambda v: -problem.value(point(v)), start, **options).fun


@pytest.mark.parametrize(("method", "problem"), PAIRS)
def test_each_climbs_to_the_optimum_that_scipy_finds(method, problem):
    result = method(problem)
    assert result.converged
    assert result.history["value"].diff().min() > -1e-11
    assert_allclose(result.value, scipy_optimum(problem), rtol=1e-7)


@pytest.mark.parametrize(("method", "problem"), PAIRS)
def test_a_run_can_be_continued(method, problem):
    run = partial(method, problem, tol=0)
    resumed = run(x0=run(max_iter=2), max_iter=3)
    assert resumed.iterations == 5
    assert_allclose(resumed.x, run(max_iter=5).x, atol=1e-8)


@pytest.mark.parametrize("problem", [MIMO, CELLS])
def test_wmmse_matches_its_three_textbook_steps(problem):
    cell, V = problem.cell, np.sqrt(problem.x0)
    for _ in range(3):
        U, W = [], []
        for k in range(3):
            heard = [H[k, cell[j]] @ V[j] for j in range(3)]
            U.append(
                inv(problem.noise[k] * np.eye(2) + sum(h @ h.conj().T for h in heard)) @ heard[k]
            )
            W.append(inv(np.eye(3) - U[k].conj().T @ heard[k]))
        for c, power in enumerate(problem.power):
            back = [H[k, c].conj().T @ U[k] for k in range(3)]
            A = sum(ALPHA[k] * back[k] @ W[k] @ back[k].conj().T for k in range(3))
            B = np.array([ALPHA[k] * back[k] @ W[k] for k in np.flatnonzero(cell == c)])

            def excess(mu, A=A, B=B, power=power):
                return np.sum(abs(inv(A + mu * np.eye(3)) @ B) ** 2) - power

            mu = brentq(excess, 0, 1e3) if excess(0) > 0 else 0
            V[cell == c] = inv(A + mu * np.eye(3)) @ B
    assert_allclose(wmmse(problem, tol=0, max_iter=3).x, V @ V.conj().swapaxes(1, 2), atol=1e-9)


def test_siso_wmmse_is_the_matrix_method_on_diagonal_channels():
    matrices = MimoSumRate(np.sqrt(SISO.gains)[..., None] * np.eye(4), SISO.power, 1, weights=ALPHA)
    powers, covariances = (wmmse(p, tol=0, max_iter=4).x for p in (SISO, matrices))
    assert_allclose(covariances, powers[..., None] * np.eye(4), atol=1e-8)


def test_an_iteration_of_scale_maximises_its_bound_and_one_step_does_not():
    def sinr(p):
        signal = np.einsum("iil,il->il", SISO.gains, p)
        return signal / (1 + np.einsum("ijl,jl->il", SISO.gains, p) - signal)

    a = ALPHA[:, None] * sinr(SISO.x0) / (1 + sinr(SISO.x0))
    best = minimize(
        lambda v: -np.sum(a * np.log(sinr(np.exp(v).reshape(3, 4)))),
        np.log(SISO.x0).ravel(),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda v: SISO.power - np.exp(v).reshape(3, 4).sum(1)},
        tol=1e-13,
    )
    full, single = (method(SISO, tol=0, max_iter=1) for method in (scale, one_step))
    assert_allclose(full.x.ravel(), np.exp(best.x), rtol=1e-4)
    assert abs(single.x - full.x).max() > 0.1
    assert single.history["inner"].iloc[1] == 1 < full.history["inner"].iloc[1]


def test_block_mm_moves_one_user_at_a_time_and_keeps_further_constraints():
    problem = MimoSumRate(H, 2, 1, per_antenna=0.5)
    result = block_mm(problem, keep_iterates=True)
    moved = abs(np.diff(result.iterates[:4], axis=0)).max(axis=(2, 3)) > 0
    assert (moved == np.eye(3)).all()
    assert result.converged and np.einsum("kinn->kin", result.iterates).real.max() <= 0.5 + 1e-10


@pytest.mark.parametrize("method", [wmmse, scale])
def test_a_start_with_no_power_is_not_called_converged(method):
    result = method(SISO, x0=np.zeros((3, 4)))
    assert result.status is sca.Status.STOPPED and "zero stays zero" in result.message


@pytest.mark.parametrize("method", [wmmse, block_mm, scale])
def test_units_do_not_matter(method):
    scaled = SisoSumRate(1e-9 * SISO.gains, 1e-6 * SISO.power, 1e-15, weights=1e6 * ALPHA)
    assert_allclose(1e6 * method(scaled, max_iter=9).x, method(SISO, max_iter=9).x, atol=1e-5)


@pytest.mark.parametrize(
    ("method", "problem", "words"),
    [
        (wmmse, MimoSumRate(H, 1, 1, per_antenna=1), "budgets only"),
        (scale, SisoSumRate.random(2, 2, W=np.eye(2), limits=1), "budgets only"),
        (scale, MIMO, "SisoSumRate"),
        (block_mm, CELLS, "sca.bmm"),
        (wmmse, H, "MimoSumRate"),
    ],
)
def test_a_problem_that_a_method_cannot_solve_is_refused(method, problem, words):
    with pytest.raises((ValueError, TypeError), match=words):
        method(problem)
