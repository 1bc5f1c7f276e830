import numpy as np
import pytest

import scatools as sca
from scatools import steps

PROBLEM = sca.Problem(
    lambda x: 1 + 2 * x @ x, lambda x: 4 * x, [1.0, -2], penalty=sca.penalties.L1(), lam=0.3
)


def run(step, iterations=30):
    linear = sca.surrogates.Linear(10.0)
    return sca.flexa(PROBLEM, linear, step=step, tol=0, max_iter=iterations, keep_iterates=True)


@pytest.mark.parametrize(
    ("rule", "limit"), [(steps.Diminishing(0.9, 0.1), 1 / 0.1), (steps.Ratio(0.2, 0.5), 0.2 / 0.5)]
)
def test_diminishing_rules_fall_like_one_over_k(rule, limit):
    assert 20_000 * rule.first(20_000)[-1] == pytest.approx(limit, rel=2e-3)


@pytest.mark.parametrize("optimum", [1.0, None])
def test_rule_157(optimum):
    result, expected = run(steps.ErrorDriven(0.9, 0.5, optimum=optimum)), [0.9]
    for x, value in zip(result.iterates[1:-1], result.history.value[1:-1], strict=True):
        error = value - 1 if optimum else np.abs(4 * x - np.clip(4 * x - x, -0.3, 0.3)).max()
        expected.append(expected[-1] * (1 - 1e-4 / max(error, 1e-4) * 0.5 * expected[-1]))
    np.testing.assert_allclose(result.history.gamma[1:], expected)
    assert expected[-1] < 0.5


def test_the_bounded_step_is_a_fraction_of_c_over_l():
    assert run(steps.Bounded(0.2)).history.gamma[1] == pytest.approx(0.2 * 10 / 4)


@pytest.mark.parametrize(
    "build",
    [lambda: steps.Constant(1.1), lambda: steps.Diminishing(2, 0.1), lambda: steps.Ratio(0.6, 0.5),
     lambda: steps.Armijo(delta=1), lambda: run(lambda k: 2.0)],
)  # fmt: skip
def test_steps_out_of_range_are_refused(build):
    with pytest.raises(ValueError, match="must be"):
        build()
