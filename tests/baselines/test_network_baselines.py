"""The distributed baselines, against their published recursions and known limits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso

import scatools as sca
from scatools import networks
from scatools.baselines import distributed_gradient, extra, gradient_push
from scatools.problems import DistributedLeastSquares

RNG = np.random.default_rng(0)
A, Z, X0 = RNG.normal(size=(5, 6, 3)), RNG.normal(size=(5, 6)), RNG.normal(size=(5, 3))
PROBLEM, PATH = DistributedLeastSquares(A, Z), networks.path(5)
SOLUTION = np.linalg.lstsq(A.reshape(-1, 3), Z.ravel())[0]
SHORT = {"x0": X0, "tol": 0, "max_iter": 9}


def gradients(x):
    return 2 * np.einsum("inm,in->im", A, np.einsum("inm,im->in", A, x) - Z)


def test_distributed_gradient_projects_and_then_averages():
    x = X0.clip(0)
    for k in range(9):
        x = PATH.matrix() @ (x - 0.05 / (k + 1) * gradients(x)).clip(0)
    problem = DistributedLeastSquares(A, Z, constraint=sca.sets.Nonnegative())
    result = distributed_gradient(problem, PATH, step=lambda k: 0.05 / (k + 1), **SHORT)
    assert_allclose(result.local_x, x)
    assert result.history.messages.iloc[-1] == 9 * 8


def test_gradient_push_is_nedic_and_olshevskys_recursion():
    network, z, phi = networks.shuffled_ring(5), X0, np.ones((5, 1))
    for k in range(9):
        mixed, phi = network.matrix(k) @ z, network.matrix(k) @ phi
        z = mixed - 0.02 * gradients(mixed / phi)
    assert_allclose(gradient_push(PROBLEM, network, step=0.02, **SHORT).local_x, mixed / phi)


def test_extra_is_its_two_step_recursion():
    W = PATH.matrix()
    old, x = X0, W @ X0 - 0.02 * gradients(X0)
    for _ in range(8):
        old, x = x, x + W @ x - (old + W @ old) / 2 - 0.02 * (gradients(x) - gradients(old))
    assert_allclose(extra(PROBLEM, PATH, step=0.02, **SHORT).local_x, x)


def test_extra_is_exact_also_with_a_penalty():
    result = extra(DistributedLeastSquares(A, Z, 6.0), PATH, every=10)
    lasso = Lasso(6 / 60, fit_intercept=False, tol=1e-12).fit(A.reshape(-1, 3), Z.ravel())
    assert result.converged and abs(result.local_x - lasso.coef_).max() < 1e-7


@pytest.mark.parametrize("method", [distributed_gradient, gradient_push])
def test_without_tracking_only_a_diminishing_step_keeps_improving(method):
    def errors(step):
        result = method(PROBLEM, PATH, step=step, max_iter=4000, every=1000, keep_iterates=True)
        assert not result.converged
        return abs(result.local_iterates - SOLUTION).max(axis=(1, 2))

    constant, diminishing = errors(0.02), errors(None)
    assert constant[-1] == pytest.approx(constant[1]) and constant[-1] > 0.01
    # The error that remains is in proportion to the step, which here is about 1/(1 + k/100).
    assert diminishing[-1] / diminishing[1] == pytest.approx(11 / 41, rel=0.2)
    assert diminishing[-1] < constant[-1] / 5


@pytest.mark.parametrize(
    ("method", "network", "message"),
    [
        (distributed_gradient, networks.shuffled_ring(5), "Use gradient_push"),
        (extra, networks.gossip(PATH), "fixed, symmetric"),
        (extra, networks.ring(5, directed=True), "fixed, symmetric"),
        (gradient_push, networks.ring(4), "4 nodes"),
    ],
)
def test_unsuitable_networks_are_refused(method, network, message):
    with pytest.raises(ValueError, match=message):
        method(PROBLEM, network)
