"""Real MPI jobs on this machine."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Lasso

JOB = Path(__file__).with_name("mpi_job.py")
EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "cluster.py"
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
needs_mpi = pytest.mark.skipif(
    not (MPIEXEC and importlib.util.find_spec("mpi4py")), reason="MPI is not installed"
)


def launch(ranks, *script):
    one_machine = {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm", "MPIEXEC_TIMEOUT": "600"}
    command = [MPIEXEC, "-n", str(ranks), sys.executable, *script]
    return subprocess.run(
        command, env=os.environ | one_machine, capture_output=True, text=True, timeout=660
    )


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_match_the_serial_iterates_and_the_cost_model(ranks):
    job = launch(ranks, JOB, "agree")
    assert (job.returncode, job.stdout.count("agreed")) == (0, ranks), job.stderr


@needs_mpi
@pytest.mark.parametrize("scenario", ["fail_while_loading", "fail_in_an_agent", "fail_in_a_block"])
def test_an_error_on_one_rank_ends_the_job(scenario):
    job = launch(2, JOB, scenario)
    assert job.returncode != 0
    assert "the last rank lost its file" in job.stderr
    assert "TIMED OUT" not in (job.stdout + job.stderr).upper()


@needs_mpi
def test_the_documented_script():
    A = np.column_stack([np.random.default_rng(j).standard_normal(200) for j in range(300)])
    z = np.random.default_rng(300).standard_normal(200)
    x = Lasso(10 / 200, fit_intercept=False, tol=1e-10).fit(A, z).coef_
    value = np.sum((z - A @ x) ** 2) / 2 + 10 * np.abs(x).sum()
    job = launch(2, EXAMPLE)
    expected = [f"LASSO CONVERGED, value {value:.3f}", "Huber CONVERGED, x = [ 1. -2.  3.]"]
    assert job.stdout.splitlines() == expected, job.stderr


def test_without_mpi4py_the_error_says_what_to_install():
    script = (
        "import sys; sys.modules['mpi4py'] = None; import scatools as sca;"
        "sca.flexa(sca.Problem(abs, abs, 1.0), backend='mpi')"
    )
    job = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert 'pip install ".[mpi]"' in job.stderr
