"""Importing, and compiling the kernels."""

import tempfile

from ._tools import fresh, header, ms, row

FIRST_CALL = """
import scatools as sca
problem = sca.problems.{}
for _ in range(2):
    began = clock()
    sca.flexa(problem)
    print(clock() - began)
"""
PROBLEMS = ["Lasso.nesterov(50, 80, 0.1)", "LogisticRegression.random(2000, 500, fill=0.05)"]


def run() -> None:
    statements = ["import numpy, scipy.sparse", "import scatools", "from scatools import flexa"]
    times = [
        [fresh(f"began = clock()\n{code}\nprint(clock() - began)")[0] for code in statements]
        for _ in range(5)
    ]
    best = [min(column) for column in zip(*times, strict=True)]
    header("Statement", "ms", "Ratio")
    for statement, seconds in zip(statements, best, strict=True):
        row(f"`{statement}`", ms(seconds), f"{seconds / best[0]:.2f}")
    print()
    header("First `flexa` of a process", "Compiling, ms", "From the cache", "Second call")
    for problem in PROBLEMS:
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (
                fresh(FIRST_CALL.format(problem), NUMBA_CACHE_DIR=cache) for _ in range(2)
            )
        row(f"`{problem}`", ms(cold[0]), ms(warm[0]), ms(warm[1]))
