"""Exercises of III.2: one-way links and push-sum."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

_AGENTS, _STARVED = 8, 0.1

biased_agreement = ValueExercise(
    "biased-agreement",
    "A hub reads 10 and its four leaves read 0. The links are two-way, and every agent takes the "
    "plain average of itself and its neighbours. On what value do they agree?",
    solution="""
        d = np.array([5, 2, 2, 2, 2])  # the sum of d * x never changes
        value = d @ [10, 0, 0, 0, 0] / d.sum()
    """,
    hints=[
        "The plain sum is not conserved, but some weighted sum is. Find π with πᵀW = πᵀ.",
        "Multiply agent i's update by its degree dᵢ, and add up over all agents.",
    ],
    mistakes=[
        (2, "That is the true average, but the columns of this W do not sum to 1."),
        (5, "The degrees count the agent itself: 5 for the hub and 2 for a leaf."),
    ],
    advice="Which weighted sum of the estimates does a round leave unchanged?",
    explanation="On a two-way graph plain averaging gives each agent as many votes as its degree. "
    "The hub has 5 of 13, so they agree on 50/13, nearly twice the average.",
)


def random_round(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A column-stochastic A, weights φ that sum to 3, and estimates x, for three agents."""
    A = np.column_stack([rng.permutation([0.2, 0.3, 0.5]) for _ in range(3)])
    return A, rng.permutation([0.5, 1.0, 1.5]), rng.integers(1, 10, 3).astype(float)


condensed_round = FunctionExercise(
    "condensed-round",
    "Write `push(A, phi, x)`, which returns φ and x after one round of (178).",
    solution="""
        def push(A, phi, x):
            phi_next = A @ phi
            return phi_next, A @ (phi * x) / phi_next
    """,
    inputs=random_round,
    hints=["What travels is z = φ·x, not x.", "Divide what arrives by the new φ."],
    mistakes=[
        (lambda A, phi, x: (A @ phi, A @ x / (A @ phi)), "Agents share out φ·x, not x."),
        (lambda A, phi, x: (A @ phi, A @ (phi * x) / phi), "Divide by the new φ, not the old."),
        (lambda A, phi, x: (A @ phi, A @ (phi * x)), "That is z. The estimate is z/φ."),
    ],
    advice="Return the pair (φ, x). The sum of φ·x must be the same before and after.",
    explanation="Each new x is a weighted mean of old ones, and Σφᵢxᵢ has not changed.",
)


def _starves(links: Any) -> str | None:
    import networkx as nx

    from ...networks import Network

    graph = nx.DiGraph(list(links))
    if set(graph) != set(range(_AGENTS)):
        return f"Give a list of links (sender, receiver) that uses the agents 0 to {_AGENTS - 1}."
    connectivity = Network(graph, check=False).connectivity()
    if not connectivity:
        return connectivity.message
    phi = np.linalg.matrix_power(Network(graph).matrix(), 4096).sum(axis=1)
    if phi.min() < _STARVED:
        return None
    return (
        f"The smallest φ settles at {phi.min():.3f}, at agent {phi.argmin()}. Water runs short "
        "where it arrives only after being shared out many times."
    )


starved_agent = PropertyExercise(
    "starved-agent",
    "Design a strongly connected digraph on the agents 0 to 7 in which some φ settles below 0.1.",
    solution="links = [(i, i + 1) for i in range(7)] + [(i, 0) for i in range(1, 8)]",
    test=_starves,
    hints=[
        "An agent is poor if it hears only from one agent, who is poor and has others to feed.",
        "Make a long chain that leaks back to its start at every agent.",
    ],
    wrong_answers=[[(i, (i + 1) % 8) for i in range(8)], [(i, i + 1) for i in range(7)]],
    explanation="Along a leaking chain φ roughly halves from each agent to the next. It can be "
    "exponentially small in I, which is why the proven constants are so poor.",
)
