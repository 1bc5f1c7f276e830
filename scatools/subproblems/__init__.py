"""Inner solvers for the convex subproblems that surrogates pose."""
