"""Races ``flexa`` on its defaults against peers that each get their best tolerance."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

import scatools as sca

from ._tools import fastest, header, ms, row, timed

ACCURACY = 1e-6
#: A peer takes (A, z, lam, tol) and returns x. Its tol is scaled so that 0.1 is very loose.
Peer = Callable[[Any, Any, float, float], Any]
#: A label, the data A, z and λ, and the optimal value if it is known.
Instance = tuple[str, Any, Any, float, float | None]


def lasso_peers() -> dict[str, Peer]:
    """Return the three specialists for LASSO. They divide the loss by the number of rows."""
    import celer
    import skglm
    from sklearn import linear_model

    def peer(kind: Any, absolute: bool, **options: Any) -> Peer:
        def fit(A: Any, z: Any, lam: float, tol: float) -> Any:
            alpha = lam / len(z)
            tol *= 100 * alpha if absolute else 1
            return kind(alpha=alpha, tol=tol, fit_intercept=False, **options).fit(A, z).coef_

        return fit

    return {
        "skglm": peer(skglm.Lasso, True, max_iter=1000),
        "scikit-learn": peer(linear_model.Lasso, False, max_iter=10**5, copy_X=False),
        "celer": peer(celer.Lasso, False, max_iter=1000),
    }


def race(kind: Any, peers: dict[str, Peer], instances: Iterable[Instance]) -> None:
    """Print a table with a row per instance, and the geometric mean of the ratios."""
    warnings.simplefilter("ignore")
    header("Instance", "flexa, ms", "its error", *(f"{name}, ms" for name in peers), "Ratio")
    ratios = [_heat(kind, peers, *instance) for instance in instances]
    mean = np.exp(np.mean(np.log(ratios)))
    print(f"\nGeometric mean {mean:.2f}, worst {max(ratios):.2f}.")


def _heat(
    kind: Any, peers: dict[str, Peer], label: str, A: Any, z: Any, lam: float, best: float | None
) -> float:
    def ours() -> Any:
        return sca.flexa(kind(A, z, lam), progress=False)

    problem, result = kind(A, z, lam), ours()
    if best is None:
        best = sca.flexa(problem, x0=result.x, tol=1e-11, max_iter=10, progress=False).value

    def error(x: Any) -> float:
        return problem.value(x) / best - 1

    if not (result.converged and error(result.x) <= ACCURACY):
        raise RuntimeError(f"{label}: flexa ended {error(result.x):.1e} off. {result.message}")
    works, slow, limit = {"flexa": ours}, {}, max(1.0, 3 * timed(ours)[0])
    for name, peer in peers.items():
        _compile(peer, A, z)
        fit = partial(peer, A, z, lam)
        tol, took = _loosest(fit, error, limit)
        if tol is None:
            slow[name] = took
        else:
            works[name], limit = partial(fit, tol), min(limit, 2 * took)
    times = fastest(works)
    own = times.pop("flexa")
    rival = min((times | slow).values())
    cells = [ms(times[name]) if name in times else f"> {ms(slow[name])}" for name in peers]
    ratio = f"{'< ' if rival in slow.values() else ''}{own / rival:.2f}"
    row(label, ms(own), f"{max(error(result.x), 0):.0e}", *cells, ratio)
    return own / rival


def _compile(peer: Peer, A: Any, z: Any) -> None:
    """Have a peer solve a corner of the problem, so that no timed run includes compilation."""
    corner, z = A[:200, :20], z[:200]
    if isinstance(A, np.ndarray):
        corner = np.array(corner, order="K")
    peer(corner, z, 0.01 * np.abs(corner.T @ z).max(), 1e-4)


def _loosest(fit: Any, error: Any, limit: float) -> tuple[float | None, float]:
    """Return the loosest tolerance that is accurate enough, within a factor 1.8, and its time.

    The tolerance is ``None`` if the peer is still short after a run of ``limit`` seconds.
    """
    for exponent in np.arange(1.0, 14.0):
        took, x = timed(partial(fit, 10**-exponent))
        if error(x) <= ACCURACY:
            break
        if took > limit:
            return None, took
    else:
        return None, took
    for step in (0.5, 0.25):
        seconds, x = timed(partial(fit, 10 ** (step - exponent)))
        if error(x) <= ACCURACY:
            exponent, took = exponent - step, seconds
    return 10**-exponent, took
