"""Copy the course to a folder and open it in JupyterLab.

A file that you have changed is never overwritten. To start a notebook afresh,
rename or delete your copy and run this command again.
"""

import argparse
import os
import secrets
from pathlib import Path

from ._lectures import copy_lectures, lectures_folder

TOUR = "00_tour.ipynb"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("scatools-lectures"),
        help="where your copy of the notebooks is kept (default: %(default)s)",
    )
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    parser.add_argument("--no-browser", action="store_true", help="only print the address to open")
    parser.add_argument("--port", type=int, help="default: the first free port from 8888")


def run(arguments: argparse.Namespace) -> int:
    if arguments.port is not None and not 0 <= arguments.port <= 65535:
        raise ValueError(f"--port must be from 0 to 65535; found {arguments.port}.")
    folder = arguments.folder.expanduser()
    copies = copy_lectures(lectures_folder(), folder)
    for name in copies.kept:
        print(f"Kept your version of {name}")
    print(
        f"The course is in {folder.resolve()} ({len(copies.added)} added, "
        f"{len(copies.refreshed)} refreshed, {len(copies.kept)} of yours kept).",
        flush=True,
    )
    if not arguments.copy_only:
        _serve(folder.resolve(), arguments.port, browser=not arguments.no_browser)
    return 0


def _serve(folder: Path, port: int | None, browser: bool) -> None:
    """Run JupyterLab until it is stopped: on localhost and with a token, whatever its settings."""
    from jupyterlab.labapp import LabApp

    options = [
        "--ServerApp.ip=localhost",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{TOUR}",
    ]
    if port is not None:
        options.append(f"--ServerApp.port={port}")
    if not browser:
        options.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")  # The only user of many containers.

    server = LabApp.initialize_server(argv=options)
    identity = server.identity_provider
    if not identity.token:
        identity.token = secrets.token_hex(24)
        identity.token_generated = True  # Jupyter prints only a token that it takes for its own.
    server.start()
