"""Read a graph from any of the file formats of networkx."""

import io
import json
import re
from collections.abc import Callable
from pathlib import PurePath

import networkx as nx

from ..core import validate
from .edge_lists import parse_edges
from .source import Source, as_utf8, name_of, read_bytes

MAX_BYTES = 100_000_000

_SIGNATURES = {
    "graphml": r"\A\s*<(?s:.*?)(?<=<)graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=<)gexf\b",
    "json": r"\A\s*\{",
    "gml": r"^\s*graph\s*\[",
    "pajek": r"(?i)^\*vertices\b",
    "leda": r"^LEDA\.GRAPH",
    "graph6": r"\A>>graph6<<",
    "sparse6": r"\A(>>sparse6<<|:[?-~]+$)",
    "dot": r"\A\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
}
_SUFFIXES = {
    ".adjlist": "adjlist",
    ".multiline_adjlist": "multiline_adjlist",
    ".edgelist": "edgelist",
    ".edges": "edgelist",
    ".g6": "graph6",
}
_LISTS = ("edgelist", "adjlist", "multiline_adjlist")


def load_graph(
    source: Source,
    *,
    format: str | None = None,
    directed: bool | None = None,
    encoding: str | None = None,
) -> nx.Graph:
    """Read a graph, for use as a `Network`.

    If every label is a whole number the nodes become integers, so that node 3 is agent 3 in
    whatever order the file lists it.

    Parameters
    ----------
    source : path, bytes or open file
        Up to 100 MB. May be compressed with gzip, bzip2 or xz.
    format : str, optional
        "edgelist", "adjlist", "multiline_adjlist", "graphml", "gexf", "gml", "pajek", "leda",
        "graph6", "sparse6" or "json". By default the content decides, then the file's suffix.
    directed : bool, optional
        Whether the line ``u v`` means only that u sends to v. Edge and adjacency lists are
        undirected unless this is True; the other formats say for themselves.
    encoding : str, optional
        Needed only if the text is not UTF-8, UTF-16 or Windows-1252.

    Returns
    -------
    networkx.Graph
        Or its directed or multigraph subclass.

    Examples
    --------
    >>> import scatools as sca
    >>> list(sca.load_graph(b"from,to\\n0,1\\n1,2\\n2,0\\n", directed=True).edges)
    [(0, 1), (1, 2), (2, 0)]
    """
    if format is not None:
        validate.choice(format, "format", (*_LISTS, *_PARSERS))
    name = name_of(source)
    try:
        content = read_bytes(source, MAX_BYTES)
        if declared := re.match(rb"<\?xml[^>]*encoding=['\"](?!(?i:utf))([\w-]+)", content):
            encoding = encoding or declared[1].decode()
        text = as_utf8(content, encoding).decode()
        graph = _parse(text, format or _guess_format(text, name), bool(directed))
        if not graph:
            raise ValueError("it holds no nodes.")
        if directed is not None and graph.is_directed() != directed:
            kind = "a directed" if graph.is_directed() else "an undirected"
            raise ValueError(
                f"it declares {kind} graph. Leave out directed=, and call to_directed() or "
                "to_undirected() on the result."
            )
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from None
    if all(isinstance(node, str) and re.fullmatch(r"0|-?[1-9][0-9]*", node) for node in graph):
        return nx.relabel_nodes(graph, int)
    return graph


def _guess_format(text: str, name: str) -> str | None:
    for format, signature in _SIGNATURES.items():
        if re.search(signature, text[:10_000], re.MULTILINE):
            return format
    suffixes = PurePath(name.lower()).suffixes
    return next((_SUFFIXES[suffix] for suffix in suffixes if suffix in _SUFFIXES), None)


def _parse(text: str, format: str | None, directed: bool) -> nx.Graph:
    kind = nx.DiGraph if directed else nx.Graph
    if format in (None, "edgelist"):
        graph = kind()
        graph.add_edges_from(parse_edges(text, certain=format is not None))
        return graph
    if format == "dot":
        raise ValueError("DOT needs pydot. Install it, and use networkx.nx_pydot.read_dot.")
    try:
        if format == "adjlist":
            return nx.parse_adjlist(_lines(text), create_using=kind)
        if format == "multiline_adjlist":
            return nx.parse_multiline_adjlist(iter(_lines(text)), create_using=kind)
        return _PARSERS[str(format)](text)
    except Exception as error:  # On a damaged file these parsers raise nearly every kind.
        cause = str(error) or "it ends too soon"
        raise ValueError(f"as {format}, {cause}. Mend it, or pass another format=.") from None


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


def _xml(text: str) -> io.BytesIO:
    """The text has been decoded, so the encoding that it declares no longer applies."""
    return io.BytesIO(re.sub(r"\A\s*<\?xml.*?\?>", "", text).encode())


def _gml(text: str) -> nx.Graph:
    try:
        return nx.parse_gml(text)
    except nx.NetworkXError as error:
        if "label" not in str(error):
            raise
        return nx.parse_gml(text, label="id")  # Labels are optional, and need not be unique.


def _pajek(text: str) -> nx.Graph:
    """networkx takes all that follows the first list of links for more links of the same kind."""
    head, *sections = re.split(r"(?im)^(?=\*(?:arcs|edges))", "\n".join(_lines(text)))
    filled = [section for section in sections if len(_lines(section)) > 1]
    if len(filled) > 1 or any(re.match(r"(?i)\*\w+list", section) for section in filled):
        raise ValueError("the links must all be in one *Arcs or one *Edges section")
    return nx.parse_pajek(_lines(head + "".join(filled or sections[:1])))


def _json(text: str) -> nx.Graph:
    data = json.loads(text)
    if "adjacency" in data:
        return nx.adjacency_graph(data)
    if "elements" in data:
        return nx.cytoscape_graph({"data": [], **data})
    if "children" in data:
        return nx.tree_graph(data)
    for key in ("edges", "links"):  # networkx renamed the second to the first.
        if key in data:
            return nx.node_link_graph(data, multigraph=False, edges=key)
    raise ValueError("there is no list named 'edges', 'links', 'adjacency' or 'elements'")


def _only_line(text: str) -> bytes:
    lines = _lines(text)
    if len(lines) != 1:
        raise ValueError(f"it holds {len(lines)} graphs and not one")
    return lines[0].encode()


_PARSERS: dict[str, Callable[[str], nx.Graph]] = {
    "graphml": lambda text: nx.read_graphml(_xml(text)),
    "gexf": lambda text: nx.read_gexf(_xml(text)),
    "gml": _gml,
    "pajek": _pajek,
    "leda": lambda text: nx.parse_leda(_lines(text)),
    "graph6": lambda text: nx.from_graph6_bytes(_only_line(text)),
    "sparse6": lambda text: nx.from_sparse6_bytes(_only_line(text)),
    "json": _json,
}
