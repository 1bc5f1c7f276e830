"""check_gradient on right gradients and on planted mistakes."""

import numpy as np
import pytest

import scatools as sca


@pytest.mark.parametrize("size", [4, 3000])
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_one_wrong_entry_is_named_in_any_units(size, unit):
    centre, slip = np.random.default_rng(0).normal(size=size), np.ones(size)
    problem = sca.Problem(
        lambda x: np.sum(np.logaddexp(x / unit, centre) + (x / unit) ** 2),
        lambda x: slip * (1 / (1 + np.exp(centre - x / unit)) + 2 * x / unit) / unit,
        np.zeros(size),
    )
    assert sca.check_gradient(problem).ok
    slip[size // 3] = 1.02
    report = sca.check_gradient(problem)
    assert report.failures[0].coordinate == (size // 3,)
    assert f"[{size // 3}]" in str(report) and len(report.plot().lines) == 3


@pytest.mark.parametrize(
    ("grad", "hint"),
    [(lambda z: -2 * z, "sign"), (lambda z: z, "factor of 2"), (lambda z: 2 * z.conj(), "conjug")],
)
def test_the_usual_complex_mistakes_are_explained(grad, hint):
    def f(z):
        return np.vdot(z, z).real

    start = np.array([1 + 2j, -1j])
    assert sca.check_gradient(sca.Problem(f, lambda z: 2 * z, start)).ok
    assert hint in sca.check_gradient(sca.Problem(f, grad, start)).failures[0]


def test_a_tuple_is_indexed_as_the_user_would():
    slip = np.full((2, 3), 2.0)
    slip[1, 2] = 3
    problem = sca.Problem(
        lambda x: np.sum(x[0] ** 2) + np.sum(x[1] ** 2),
        lambda x: (2 * x[0], slip * x[1]),
        (np.ones(2), np.ones((2, 3))),
    )
    (failure,) = sca.check_gradient(problem).failures
    assert failure.coordinate == (1, 1, 2) and "grad(x)[1][1, 2]" in failure


def test_edges_kinks_and_single_precision_raise_no_alarm():
    problems = [
        sca.Problem(
            lambda x: np.sum(x**1.5), lambda x: 1.5 * x**0.5, [0, 1], constraint=sca.sets.Box(0, 1)
        ),
        sca.Problem(lambda x: -np.log(x).sum(), lambda x: -1 / x, [1e-9, 1.0]),
        sca.Problem(lambda x: np.abs(x).sum(), np.sign, np.zeros(2)),
        sca.Problem(lambda x: np.float32(x @ x), lambda x: 2 * x, np.ones(3)),
        sca.Problem(
            lambda Q: -np.linalg.slogdet(np.eye(2) + Q)[1],
            lambda Q: -np.linalg.inv(np.eye(2) + Q),
            np.eye(2, dtype=complex) / 2,
            constraint=sca.sets.Covariances(1.0),
        ),
    ]
    assert [sca.check_gradient(problem).failures for problem in problems] == [()] * 5


def test_the_agent_at_fault_is_named():
    agents = [sca.Problem(lambda x: x @ x, lambda x, k=k: k * x, np.zeros(2)) for k in (2, 1, 2)]
    (failure,) = sca.check_gradient(sca.NetworkProblem(agents)).failures
    assert failure.agent == 1 and failure.startswith("Agent 1")


def test_bad_input():
    with pytest.raises(ValueError, match="grad is None"):
        sca.check_gradient(sca.Problem(abs, None, 1.0))
    with pytest.raises(TypeError, match="problem"):
        sca.check_gradient(np.sin)
