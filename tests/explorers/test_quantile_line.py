"""The explorer of "Your own problem" shows what the notebook says of it."""

import re

import scatools as sca


def share(**settings):
    caption = sca.explore.quantile_line().scene(**settings).caption
    return int(re.search(r"(\d+)% of the patients", caption)[1])


def test_the_line_ends_at_its_quantile_unless_the_rounding_is_wide():
    assert abs(share(q=0.9, delta=0.1, k=30) - 90) <= 1
    assert abs(share(q=0.25, delta=0.01, k=30) - 25) <= 1
    assert share(q=0.9, delta=1.0, k=30) > 95


def test_a_narrow_rounding_holds_the_line_back():
    assert share(delta=0.01, k=10) < share(delta=0.1, k=10)
