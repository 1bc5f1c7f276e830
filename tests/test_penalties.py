import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from scatools import penalties

VECTORS = arrays(float, 4, elements=st.floats(-10, 10))
THETA, T = 3.0, np.linspace(0, 2, 41)
TABLE = [
    (penalties.Exp(THETA), 1 - np.exp(-THETA * T), THETA),
    (penalties.LpPlus(THETA, 0.1), (T + 0.1) ** (1 / THETA), 0.1 ** (1 / THETA - 1) / THETA),
    (penalties.LpMinus(THETA, -2), 1 - (THETA * T + 1) ** -2, 2 * THETA),
    (penalties.Log(THETA), np.log(1 + THETA * T) / np.log(1 + THETA), THETA / np.log(1 + THETA)),
    (
        penalties.SCAD(THETA, 4),
        np.select([T <= 1 / 3, T <= 4 / 3], [6 * T / 5, (-9 * T**2 + 24 * T - 1) / 15], 1),
        2 * THETA / 5,
    ),
]
NONCONVEX = [row[0] for row in TABLE]


@pytest.mark.parametrize(("penalty", "values", "eta"), TABLE)
def test_tables_i1_and_i2(penalty, values, eta):
    np.testing.assert_allclose(penalty(-T), values, atol=1e-14)
    assert penalty.eta == pytest.approx(eta)
    x = np.linspace(-2, 2, 81)
    slopes = (penalty.minus(x + 1e-7) - penalty.minus(x - 1e-7)) / 2e-7
    np.testing.assert_allclose(penalty.minus_derivative(x), slopes, atol=1e-6)
    assert np.diff(slopes).min() > -1e-6


@pytest.mark.parametrize("penalty", NONCONVEX)
@given(x=VECTORS, y=VECTORS)
def test_both_majorizers_touch_from_above(penalty, x, y):
    assert (penalty(x) <= penalty.reweighted(x, y) + 1e-12).all()
    assert (penalty.reweighted(x, y) <= penalty.majorizer(x, y) + 1e-12).all()
    np.testing.assert_allclose(penalty.majorizer(y, y), penalty(y), atol=1e-12)


@pytest.mark.parametrize(
    "penalty",
    [
        penalties.L1(),
        penalties.L2(),
        penalties.Ridge(),
        penalties.GroupL2([[3, 0], [1]]),
        *NONCONVEX,
    ],
)
@pytest.mark.parametrize("phase", [0, 1j])
@given(v=VECTORS, u=VECTORS, y=VECTORS, t=st.floats(0, 5))
def test_the_defining_inequality_of_each_proximal_map(penalty, phase, v, u, y, t):
    v, u, y = (w + phase * w[::-1] for w in (v, u, y))
    p = penalty.majorized_prox(v, t, y)
    rise = np.sum(penalty.majorizer(u, y) - penalty.majorizer(p, y))
    assert np.vdot(v - p, u - p).real <= t * rise + 1e-9


@pytest.mark.parametrize(
    "build",
    [lambda: penalties.Log(0), lambda: penalties.LpPlus(1), lambda: penalties.LpMinus(1, 0.5),
     lambda: penalties.SCAD(1, 1), lambda: penalties.Exp(np.nan)],
)  # fmt: skip
def test_parameters_out_of_range(build):
    with pytest.raises(ValueError, match="must be"):
        build()
