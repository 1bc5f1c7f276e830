"""Exercises of III.1: graphs, weights and the spectral gap."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

star_gap = ValueExercise(
    "star-gap",
    "What is the spectral gap of a star of 20 agents, one hub and 19 leaves, with Metropolis "
    "weights?",
    solution="""
        weight = 1 / 20  # of every link, since the hub has d = 20
        sigma = 1 - weight  # what is left of +1 at one leaf and -1 at another
        gap = 1 - sigma
    """,
    hints=[
        "The hub has d = 20, counting itself. What weight does a leaf keep for its own value?",
        "Put +1 at one leaf, −1 at another and 0 everywhere else. What does one round do?",
    ],
    mistakes=[
        (0.95, "That is σ, the factor that remains after a round. The gap is 1 − σ."),
        (1 / 19, "The degree d counts the agent itself."),
        (0.5, "A link's weight is set by the larger of the two degrees, here the hub's."),
    ],
    advice="Look for a pattern on the leaves that the hub does not notice.",
    explanation="No two agents are more than two links apart, yet the gap is only 1/I. The hub "
    "must share a total weight of 1 among all its leaves, so each leaf hardly listens to it.",
)


def _adjacency(rng: np.random.Generator) -> tuple[np.ndarray]:
    # A chain through all agents: an isolated one would turn a miscounted degree into 0/0.
    upper = np.triu(rng.random((4, 4)) < 0.4, k=1) | np.eye(4, k=1, dtype=bool)
    order = rng.permutation(4)
    return ((upper | upper.T)[np.ix_(order, order)].astype(int),)


def _without_diagonal(adjacency: np.ndarray, itself: int = 1) -> np.ndarray:
    degrees = adjacency.sum(axis=1) + itself
    return adjacency / np.maximum.outer(degrees, degrees)


def _neighbours_only(adjacency: np.ndarray) -> np.ndarray:
    W = _without_diagonal(adjacency, itself=0)
    return W + np.diag(1 - W.sum(axis=1))


def _plain_average(adjacency: np.ndarray) -> np.ndarray:
    heard = adjacency + np.eye(len(adjacency))
    return heard / heard.sum(axis=1, keepdims=True)


metropolis_weights = FunctionExercise(
    "metropolis-weights",
    "Write `metropolis(adjacency)`, which returns W for a symmetric matrix of 0s and 1s with a "
    "zero diagonal.",
    solution="""
        def metropolis(adjacency):
            d = adjacency.sum(axis=1) + 1
            W = adjacency / np.maximum.outer(d, d)
            return W + np.diag(1 - W.sum(axis=1))
    """,
    inputs=_adjacency,
    hints=[
        "The degrees are the row sums plus one.",
        "`np.maximum.outer(d, d)` holds max(dᵢ, dⱼ). Fill in the diagonal last.",
    ],
    mistakes=[
        (_without_diagonal, "Each agent keeps for itself what it does not give to others."),
        (_neighbours_only, "Add 1 to each degree: it counts the agent itself."),
        (_plain_average, "These rows sum to 1, but W must be symmetric for the columns to."),
    ],
    advice="Is your W symmetric, and does each row sum to 1?",
    explanation="An agent needs to know only its own degree and its neighbours'. The matrix is "
    "symmetric, so rows that sum to 1 give columns that sum to 1.",
)


def _slows_agreement(answer: Any) -> str | None:
    import networkx as nx

    from ...networks import Network

    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        return "Answer with a pair: the list of links, and the new link (u, v)."
    links, (u, v) = answer
    graph = nx.Graph(list(links))
    if len(graph) < 2 or not nx.is_connected(graph):
        return "Start from a connected graph: a disconnected one has no gap to lose."
    if len(graph) > 4:
        return f"Your graph has {len(graph)} agents. Four are enough."
    if u == v or u not in graph or v not in graph or graph.has_edge(u, v):
        return f"({u}, {v}) must join two agents of your graph that are not linked yet."
    before = Network(graph).spectral_gap()
    graph.add_edge(u, v)
    after = Network(graph).spectral_gap()
    if after < before - 1e-9:
        return None
    return f"The gap goes from {before:.4f} to {after:.4f}, so your link does no harm."


harmful_link = PropertyExercise(
    "harmful-link",
    "Refute: with Metropolis weights, a new link never narrows the spectral gap. Use at most "
    "four agents.",
    solution="answer = [(0, 1), (1, 2), (2, 3), (3, 0)], (0, 2)",
    test=_slows_agreement,
    hints=[
        "A new link raises two degrees. What happens to the weights of the old links there?",
        "Start from a ring.",
    ],
    wrong_answers=[([(0, 1), (1, 2)], (0, 2)), ([(0, 1), (1, 2)], (0, 1)), ([(0, 1)], (1, 2))],
    explanation="A new link lowers the weights of the old links at its ends. The diagonal of a "
    "square takes the four sides from 1/3 to 1/4, and the gap from 2/3 to 1/2.",
)
