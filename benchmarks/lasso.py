"""LASSO on Nesterov's instances."""

from collections.abc import Iterator

import numpy as np

from scatools.problems import Lasso

from ._race import Instance, lasso_peers, race

CASES = [
    *((2700, 3000, density, "aligned", "F") for density in (0.01, 0.1, 0.4)),
    *((2700, 3000, density, "random", "F") for density in (0.01, 0.1, 0.4)),
    (2700, 3000, 0.1, "aligned", "C"),
    (1000, 20_000, 0.01, "aligned", "F"),
    (1000, 20_000, 0.01, "random", "F"),
    (1500, 6000, 0.1, "aligned", "F"),
]


def instances() -> Iterator[Instance]:
    for rows, columns, density, support, order in CASES:
        p = Lasso.nesterov(rows, columns, density, support=support, seed=1)
        label = f"{rows:,} × {columns:,}, {density:.0%}, {support}" + ", row-major" * (order == "C")
        yield label, np.asarray(p.A, order=order), p.z, p.lam, p.optimum


def run() -> None:
    race(Lasso, lasso_peers(), instances())
