import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

from scatools import plotting


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_figure_leaves_the_global_style_alone():
    plt.figure()  # resolves the backend, which is itself a setting
    before = dict(matplotlib.rcParams)
    _, axes = plotting.figure(2, xlabel="k")
    assert [ax.get_xlabel() for ax in axes] == ["k", "k"]
    assert dict(matplotlib.rcParams) == before


def test_axes_at_the_end_of_a_cell_print_nothing():
    ax = plotting.convergence({"a": ([0, 1], [1, 0.1])})
    assert DisplayFormatter().format(ax) == ({}, {})


def test_labels_stay_text():
    labels = [r"$\nosuchcommand$", "_private", "cost in $"]
    ax = plotting.convergence({label: ([0, 1], [1, 0.1]) for label in labels}, ylabel="$^$")
    ax.figure.canvas.draw()
    assert len(ax.get_legend().get_texts()) == 3


def test_a_log_axis_leaves_out_what_it_cannot_show():
    y = np.array([1.0, 0.0, -1.0, np.inf, 1e308, 0.1])
    ax = plotting.convergence({"run": (np.arange(6), y)})
    ax.figure.canvas.draw()
    assert np.isfinite(ax.lines[0].get_ydata()).tolist() == [1, 0, 0, 0, 0, 1]
    assert y[1] == 0


def test_an_error_that_is_always_zero_is_still_drawn():
    ax = plotting.convergence({"": ([0, 1], [0, 0])})
    assert ax.get_yscale() == "linear"
    assert ax.get_legend() is None
