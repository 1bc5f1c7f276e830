import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from scatools import sets

MATRICES = arrays(float, (2, 2), elements=st.floats(-10, 10))
NORMAL = np.array([[1.0, -2], [0, 3]])
SETS = [
    (sets.Box([-1, 0], 0.5), lambda X: [X[:, 0] >= -1, X[:, 1] >= 0, X <= 0.5]),
    (sets.Nonnegative(), lambda X: [X >= 0]),
    (sets.Ball(2, NORMAL), lambda X: [cp.norm(X - NORMAL, "fro") <= 2]),
    (sets.NonnegativeBall(2), lambda X: [X >= 0, cp.norm(X, "fro") <= 2]),
    (sets.ColumnBalls([1, 2]), lambda X: [cp.norm(X, axis=0) <= np.array([1, 2])]),
    (sets.Simplex(2), lambda X: [X >= 0, cp.sum(X) == 2]),
    (sets.Budget(2), lambda X: [X >= 0, cp.sum(X) <= 2]),
    (sets.Covariances(2), lambda X: [X == X.T, X >> 0, cp.trace(X) <= 2]),
    (sets.Halfspace(NORMAL, -1), lambda X: [cp.sum(cp.multiply(NORMAL, X)) <= -1]),
    (
        sets.Intersection(sets.Ball(1.5), sets.Box(-0.5, 1)),
        lambda X: [cp.norm(X, "fro") <= 1.5, X >= -0.5, X <= 1],
    ),
]


@pytest.mark.parametrize(("convex", "model"), SETS)
def test_projections_agree_with_cvxpy(convex, model):
    v, X = np.array([[3.0, -1], [2, -0.7]]), cp.Variable((2, 2))
    cp.Problem(cp.Minimize(cp.sum_squares(X - v)), model(X)).solve(cp.CLARABEL)
    np.testing.assert_allclose(convex.project(v), X.value, atol=2e-4)
    assert convex.contains(convex.project(v)) and not convex.contains(v)


@pytest.mark.parametrize("convex", [convex for convex, _ in SETS])
@given(v=MATRICES, u=MATRICES)
def test_the_defining_inequality_of_each_projection(convex, v, u):
    p = convex.project(v)
    assert np.vdot(v - p, convex.project(u) - p) <= 1e-8


def test_empty_sets_are_refused():
    with pytest.raises(ValueError, match="empty"):
        sets.Box(1, 0)
    with pytest.raises(ValueError, match="no point in common"):
        sets.Intersection(sets.Ball(1), sets.Box(2, 3)).project(np.zeros(2))
