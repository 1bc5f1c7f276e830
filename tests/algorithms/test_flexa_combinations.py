"""Every surrogate × step × selection that the theory covers finds a planted optimum."""

import numpy as np
import pytest

import scatools as sca
from scatools import selection, steps, surrogates

# F = ‖Ax − z‖², with z chosen so that −∇F at the planted point is a subgradient of λ‖x‖₁.
A = np.array([[1, 0.1, 0], [0, 1, -0.1], [0.1, 0, 1]])
PLANTED, LAM = np.array([1.0, 0.0, -0.5]), 0.3
Z = A @ PLANTED + np.linalg.solve(2 * A.T, LAM * np.array([1, 0.4, -1]))
HESSIAN = 2 * A.T @ A
F = (lambda x: (A @ x - Z) @ (A @ x - Z), lambda x: 2 * A.T @ (A @ x - Z))
L = np.linalg.norm(HESSIAN, 2)
PROBLEM = sca.Problem(*F, [0, 1, 0], penalty=sca.penalties.L1(), lam=LAM, lipschitz=L)

TAU = 2.0
ROWS = [
    (lambda x, j=j: (A[j] @ x - Z[j]) ** 2, lambda x, j=j: 2 * (A[j] @ x - Z[j]) * A[j])
    for j in range(3)
]
SURROGATES = {
    "linear": surrogates.Linear(TAU),
    "block-convex": surrogates.BlockConvex(TAU),
    "sum-utility": surrogates.SumUtility(ROWS, keep=[[0], [1], [2]], tau=TAU),
    "product": surrogates.Product(F, (lambda x: 1.0, np.zeros_like), tau=TAU, joint=False),
    "composition": surrogates.Composition(lambda x: A @ x - Z, lambda x: A, tau=TAU, joint=False),
    "second-order": surrogates.SecondOrder(lambda x: HESSIAN, tau=TAU),
}
STEPS = [
    steps.Bounded(),
    steps.Diminishing(1.0, 0.01),
    steps.Ratio(1e-4, 1e-4),
    steps.ErrorDriven(),
    steps.Armijo(),
]
SCHEMES = [
    *({"select": rule} for rule in [
        selection.All(), selection.Cyclic(), selection.Cyclic([[0, 1], [1, 2]], shuffle=True),
        selection.Greedy(0.5), selection.Greedy(0.5, error="gradient"), selection.Uniform(0.7),
        selection.DoublyUniform([0.2, 0.3, 0.5]), selection.Nonoverlapping(2), selection.Nice(2),
        selection.Sequential(), selection.RandomGreedy(selection.Nice(2)),
    ]),
    {"partition": 2},
    {"partition": 2, "select": selection.Greedy(0.5)},
]  # fmt: skip


def assert_planted(surrogate, **options):
    assert sca.checks.which_theorem(PROBLEM, surrogates.Linear(TAU), **options).covered
    result = sca.flexa(PROBLEM, surrogate, tol=1e-3, max_iter=2000, **options)
    assert result.converged, options
    np.testing.assert_allclose(result.x, PLANTED, atol=3e-3, err_msg=str(options))


@pytest.mark.parametrize("name", SURROGATES)
@pytest.mark.parametrize("step", STEPS, ids=lambda rule: type(rule).__name__)
def test_every_combination_reaches_the_planted_optimum(name, step):
    for scheme in SCHEMES:
        assert_planted(SURROGATES[name], step=step, **scheme)


@pytest.mark.parametrize("name", SURROGATES)
def test_inexact_runs_reach_it_too(name):
    assert sca.checks.which_theorem(PROBLEM, SURROGATES[name]).covered
    for step in STEPS:
        assert_planted(SURROGATES[name], step=step, inexact=1.0)
