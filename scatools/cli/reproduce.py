"""Recompute a table or figure of the notes.

Prints our results beside the printed ones, and saves a figure and a CSV file.
Files that are there already are kept: the new ones get a number.
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="*", help="such as table-II.1 or fig-III.3")
    parser.add_argument("--list", action="store_true", help="name the experiments and stop")
    parser.add_argument(
        "--full", action="store_true", help="the notes' size, which can take hours, not a minute"
    )
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("scatools-results"),
        help="where the figure and the CSV file go (default: %(default)s)",
    )
    parser.add_argument(
        "--data", metavar="FILE", type=Path, help="your data, for the experiments that take a file"
    )


def run(arguments: argparse.Namespace) -> int:
    from ..experiments import names, reproduce
    from ..experiments.catalogue import find

    if arguments.list:
        for name in names():
            experiment = find(name)
            print(f"{name:<12}{experiment.title}{' (takes --data)' * experiment.takes_data}")
        return 0
    if not arguments.name:
        raise ValueError(f"Name an experiment: one of {', '.join(names())}.")

    import matplotlib

    matplotlib.use("agg")  # The figure goes to a file, so no display is needed.
    report = reproduce(
        " ".join(arguments.name),
        full=arguments.full,
        seed=arguments.seed,
        out=arguments.out,
        data=arguments.data,
    )
    print(f"{report}\n\nSaved {report.files[0]} and {report.files[1]}.")
    return 0
