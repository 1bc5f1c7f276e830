"""Find the notebooks that ship with the package, and keep a reader's copy of them up to date."""

import hashlib
import json
import os
from dataclasses import dataclass, field
from pathlib import Path

# The checksum of each file as it was copied. Only a file that still has it may be replaced.
RECORD = ".scatools-copies.json"


@dataclass
class Copies:
    """What became of each file, by its path within the course."""

    added: list[str] = field(default_factory=list)
    refreshed: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def lectures_folder() -> Path:
    """The course: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "lectures", package.parent / "lectures"):
        if folder.is_dir():
            return folder
    raise FileNotFoundError(f"The notebooks are missing from {package}. Install scatools again.")


def copy_lectures(source: Path, destination: Path) -> Copies:
    """Add the files that `destination` lacks, and refresh old copies that were never changed."""
    copies = Copies()
    if destination.resolve() == source.resolve():
        return copies
    if destination.resolve().is_relative_to(source.resolve()):
        raise ValueError(f"{destination} is inside the original notebooks. Name another folder.")
    if destination.exists() and not destination.is_dir():
        raise ValueError(f"{destination} is a file. Name a folder, new or existing.")

    recorded = _read_record(destination / RECORD)
    checksums = dict(recorded)
    for name in _file_names(source):
        content, copy = (source / name).read_bytes(), destination / name
        shipped = _checksum(content)
        present = _checksum(copy.read_bytes()) if copy.is_file() else None
        if present == shipped:
            pass
        elif not os.path.lexists(copy):
            _write(copy, content)
            copies.added.append(name)
        elif present and present == recorded.get(name) and not copy.is_symlink():
            _write(copy, content)
            copies.refreshed.append(name)
        else:
            copies.kept.append(name)
            continue
        checksums[name] = shipped
    if checksums != recorded:
        _write(destination / RECORD, json.dumps(checksums, indent=1).encode())
    return copies


def _file_names(folder: Path) -> list[str]:
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    )


def _read_record(path: Path) -> dict[str, str]:
    """Without a readable record nothing is known to be unedited, so nothing is replaced."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write(path: Path, content: bytes) -> None:
    """Write all or nothing: half a notebook would pass for an edited one ever after."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
