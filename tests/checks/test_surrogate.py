"""check_surrogate on surrogates whose validity is known on paper."""

import numpy as np
import pytest

import scatools as sca
from scatools.surrogates import Linear


def broken(report):
    return {failure.assumption for failure in report.failures}


def least_squares(columns=5, unit=1.0, size=1.0, offset=0.0, dtype=float, **options):
    rng = np.random.default_rng(columns)
    A, z = rng.normal(size=(columns + 3, columns)) / unit, rng.normal(size=columns + 3)
    if dtype is complex:
        A = A + 1j * rng.normal(size=A.shape) / unit
    problem = sca.Problem(
        lambda x: size * (0.5 * np.linalg.norm(A @ x - z) ** 2 + offset),
        lambda x: size * A.conj().T @ (A @ x - z),
        np.zeros(columns, dtype),
        **options,
    )
    return problem, size * np.linalg.norm(A, 2) ** 2, size * np.linalg.norm(A, axis=0) ** 2


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"columns": 150},
        {"unit": 1e6, "size": 1e-6},
        {"unit": 1e-6, "size": 1e6},
        {"offset": 1e6},
        {"dtype": complex},
        {"penalty": sca.penalties.L1(), "lam": 0.3},
        {"constraint": sca.sets.Box(-1, 2)},
        {"constraint": sca.sets.Ball(0.5), "dtype": complex},
    ],
    ids=lambda case: "-".join(case),
)
def test_the_threshold_is_the_largest_eigenvalue(options):
    problem, L, _ = least_squares(**options)
    assert sca.check_surrogate(problem, Linear(L)).ok
    assert broken(sca.check_surrogate(problem, Linear(0.97 * L))) == {"I.13.2"}
    assert sca.check_surrogate(problem, Linear(0.01 * L), kind="sca").ok


def test_a_nonconvex_penalty_enters_through_its_majorizer():
    problem, L, _ = least_squares(penalty=sca.penalties.Log(5.0), lam=0.7)
    assert sca.check_surrogate(problem, Linear(L)).ok

    class Halved(Linear):
        def penalty_model(self, x, state):
            return super().penalty_model(x, state) / 2

    assert "I.13.3" in broken(sca.check_surrogate(problem, Halved(L)))


def test_block_constants_bound_each_block_but_not_the_whole():
    problem, _, columns = least_squares()
    assert sca.check_surrogate(problem, Linear(columns), blockwise=True).ok
    assert broken(sca.check_surrogate(problem, Linear(columns))) == {"I.13.2"}
    columns[3] *= 0.95
    (failure,) = sca.check_surrogate(problem, Linear(columns), blockwise=True).failures
    assert (failure.assumption, failure.block) == ("I.16.2", 3)


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_dip_is_found_and_is_real(seed):
    problem = sca.Problem(np.cos, lambda x: -np.sin(x), 1.0)
    assert sca.check_surrogate(problem, Linear(1.0), seed=seed).ok
    (failure,) = sca.check_surrogate(problem, Linear(0.99), seed=seed).failures
    x, y = failure.x, failure.y
    assert np.cos(y) - np.sin(y) * (x - y) + 0.99 / 2 * (x - y) ** 2 < np.cos(x)


@pytest.mark.parametrize("seed", range(4))
def test_examples_1_and_2_pass_with_their_constants_and_domains(seed):
    log = sca.Problem(np.log, lambda x: 1 / x, 2.0, constraint=sca.sets.Box(1e-12, 9))
    assert sca.check_surrogate(log, sca.Surrogate(lambda x, y: x / y), seed=seed).ok
    root = sca.Problem(lambda x: abs(x) ** 0.5, None, 2.0)
    parabola = sca.Surrogate(lambda x, y: 0.25 * abs(y) ** -1.5 * x**2)
    assert sca.check_surrogate(root, parabola, seed=seed).ok
    data = np.array([1.0, 2.0, 7.0])
    median = sca.Problem(lambda x: np.abs(x - data).sum(), None, 4.0)

    def weights(y):
        return 1 / np.maximum(np.abs(y - data), 1e-12)

    reweighted = sca.Surrogate(
        lambda x, y: 0.5 * weights(y) @ (x - data) ** 2,
        lambda y: np.average(data, weights=weights(y)),
    )
    assert sca.check_surrogate(median, reweighted, at=[2 + 1e-9], seed=seed).ok
    # On the kink itself the parabola is flat where |x − 2| has slope 1, and the guard hides that.
    assert broken(sca.check_surrogate(median, reweighted, at=[2.0], seed=seed)) == {"I.13.3"}


def test_an_upper_bound_with_a_kink_breaks_only_the_slopes():
    problem = sca.Problem(np.cos, lambda x: -np.sin(x), 1.0)
    cone = sca.Surrogate(lambda x, y: np.cos(y) + abs(x - y), lambda y: y)
    assert broken(sca.check_surrogate(problem, cone)) == {"I.13.3"}


def test_argmin_must_include_the_penalty_and_the_set():
    for options in (
        {"penalty": sca.penalties.L1(), "lam": 0.1},
        {"constraint": sca.sets.Box(0, 1)},
    ):
        p, L, _ = least_squares(**options)
        forgetful = sca.Surrogate(
            lambda x, y, p=p, L=L: p.grad(y) @ (x - y) + L / 2 * np.sum((x - y) ** 2),
            lambda y, p=p, L=L: y - p.grad(y) / L,
        )
        assert broken(sca.check_surrogate(p, forgetful)) == {"argmin"}


@pytest.mark.parametrize(("factor", "expected"), [(1.0, set()), (0.98, {"argmin"})])
def test_block_surrogates_of_a_tuple_of_matrices(factor, expected):
    rng = np.random.default_rng(0)
    Y, start = rng.normal(size=(4, 3)), (rng.normal(size=(4, 2)), rng.normal(size=(2, 3)))

    def f(x):
        return np.sum((Y - x[0] @ x[1]) ** 2)

    def argmin(i, y):
        return factor * np.linalg.pinv(y[0]) @ Y if i else Y @ np.linalg.pinv(y[1])

    exact = sca.BlockSurrogate(lambda i, xi, y: f((y[0], xi) if i else (xi, y[1])), argmin)
    report = sca.check_surrogate(sca.Problem(f, None, start), exact)
    assert broken(report) == expected
    assert "I.16" in report.title


def test_strong_convexity():
    problem, _, _ = least_squares(columns=4)
    B = np.random.default_rng(1).normal(size=(3, 4))

    def verdict(bend, **options):
        mine = sca.Surrogate(lambda x, y: problem.grad(y) @ (x - y) + bend(x - y), **options)
        return broken(sca.check_surrogate(problem, mine, kind="sca"))

    assert verdict(lambda d: np.sum((B @ d) ** 2) + 1e-4 * d @ d) == set()
    assert verdict(lambda d: np.sum((B @ d) ** 2)) == {"II.2.1"}
    assert verdict(lambda d: np.sum((B @ d) ** 2) - 1e-3 * d @ d) == {"II.2.1"}
    assert verdict(lambda d: 0.0) == {"II.2.1"}
    assert verdict(lambda d: d @ d, tau=2.0) == set()
    assert verdict(lambda d: d @ d, tau=2.1) == {"II.2.1"}
    assert verdict(lambda d: d @ d + 0.01 * d[2]) == {"II.2.2"}
    assert verdict(lambda d: d @ d, gradient=lambda x, y: problem.grad(y) + x - y) == {"gradient"}


def test_the_report_reads_draws_and_keeps_text_as_text():
    problem = sca.Problem(np.cos, lambda x: -np.sin(x), 1.0)
    good, bad = (sca.check_surrogate(problem, Linear(tau)) for tau in (1.0, 0.3))
    assert good and "evidence, not proof" in str(good) and "evidence" in good._repr_html_()
    assert not bad and "I.13.2" in bad.failures[0]
    objective, surrogate = (line.get_ydata() for line in bad.plot().lines[:2])
    assert (surrogate < objective - 1e-3).any()
    assert not good.plot().lines

    def argmin(y):
        raise ValueError("<script>")

    page = sca.check_surrogate(problem, sca.Surrogate(lambda x, y: x, argmin))._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page


def test_bad_input():
    problem, L, _ = least_squares()
    with pytest.raises(ValueError, match="kind"):
        sca.check_surrogate(problem, Linear(L), kind="upper")
    with pytest.raises(ValueError, match="no value"):
        sca.check_surrogate(problem, sca.Surrogate(argmin=lambda y: y))
    with pytest.raises(ValueError, match="one number"):
        sca.check_surrogate(problem, sca.Surrogate(lambda x, y: x - y))
    with pytest.raises(TypeError, match="list of points"):
        sca.check_surrogate(problem, Linear(L), at=np.ones(5))
    assert broken(sca.check_surrogate(problem, sca.Surrogate(lambda x, y: np.nan))) == {"I.13.1"}


def test_each_block_may_carry_its_own_constant():
    """So Assumption I.17.2 must compare decreases: the smallest surrogate value means nothing."""
    centre, constants = np.array([1.0, 3.0]), [-100.0, 0.0]
    problem = sca.Problem(lambda x: np.sum((x - centre) ** 2), None, np.zeros(2))
    shifted = sca.BlockSurrogate(
        lambda i, xi, y: (xi - centre[i]) ** 2 + constants[i], lambda i, y: centre[[i]]
    )
    assert sca.check_surrogate(problem, shifted, trials=2).ok
    assert np.argmin([shifted.value(i, centre[i], centre) for i in (0, 1)]) == 0
    step = sca.bmm(problem, shifted, select=sca.selection.MaxImprovement(), max_iter=1)
    assert step.x.tolist() == [0, 3]
