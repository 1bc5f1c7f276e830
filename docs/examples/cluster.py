"""FLEXA and SONATA on data that no single rank holds. Run: mpiexec -n 3 python cluster.py"""

import numpy as np

import scatools as sca

ROWS, COLUMNS, AGENTS = 200, 300, 12

# FLEXA: each rank builds its own columns. Seeding by column makes them independent of the ranks.
columns = sca.mpi_share(COLUMNS)
mine = np.column_stack([np.random.default_rng(j).standard_normal(ROWS) for j in columns])
z = np.random.default_rng(COLUMNS).standard_normal(ROWS)
lasso = sca.problems.Lasso(sca.problems.ColumnShard(mine), z, lam=10.0)
central = sca.flexa(lasso, backend="mpi")

# SONATA: each rank builds its own agents.
truth = np.array([1.0, -2.0, 3.0])
features = [np.random.default_rng(i).standard_normal((20, 3)) for i in sca.mpi_share(AGENTS)]
team = sca.problems.HuberRegression(features, [B @ truth for B in features], alpha=1.0)
together = sca.sonata(team, sca.networks.shuffled_ring(AGENTS), backend="mpi", every=10)

if columns.start == 0:  # every rank has both results, so let the first one print
    print(f"LASSO {central.status.name}, value {central.value:.3f}")
    print(f"Huber {together.status.name}, x = {together.x.round(4)}")
