"""Networks, weights and their checks, against networkx and closed forms."""

import math
from decimal import Decimal, localcontext

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from scatools import networks
from scatools.networks import Network

PATH = nx.path_graph(3)


@pytest.mark.parametrize("size", [12, 150])
@pytest.mark.parametrize("rule", ["metropolis", "laplacian", "max-degree", "push-sum"])
def test_rules_follow_their_formulas(rule, size):
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    adjacency = nx.to_numpy_array(graph)
    d = adjacency.sum(axis=0) + 1
    divisor = {
        "metropolis": np.maximum.outer(d, d),
        "laplacian": d.max(),
        "max-degree": size,
        "push-sum": d[None, :],
    }[rule]
    expected = adjacency / divisor
    expected += np.diag(1 - expected.sum(axis=0))
    matrix = Network(graph, rule).matrix()
    assert sparse.issparse(matrix) == (size > 100)
    np.testing.assert_allclose(matrix @ np.eye(size), expected, atol=1e-14)


def test_an_edge_points_from_sender_to_receiver():
    matrix = Network(nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)])).matrix()
    np.testing.assert_allclose(matrix[:, 0], 1 / 3)
    assert matrix[0, 1] == 0


def test_untidy_graphs_equal_clean_ones_and_are_left_alone():
    untidy = nx.MultiGraph([(2, 1), (1, 2), (1, 1), (0, 1, {"weight": 9})])
    before = untidy.copy()
    np.testing.assert_array_equal(Network(untidy).matrix(), Network(PATH).matrix())
    assert nx.utils.graphs_equal(untidy, before)
    labelled = Network(
        [nx.Graph([("b", (0, 1)), ((0, 1), "a")]), nx.path_graph(["a", (0, 1), "b"])]
    )
    assert labelled.agents == ("b", (0, 1), "a")
    np.testing.assert_array_equal(labelled.matrix(1), Network(PATH).matrix())
    assert Network(nx.empty_graph(1)).check().ok


def only(edges, size=3, kind=nx.Graph):
    graph = nx.empty_graph(size, kind)
    graph.add_edges_from(edges)
    return graph


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.DiGraph([(0, 1), (1, 2)]), {}, "1, 2 cannot reach agent 0"),
        ([only([(0, 1)]), only([])], {}, "agent 0 cannot reach 2"),
        (lambda k: only([(0, 1)]), {}, "cannot reach 2"),
        ([PATH, nx.path_graph(2)], {}, r"graph\[1\] lacks nodes"),
        ([PATH, nx.path_graph(4)], {}, "first graph lacks: 3"),
        (lambda k: only([(0, 1)], kind=nx.DiGraph if k else nx.Graph), {}, "DiGraphs only"),
        ([], {}, "empty list"),
        (nx.Graph(), {}, "no nodes"),
        (np.eye(3), {}, "from_numpy_array"),
        (PATH, {"weights": "metro"}, "one of"),
        (PATH, {"weights": "uniform"}, "rows do sum to 1"),
        (PATH, {"weights": "laplacian", "lam": 0.5}, "below 0.5"),
        (PATH, {"lam": 0.1}, "laplacian"),
        (PATH, {"weights": np.eye(2)}, "3 nodes"),
        (PATH, {"weights": np.eye(3)}, "positive weights.*cannot reach"),
        (PATH, {"weights": np.full((3, 3), 1 / 3)}, "no edge 2 → 0"),
        (PATH, {"weights": [[2, 0.5, 0], [-1, 0.2, 0.5], [0, 0.3, 0.5]]}, r"-1 at \[1, 0\]"),
        (PATH, {"weights": np.full((3, 3), np.nan)}, "NaN"),
        (nx.path_graph(2), {"weights": [[0, 1], [1, 0]]}, "own value"),
        (nx.cycle_graph(3, nx.DiGraph), {"weights": "metropolis"}, "no link back"),
        (nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)]), {"weights": "laplacian"}, "sends to 2"),
    ],
)
def test_wrong_networks_are_refused_with_a_reason(graph, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Network(graph, **options)


def test_opting_out_still_lets_the_report_explain():
    report = Network(only([(0, 1)]), check=False).check()
    assert not report.ok and report.connectivity.unreachable == (0, 2)
    assert report.spectral_gap == 0
    report = Network(PATH, "uniform", check=False).check()
    assert report.row_stochastic and not report.column_stochastic
    assert "column 1 sums to 1.33" in repr(report)


def test_given_weights_may_be_sparse_or_change():
    lazy = (np.eye(3) + Network(PATH).matrix()) / 2
    for weights in (sparse.coo_matrix(lazy), [np.eye(3), lazy], lambda k: lazy, lazy.tolist()):
        np.testing.assert_array_equal(Network(PATH, weights).matrix(3), lazy)
    with pytest.raises(ValueError, match="at k = 2 is not column-stochastic"):
        Network(PATH, lambda k: lazy if k < 2 else 2 * lazy).matrix(2)


@pytest.mark.parametrize("seed", range(5))
def test_smallest_window_agrees_with_brute_force(seed):
    graphs = [nx.gnp_random_graph(6, 0.15, seed=10 * seed + k, directed=True) for k in range(9)]

    def enough(B):
        windows = ([graphs[(k + t) % 9] for t in range(B)] for k in range(9))
        return all(nx.is_strongly_connected(nx.compose_all(window)) for window in windows)

    assert next(B for B in range(1, 10) if enough(B)) == Network(graphs).connectivity().B


@pytest.mark.parametrize("size", [9, 200, 3000])
def test_gap_of_a_ring(size):
    expected = 2 / 3 * (1 - math.cos(2 * math.pi / size))
    assert networks.ring(size).spectral_gap() == pytest.approx(expected, rel=1e-4)


def test_gap_of_changing_networks():
    graphs = [only([(0, 1), (2, 3)], 5), only([(1, 2), (3, 4)], 5)]
    periodic = Network(graphs)
    second = np.sort(np.abs(np.linalg.eigvals(periodic.matrix(1) @ periodic.matrix(0))))[-2]
    assert periodic.spectral_gap() == pytest.approx(1 - second**0.5)
    assert Network(lambda k: graphs[k % 2]).spectral_gap() == pytest.approx(1 - second**0.5)
    assert networks.complete(5).spectral_gap() == pytest.approx(1)


@pytest.mark.parametrize(("size", "directed"), [(2, False), (3, False), (3, True), (12, False)])
def test_rate_constants_agree_with_exact_arithmetic(size, directed):
    star = nx.star_graph(size - 1)
    bound = Network(star.to_directed() if directed else star).rate_bound()
    with localcontext(prec=80):
        n, kappa = size - 1, 1 / Decimal(size)
        q = (kappa ** (2 * n + 1) / size if directed else kappa) ** n
        rho = (1 - q) ** (1 / Decimal(n))
        c = 2 * size / rho * 2 * (1 + 1 / q) / (1 - q)
        assert bound.log10_c == pytest.approx(float(c.log10()))
        assert bound.log10_gap == pytest.approx(float((1 - rho).log10()))
        assert bound.log10_error(7) == pytest.approx(float((c * rho**7).log10()))
        needed = (Decimal("1e-3") / c).ln() / rho.ln()
        assert bound.log10_iterations(1e-3) == pytest.approx(float(needed.log10()))


def test_rate_constants_stay_finite_where_floats_overflow():
    bound = networks.shuffled_ring(30).rate_bound()
    assert 308 < bound.log10_c < bound.log10_iterations(1e-6) < math.inf


@pytest.mark.parametrize(
    ("network", "graph"),
    [
        (networks.ring(7), nx.cycle_graph(7)),
        (networks.ring(4, directed=True), nx.cycle_graph(4, nx.DiGraph)),
        (networks.path(5), nx.path_graph(5)),
        (networks.star(6), nx.star_graph(5)),
        (networks.grid(2, 4), nx.grid_2d_graph(2, 4)),
        (networks.complete(4), nx.complete_graph(4)),
        (networks.ring(1), nx.empty_graph(1)),
    ],
)
def test_fixed_families_are_the_graphs_of_their_names(network, graph):
    assert nx.is_isomorphic(network.graph(), graph)
    assert network.positions().shape == (len(graph), 2)


def test_random_fixed_families():
    network = networks.random_geometric(40, 0.3, seed=2)
    expected = nx.random_geometric_graph(40, 0.3, pos=dict(enumerate(network.positions())))
    assert nx.utils.edges_equal(network.graph().edges, expected.edges)
    for directed in (False, True):
        graph = networks.erdos_renyi(200, 0.1, directed=directed).graph()
        assert nx.density(graph) == pytest.approx(0.1, abs=0.01)
    with pytest.raises(ValueError, match="Raise it"):
        networks.erdos_renyi(30, 0.001)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: networks.shuffled_ring(9, seed=seed),
        lambda seed: networks.gossip(nx.complete_graph(9), seed=seed),
        lambda seed: networks.failing_links(networks.ring(9, directed=True), seed=seed),
    ],
)
def test_graph_k_depends_only_on_seed_and_k(make):
    steps = [0, 1, 127, 128, 5000]
    one, again, other = make(1), make(1), make(2)
    forwards = np.array([one.matrix(k) for k in steps])
    np.testing.assert_array_equal(forwards[::-1], [again.matrix(k) for k in steps[::-1]])
    assert not np.array_equal(forwards, [other.matrix(k) for k in steps])
    assert one.check().ok


def test_changing_families_draw_what_they_say():
    graphs = [networks.shuffled_ring(8).graph(k) for k in range(20)]
    assert all(nx.is_strongly_connected(graph) for graph in graphs)
    assert {degree for graph in graphs for _, degree in graph.out_degree} == {1, 2}
    failing, gossip = networks.failing_links(nx.complete_graph(20), 0.8), networks.gossip(PATH)
    assert np.mean([nx.density(failing.graph(k)) for k in range(50)]) == pytest.approx(
        0.2, abs=0.02
    )
    assert {tuple(gossip.graph(k).edges) for k in range(30)} == {((0, 1),), ((1, 2),)}
