"""SONATA on Huber regression, 30 agents and 200 variables, against a bare NumPy loop."""

from typing import Any

import numpy as np

import scatools as sca

from ._tools import fastest, header, ms, row

AGENTS, ITERATIONS, TAU, STEP, ALPHA = 30, 500, 5.0, 0.05, 0.3


def bare(features: Any, targets: Any, matrices: list[Any]) -> tuple[Any, list[Any]]:
    """Run Algorithm 10 with ATC for x and CAA for y; return the copies, and J and D on the way."""
    stacked = features.reshape(-1, features.shape[2])

    def gradients(x: Any) -> Any:
        residuals = (features @ x[:, :, None])[:, :, 0] - targets
        return (2 * residuals.clip(-ALPHA, ALPHA)[:, None] @ features)[:, 0]

    x, phi, history = np.zeros((AGENTS, features.shape[2])), np.ones((AGENTS, 1)), []
    y = g = gradients(x)
    for k in range(ITERATIONS):
        W = matrices[k % len(matrices)]
        mass = W @ phi
        x = W @ (phi * (x - STEP * AGENTS / TAU * y)) / mass
        new = gradients(x)
        y, g, phi = (W @ (phi * y) + new - g) / mass, new, mass
        mean = (phi * x).mean(axis=0)
        slope = 2 * (stacked @ mean - targets.ravel()).clip(-ALPHA, ALPHA) @ stacked
        history.append((np.linalg.norm(slope), np.linalg.norm(x - mean)))
    return x, history


def compare(label: str, network: Any, features: Any, targets: Any) -> None:
    matrices = [network.matrix(k) for k in range(network.period)]
    matrices = [W.toarray() if hasattr(W, "toarray") else W for W in matrices]

    def ours() -> Any:
        problem = sca.problems.HuberRegression(features, targets, ALPHA)
        surrogate = sca.surrogates.Linear(TAU)
        return sca.sonata(problem, network, surrogate, step=STEP, tol=0, max_iter=ITERATIONS)

    apart = np.abs(ours().local_x - bare(features, targets, matrices)[0]).max()
    own, plain = fastest({"ours": ours, "bare": lambda: bare(features, targets, matrices)}).values()
    row(label, ms(own / ITERATIONS), ms(plain / ITERATIONS), f"{own / plain:.2f}", f"{apart:.0e}")


def run() -> None:
    rng = np.random.default_rng(0)
    features = rng.standard_normal((AGENTS, 20, 200)) / 200**0.5
    targets = features @ rng.uniform(-1, 1, 200) + 0.1 * rng.standard_normal((AGENTS, 20))
    changing = sca.networks.shuffled_ring(AGENTS)
    header("Network", "sonata, ms an iteration", "NumPy loop", "Ratio", "Max Δx")
    compare("A fixed graph", sca.networks.erdos_renyi(AGENTS, 0.3), features, targets)
    cycle = sca.Network([changing.graph(k) for k in range(10)])
    compare("Ten digraphs in turn", cycle, features, targets)
