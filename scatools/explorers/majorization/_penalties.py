"""The penalties of Table I.1 as the explorers offer them."""

from collections.abc import Callable

from ...penalties import L1, SCAD, DCPenalty, Exp, Log, LpMinus, LpPlus

PENALTIES: dict[str, Callable[[float], DCPenalty]] = {
    "log": Log,
    "exp": Exp,
    "SCAD": SCAD,
    "ℓp, 0 < p < 1": lambda theta: LpPlus(theta, epsilon=0.1),
    "ℓp, p = −1": LpMinus,
    "ℓ₁": lambda _: L1(),
}
