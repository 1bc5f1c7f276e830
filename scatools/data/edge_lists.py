"""Edge lists, which networkx would misread in silence if a line is short or is a header."""

import csv
import re
from ast import literal_eval
from typing import Any

_ENDS = re.compile(r"(source|target|from|to|src|dst|(node|vertex|id)[ _]?[12])", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_OTHER_FORMAT = "If it is an adjacency list, pass format='adjlist'."

Edge = tuple[str, str, dict[str, Any]]


def parse_edges(text: str, certain: bool) -> list[Edge]:
    """Lines of ``u v``, ``u v weight`` or ``u v {attributes}``, perhaps under a header.

    Unless it is `certain` that this is an edge list, one that also reads as an adjacency list is
    refused.
    """
    lines = {
        number: line.strip()
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not line.lstrip().startswith(("#", "%"))
    }
    ends = [line.partition("{")[0].partition(" #")[0] for line in lines.values()]
    delimiter = next((mark for mark in "\t;," if all(mark in line for line in ends)), None)
    rows = {number: _split(number, line, delimiter) for number, line in lines.items()}
    if not rows:
        return []

    first = min(rows)
    names = ["weight"]
    in_words = [n for n, (row, _) in rows.items() if not any(map(str.isdigit, row[:2]))]
    if all(map(_ENDS.fullmatch, rows[first][0][:2])):
        header = [name.lower() for name in rows.pop(first)[0]]
        names, certain = header[2:], True
        if header[0] in ("target", "to", "dst"):
            rows = {n: ([*row[1::-1], *row[2:]], extra) for n, (row, extra) in rows.items()}
    elif len(rows) > 1 and in_words == [first]:
        raise ValueError(f"line {first} could be a header. If so, start it with #.")

    edges = []
    widths = {len(row) for row, _ in rows.values()}
    for number, (row, attributes) in rows.items():
        # With no header to say otherwise, a third field is a weight, and every line has one.
        unweighted = len(row) == 3 and not certain and not _NUMBER.fullmatch(row[2])
        if not 2 <= len(row) <= 2 + len(names) or not all(row[:2]) or unweighted:
            raise ValueError(
                f"line {number} ({lines[number][:60]!r}) is not two nodes and perhaps a weight. "
                + _OTHER_FORMAT
            )
        for name, value in zip(names, row[2:], strict=False):
            attributes[name] = float(value) if _NUMBER.fullmatch(value) else value
        edges.append((row[0], row[1], attributes))

    if not certain and 3 in widths:
        senders = {row[0] for row, _ in rows.values()}
        thirds = {row[2] for row, _ in rows.values() if len(row) == 3}
        if len(senders) == len(rows) and thirds <= senders:
            raise ValueError(
                f"the third field could be a weight or a neighbour. {_OTHER_FORMAT} "
                "If it is a weight, pass format='edgelist'."
            )
    return edges


def _split(number: int, line: str, delimiter: str | None) -> tuple[list[str], dict[str, Any]]:
    fields, brace, rest = line.partition("{")
    try:
        # NumPy's scalars are written as np.float64(0.5), which networkx cannot read back.
        attributes = literal_eval(re.sub(r"\bnp\.\w+\(", "(", brace + rest)) if brace else {}
        attributes = dict(attributes)
    except (ValueError, SyntaxError, TypeError):
        raise ValueError(f"line {number} has attributes that are not a dictionary.") from None
    fields = fields.partition(" #")[0].strip().rstrip(delimiter)
    if delimiter is None:
        return fields.split(), attributes
    row = next(csv.reader([fields], delimiter=delimiter, skipinitialspace=True))
    return [field.strip() for field in row], attributes
