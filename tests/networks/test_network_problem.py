"""The agents' problem and its parts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import scatools as sca


def pull(c, **options):
    return sca.Problem(lambda x: np.sum((x - c) ** 2), lambda x: 2 * (x - c), [c, -c], **options)


def test_the_penalty_counts_once_and_parts_add_up():
    team = sca.NetworkProblem([pull(c) for c in (1, 2, 6)], penalty=sca.penalties.L1(), lam=3)
    assert team.value([1, 1]) == 2 * (0 + 1 + 25) + 6
    assert_allclose(sca.flexa(team.pooled()).x, 2.5)
    part = team.restrict(range(1, 3))
    assert (len(part), part.held) == (3, range(1, 3))
    assert_allclose(part.start(), [[2, -2], [6, -6]])
    assert_allclose(part.start(np.arange(6).reshape(3, 2)), [[2, 3], [4, 5]])
    assert_allclose(part.restrict(range(2, 3)).gradients(np.zeros((1, 2))), -12)
    assert part.agent(2).value([6, 6]) == 36


def test_block_surrogates_see_the_agents_blocks():
    team = sca.NetworkProblem([pull(c, blocks=[[1, 0]]) for c in (1, 5)])
    mine = [sca.BlockSurrogate(argmin=lambda i, y, shift, c=c: c - shift / 2) for c in (1, 5)]
    assert len(team.agent(0).blocks) == 1
    assert_allclose(sca.sonata(team, sca.networks.path(2), mine, step=0.3).x, 3)


@pytest.mark.parametrize(
    ("problems", "message"),
    [
        ([], "one Problem per agent"),
        (pull(1), "one Problem per agent"),
        ([pull(1), np.sum], r"problems\[1\]"),
        ([sca.Problem(np.sum, None, [0, 0])], "grad=None"),
        ([pull(1), sca.Problem(np.sum, np.ones_like, [0, 0, 0])], "share one variable"),
        ([pull(1, penalty=sca.penalties.L1())], "must share these"),
    ],
)
def test_wrong_teams_are_refused(problems, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sca.NetworkProblem(problems)
