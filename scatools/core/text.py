"""Keeps users' text from being read as anything but text."""

from typing import Any


def inert(cell: Any) -> Any:
    """Keep a spreadsheet from taking the text of a CSV cell for a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
