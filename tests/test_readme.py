import re
from pathlib import Path


def test_the_example_runs_and_its_assertions_hold():
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    names = {}
    exec(example, names)
    assert names["chosen"].converged
