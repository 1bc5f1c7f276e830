import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import nnls

import scatools as sca
from scatools.problems import MulticastBeamforming

POWER = 2.5


def channels(users, antennas, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, users, antennas))
    return real + 1j * imaginary


def outer(H):
    return np.einsum("ia,ib->iab", H, H.conj())


CASES = {
    "few users": outer(channels(3, 5)),
    "many users": outer(channels(14, 3)),
    "correlations": outer(channels(6, 4)) + 0.3 * outer(channels(6, 4, seed=1)),
    "near and far": outer(channels(6, 4) * np.geomspace(1, 30, 6)[:, None]),
}


@pytest.mark.parametrize("R", CASES.values(), ids=CASES)
def test_a_step_solves_93_as_cvxpy_does(R):
    problem, w = MulticastBeamforming(R, POWER), cp.Variable(R.shape[1], complex=True)
    y = 0.7 * problem.random_start(seed=3)
    pulls = (R @ y).conj()
    weakest = cp.min(2 * cp.real(pulls @ w) - (pulls @ y).real)
    best = cp.Problem(cp.Maximize(weakest), [cp.norm(w) <= POWER**0.5]).solve("CLARABEL")
    ours = sca.mm(problem, x0=y, max_iter=1).x
    assert np.min((pulls @ (2 * ours - y)).real) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("R", CASES.values(), ids=CASES)
@pytest.mark.parametrize("algorithm", [sca.mm, sca.bmm])
def test_runs_climb_to_a_kkt_point(R, algorithm):
    result = algorithm(MulticastBeamforming(R, POWER))
    w, gains = result.x, (R @ result.x @ result.x.conj()).real
    assert result.converged
    assert result.value == pytest.approx(gains.min())
    assert np.diff(result.history["value"]).min() > -1e-11
    assert np.linalg.norm(w) ** 2 == pytest.approx(POWER)
    weakest = (R @ w)[gains < gains.min() * (1 + 1e-5)]
    assert nnls(weakest.view(float).T, w.view(float))[1] < 1e-4  # w is in the cone of their pulls


@pytest.mark.parametrize("R", CASES.values(), ids=CASES)
def test_the_upper_bound_is_the_semidefinite_relaxation(R):
    W = cp.Variable(R.shape[1:], hermitian=True)
    weakest = cp.min(cp.hstack([cp.real(cp.trace(Ri @ W)) for Ri in R]))
    relaxed = cp.Problem(cp.Maximize(weakest), [W >> 0, cp.real(cp.trace(W)) <= POWER])
    best = relaxed.solve("SCS", eps=1e-8)
    assert best * (1 - 1e-6) <= MulticastBeamforming(R, POWER).upper_bound() <= best * (1 + 2e-4)


def test_closed_forms():
    h = channels(1, 4)
    assert sca.mm(MulticastBeamforming(h, POWER)).value == pytest.approx(
        POWER * np.sum(abs(h) ** 2)
    )
    noise = np.array([1.0, 2.0, 0.5])
    orthogonal = MulticastBeamforming(np.diag([1, 2j, 3]), POWER, noise=noise)
    assert sca.mm(orthogonal).value == pytest.approx(POWER / np.sum(noise / [1, 4, 9]))
    assert sca.mm(MulticastBeamforming([[1, 2], [0, 0]], POWER)).value == 0


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
def test_vectors_matrices_repeats_and_units_agree(scale):
    H = channels(7, 3)
    plain = MulticastBeamforming(H, POWER)
    for same in (scale * H, outer(scale * H), scale * np.vstack([H, H])):
        result = sca.mm(MulticastBeamforming(same, POWER), x0=plain.x0)
        assert result.converged
        assert result.value / scale**2 == pytest.approx(sca.mm(plain).value, rel=1e-7)


def test_a_beam_steered_at_an_angle_peaks_there():
    angles = np.arange(-80, 81)
    w = sca.mm(MulticastBeamforming(MulticastBeamforming.steering([25], 8), 1.0)).x
    assert angles[np.abs(MulticastBeamforming.steering(angles, 8).conj() @ w).argmax()] == 25


def test_the_surrogate_passes_the_check_and_91_as_printed_fails():
    R = outer(channels(3, 2))
    problem = MulticastBeamforming(R, POWER)

    def tangents(sign):
        def value(w, y):
            pulls = (R @ y).conj()
            return np.max(-(pulls @ y).real + sign * 2 * (pulls @ (w - y)).real)

        return sca.Surrogate(value)

    assert sca.check_surrogate(problem, problem.tangents(), trials=1).ok
    assert sca.check_surrogate(problem, tangents(-1), trials=1).ok
    failures = sca.check_surrogate(problem, tangents(+1), trials=1).failures
    assert "I.13.2" in [failure.assumption for failure in failures]


@pytest.mark.parametrize(
    ("H", "options", "words"),
    [
        (np.ones(3), {}, "row per user"),
        (np.array([[[1, 1], [0, 1]]]), {}, "Hermitian"),
        (-np.eye(2)[None], {}, "semidefinite"),
        (np.eye(2), {"noise": [1, 2, 3]}, "noise"),
        (np.eye(2), {"noise": 0}, "noise"),
    ],
)
def test_wrong_input_is_named(H, options, words):
    with pytest.raises(ValueError, match=words):
        MulticastBeamforming(H, POWER, **options)


def test_flexa_explains_that_it_does_not_apply():
    with pytest.raises(ValueError, match="sca.mm"):
        sca.flexa(MulticastBeamforming.random(3, 2))
