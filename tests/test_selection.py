from collections import Counter
from itertools import combinations
from math import comb

import numpy as np
import pytest

import scatools as sca
from scatools import selection

N, DRAWS = 4, 6000
SUBSETS = [subset for size in range(N + 1) for subset in combinations(range(N), size)]
Q = [0.1, 0.6, 0.0, 0.3]


@pytest.mark.parametrize(
    ("rule", "chance"),
    [
        (selection.Uniform(0.3), lambda s: 0.3 ** len(s) * 0.7 ** (N - len(s))),
        (selection.DoublyUniform(Q), lambda s: ([0, *Q])[len(s)] / comb(N, len(s))),
        (selection.Nice(2), lambda s: (len(s) == 2) / 6),
        (selection.Nonoverlapping([[0, 3], [1], [2]]), lambda s: (s in [(0, 3), (1,), (2,)]) / 3),
        (selection.Nonoverlapping(2), lambda s: (s in [(0, 1), (2, 3)]) / 2),
        (selection.Sequential(), lambda s: (len(s) == 1) / N),
        (selection.Random([0.1, 0.2, 0.3, 0.4]), lambda s: (s[0] + 1) / 10 if len(s) == 1 else 0),
        (selection.FullyParallel(), lambda s: len(s) == N),
    ],
)
def test_each_sampling_has_its_stated_probabilities(rule, chance):
    counts = Counter(tuple(chosen.tolist()) for chosen in rule.draw(N, DRAWS))
    for subset in SUBSETS:
        p = chance(subset)
        assert abs(counts[subset] - DRAWS * p) <= 4 * np.sqrt(DRAWS * p * (1 - p))


def test_a_shuffled_cover_visits_everything_each_round():
    rounds = np.reshape(selection.Cyclic(size=2, shuffle=True).draw(6, 30), (10, 6))
    assert (np.sort(rounds) == np.arange(6)).all()
    assert len(np.unique(rounds, axis=0)) > 1


@pytest.mark.parametrize(
    ("rule", "moved"),
    [
        (selection.Greedy(0.5), [0, 1]),
        (selection.Greedy(0.5, error="gradient"), [2]),
        (selection.Greedy(0), [0, 1, 2]),
        (selection.Largest(1), [0]),
        (selection.MaxImprovement(), [2]),
    ],
)
def test_greedy_rules_measure_what_they_say(rule, moved):
    bend, goal = np.array([1.0, 2, 100]), np.array([4.0, 3, 1])
    problem = sca.Problem(
        lambda x: bend @ (x - goal) ** 2 / 2, lambda x: bend * (x - goal), [0] * 3
    )
    result = sca.flexa(problem, sca.surrogates.Linear(bend), select=rule, max_iter=1)
    assert np.flatnonzero(result.x).tolist() == moved


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: selection.Cyclic([0, 1]).draw(3, 1), "never visits block 2"),
        (lambda: selection.Nice(5).draw(3, 1), "at most 3"),
        (lambda: selection.Random([1, 0]), "every probability"),
        (lambda: selection.DoublyUniform([0.5, 0.6]), "sum to 1"),
        (lambda: selection.Greedy(2), "sigma"),
    ],
)
def test_rules_that_break_the_assumptions_are_refused(build, words):
    with pytest.raises(ValueError, match=words):
        build()
