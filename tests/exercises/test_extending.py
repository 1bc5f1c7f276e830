"""The examples of docs/extending-the-course.md work as printed."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "extending-the-course.md"


def test_the_documented_exercise_and_explorer():
    names = {}
    for source in re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        exec(source, names)
    exercise = names["gradient_step"]
    assert exercise.check(lambda x, g, tau: (tau * x - g) / tau).passed
    assert "curvature" in exercise.check(lambda x, g, tau: x - g * tau).feedback
    assert "too long" in names["overshoot"].scene(gamma=2.2).caption
