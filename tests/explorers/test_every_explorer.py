"""What every explorer of the course must do. `-k NAME` tests one."""

from pathlib import Path

import numpy as np
import pytest

import scatools as sca
from scatools.explorers import traces


def drawing(scene):
    marks = [
        {name: v.tobytes() if isinstance(v, np.ndarray) else v for name, v in trace.items()}
        for trace in traces.traces(scene.panels)
    ]
    return marks, traces.layout(scene.panels)


def shows_something(panel):
    (left, right), (bottom, top) = sorted(panel.xlim), sorted(panel.ylim)
    for mark in panel.marks:
        if mark.kind == "heatmap":
            return True
        if np.any((left <= mark.x) & (mark.x <= right) & (bottom <= mark.y) & (mark.y <= top)):
            return True
    return False


@pytest.mark.parametrize("name", dir(sca.explore))
def test_every_extreme_draws_and_every_control_matters(name):
    assert getattr(sca.explore, name).__doc__
    explorer = getattr(sca.explore, name)()
    controls = explorer.controls
    initial = explorer.scene()
    assert all(shows_something(panel) for panel in initial.panels), "a panel starts empty"
    assert drawing(explorer.scene()) == drawing(initial), "the function is not pure"

    singles = [{key: value} for key, control in controls.items() for value in control.extremes()]
    corners = [{key: c.extremes()[end] for key, c in controls.items()} for end in (0, -1)]
    matter = set()
    for settings in singles + corners:
        scene = explorer.scene(**settings)
        assert scene.caption, settings
        assert any(shows_something(panel) for panel in scene.panels), settings
        for panel in scene.panels:
            assert np.isfinite([panel.xlim, panel.ylim]).all(), settings
        if len(settings) == 1 and drawing(scene) != drawing(initial):
            matter |= settings.keys()

    # A control may act only together with another, as a rule's parameter does.
    for key in controls.keys() - matter:
        low, *_, high = controls[key].extremes()
        assert any(
            drawing(explorer.scene(**other | {key: low}))
            != drawing(explorer.scene(**other | {key: high}))
            for other in singles
        ), f"{key} changes nothing"


def test_no_two_explorers_share_a_name():
    modules = Path(traces.__file__).parent.glob("*/[a-z]*.py")
    assert sorted(path.stem for path in modules) == dir(sca.explore)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(AttributeError, match="surrogates"):
        sca.explore.surogates()
