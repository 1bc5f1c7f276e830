"""Exercises of II.7: prices and water-filling."""

from typing import Any

import numpy as np

from .. import FunctionExercise, PropertyExercise, ValueExercise

interference_price = ValueExercise(
    "interference-price",
    "Two links share one carrier, with g₁₁ = 2, g₁₂ = 3, g₂₁ = 1, g₂₂ = 6, noise 1 and weights "
    "α = (1, 2). Both send at power 1. What price π₁ does link 1 pay?",
    solution="""
        mui = 1 + 1 * 1  # at receiver 2
        snr = 6 * 1 / mui
        price = 2 * 1 * snr / ((1 + snr) * mui)
    """,
    hints=[
        "Link 1 pays for what happens at receiver 2, so find mui₂ and snr₂ first.",
        "The weight is the victim's, and the gain is g₂₁: from transmitter 1 to receiver 2.",
    ],
    mistakes=[
        (
            -0.75,
            "That is the slope of link 2's weighted rate. The price is the loss: flip the sign.",
        ),
        (0.375, "Link 2's rate counts twice in the objective. Whose weight belongs in the price?"),
        (0.25, "That is what link 2 pays. Link 1 pays for the harm at receiver 2."),
        (2.25, "g₁₂ carries power into receiver 1. Which gain carries link 1's power away?"),
        (1.0, "That is the DC price (152). Pricing has the further factor snr/(1 + snr)."),
    ],
    advice="Differentiate 2·log(1 + 6/(1 + p₁)) at p₁ = 1.",
    explanation="A victim charges more when it matters more (α), hears you better (g₂₁), has a "
    "signal to lose (snr/(1 + snr)) and is otherwise undisturbed (1/mui).",
)


def _market(rng: np.random.Generator) -> tuple[Any, Any, float]:
    floor, price = rng.uniform(0.2, 3, 3).round(1), rng.uniform(0.1, 0.8, 3).round(2)
    return floor, price, float(rng.choice([0.5, 1, 2, 20]))


def _ignoring_prices(floor: Any, price: Any, budget: float) -> Any:
    levels = (budget + np.cumsum(np.sort(floor))) / np.arange(1, len(floor) + 1)
    return np.maximum(levels.min() - floor, 0)


priced_water_filling = FunctionExercise(
    "priced-water-filling",
    "Write `pour(floor, price, budget)`, which returns p = [1/(price + μ) − floor]₊ for the "
    "smallest μ ≥ 0 at which p sums to at most `budget`. All prices are positive.",
    solution="""
        def pour(floor, price, budget):
            powers = lambda mu: np.maximum(1 / (price + mu) - floor, 0)
            low, high = 0.0, 1 / floor.min()  # at `high` every carrier is dry
            for _ in range(60):
                mu = (low + high) / 2
                low, high = (mu, high) if powers(mu).sum() > budget else (low, mu)
            return powers(high)
    """,
    inputs=_market,
    hints=[
        "The total power falls as μ rises, so bisect on μ.",
        "At μ = 1/min(floor) no carrier gets anything. If μ = 0 fits the budget, μ = 0 it is.",
    ],
    mistakes=[
        (
            lambda floor, price, budget: np.maximum(1 / price - floor, 0),
            "That is the demand at μ = 0. Raise μ until it fits the budget.",
        ),
        (_ignoring_prices, "Your water is flat. Each carrier has its own level, 1/(price + μ)."),
    ],
    advice="Check that no power is negative, and that μ stays at 0 when the budget is not used up.",
    explanation="Without prices a link always spends its whole budget. With them it may stop "
    "early, because the last unit would cost the others more than it earns.",
)


def _traps(gains: Any) -> str | None:
    from ...algorithms.flexa import flexa
    from ...problems.siso import SisoSumRate

    if np.shape(gains) != (2, 2):
        return "Give four gains, as [[g11, g12], [g21, g22]]."
    problem = SisoSumRate(gains, 1.0, 1.0)
    result = flexa(problem, max_iter=500, progress=False)
    alone = max(problem.value([[1], [0]]), problem.value([[0], [1]]))
    if result.converged and result.value < alone / 2:
        return None
    return (
        f"FLEXA ends at p = {result.x.ravel().round(2).tolist()} with {result.value:.2f} nats, and "
        f"the better link alone gets {alone:.2f}. You need less than half of that."
    )


stationary_trap = PropertyExercise(
    "sum-rate-trap",
    "Refute: FLEXA always gets at least half of the best sum-rate. Give the 2 × 2 gains of two "
    "links on one carrier, with budgets and noise of 1, on which it fails from full power.",
    solution="gains = [[100, 100], [100, 100]]",
    test=_traps,
    hints=[
        "If the two links are mirror images, can simultaneous updates ever tell them apart?",
        "With all four gains equal, sharing gives under 2 log 2 nats, however large the gains are.",
    ],
    wrong_answers=[[[1, 1], [1, 1]], [[100, 0.1], [0.1, 100]]],
    explanation="At full power each link gains slightly more than it costs the other, so the point "
    "is stationary, with under 2 log 2 nats. One link alone gets log(1 + g), which has no bound. "
    "So no fraction of the optimum is guaranteed: try several starts.",
)
