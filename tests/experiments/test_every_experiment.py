import matplotlib.pyplot as plt
import pandas as pd
import pytest

import scatools as sca
from scatools.experiments.catalogue import find

each = pytest.mark.parametrize("name", sca.experiments.names())


@each
def test_a_tiny_run_leaves_its_table_and_a_labelled_figure(name, tmp_path):
    report = sca.experiments.reproduce(name, out=tmp_path, progress=False, **find(name).tiny)
    saved = pd.read_csv(tmp_path / f"{name}.csv")
    assert list(saved.columns) == list(report.table.columns)
    assert len(saved) == len(report.table) > 0
    assert 0 < len(report.summary) <= 60
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    figure = report.plot()
    assert any(ax.get_xlabel() for ax in figure.axes)
    assert any(ax.get_ylabel() for ax in figure.axes)
    plt.close(figure)


@each
def test_the_sizes_agree_and_the_classroom_fits_a_small_machine(name):
    experiment = find(name)
    assert set(experiment.tiny) == set(experiment.classroom) == set(experiment.full)
    assert experiment.memory(**experiment.classroom) < 1e9
    assert experiment.memory(**experiment.classroom) <= experiment.memory(**experiment.full)
