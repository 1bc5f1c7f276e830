"""The misprints of Sections II.1, II.2 and II.7 of the notes, each confirmed by computation."""

import numpy as np
import pytest

import scatools as sca
from scatools import steps
from scatools.surrogates import Composition, Linear, Product


def test_example_4_has_no_lipschitz_gradient():
    def slope_in_d(d, x):  # of (1 − dx)²
        return -2 * x * (1 - d * x)

    # d stays in its ball while x grows, and the change of slope per unit of d grows as 2x².
    for x in (1e1, 1e3):
        assert slope_in_d(1.0, x) - slope_in_d(0.0, x) == pytest.approx(2 * x**2)


def test_examples_6_to_8_can_stall_on_scalar_blocks():
    problem = sca.problems.L1Regression([[1, -1], [0.25, 0.25]], [0, 0.5], blocks=2)
    assert sca.flexa(problem).value == 0.5
    assert problem.value([1, 1]) == 0


def test_backtracking_from_1_breaks_the_cap_of_theorem_ii_7():
    problem = sca.problems.FermatWeber([[3, 4]], A=[np.eye(2)], blocks=2)
    printed, capped = (sca.flexa(problem, cap=cap, max_iter=1) for cap in (False, True))
    assert printed.history.gamma.iloc[1] == 1
    assert capped.history.gamma.iloc[1] == 1 / 2


def test_the_product_surrogate_is_twice_f_at_y():
    growth = (np.exp, np.exp)
    problem = sca.Problem(lambda x: np.exp(2 * x), lambda x: 2 * np.exp(2 * x), 0.3)
    state = problem.start()
    bound = Product(growth, growth, tau=1.0).bind(state, "flexa")
    assert bound.model(state.x, state) == pytest.approx(2 * np.exp(0.6))
    assert bound.model_gradient(state.x, state) == pytest.approx(2 * np.exp(0.6))


def test_107_needs_no_monotone_outer_function():
    # The residual is negative at the start, where h(u) = u² falls.
    problem = sca.Problem(lambda x: (x**2 - 2) ** 2, lambda x: 4 * x * (x**2 - 2), 0.5)
    surrogate = Composition(lambda x: x**2 - 2, lambda x: 2 * x, tau=1.0)
    assert sca.check_surrogate(problem, surrogate, kind="sca").ok
    assert sca.flexa(problem, surrogate).x == pytest.approx(2**0.5)


def test_tau_between_half_l_and_l_converges_without_majorizing():
    problem = sca.Problem(lambda x: (x - 1) ** 2 / 2, lambda x: x - 1, 3.0)
    assert sca.flexa(problem, Linear(0.6), step=1).converged
    assert not sca.check_surrogate(problem, Linear(0.6)).ok
    assert not sca.flexa(problem, Linear(0.49), step=1, max_iter=200).converged


def test_108_needs_a_first_step_of_at_most_1():
    gamma0, epsilon = 5.0, 0.01
    assert gamma0 < 1 / epsilon
    with pytest.raises(ValueError, match="gamma0"):
        steps.Diminishing(gamma0, epsilon)


def test_109_with_a_square_root_is_not_square_summable():
    squares = steps.Ratio(0.5, lambda k: 0.5 * k**0.5).first(10_000) ** 2
    # Every further decade adds the same amount, log 10.
    assert squares[100:1000].sum() == pytest.approx(np.log(10), rel=0.01)
    assert squares[1000:].sum() == pytest.approx(np.log(10), rel=0.01)


def test_109_with_a_logarithm_can_exceed_1():
    rule = steps.Ratio(lambda k: np.log(k) ** 0.1, lambda k: 0.1 * k)
    with pytest.raises(ValueError, match="at most 1"):
        rule.first(5)


def test_the_conditions_on_109_do_not_force_the_steps_to_0():
    # α ≤ β, α/β → 0 and Σ α/β = ∞, but β is summable, so γ never gets far from 1.
    rule = steps.Ratio(lambda k: 0.1 / k**3, lambda k: 0.1 / k**2)
    assert rule.first(10_000)[-1] > 0.9


def test_the_update_after_164_starts_from_the_current_point():
    # As printed it would say γ(x̂ − x) = 0, which holds only at a solution.
    cls = sca.problems.NonconvexConstrained
    outside = cls.concave(lambda x: 1 - x**2, lambda x: -2 * x)
    problem = cls(lambda x: x**2, lambda x: 2 * x, 2.0, [outside])
    nearest_allowed = 1.25  # the tangent at 2 is 5 − 4x
    moved = sca.flexa(problem, Linear(2.0), step=0.5, max_iter=1).x
    assert moved == pytest.approx(2 + 0.5 * (nearest_allowed - 2))
