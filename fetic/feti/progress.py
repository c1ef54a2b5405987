"""The state of a solve, and the record of the steps that led to it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from fetic.arrays import Floats
from fetic.results.data import Iteration

SMALE_COUNTS = (
    "outer",
    "hessian",
    "cg",
    "expansion",
    "proportioning",
    "cost_increases",
    "fallbacks",
)
_FAILURES = {
    "max_products": "The solver used up `max_products`; raise it, or loosen `rtol`.",
    "infeasible": "No contact forces were found that balance the load.",
    "stalled": "The residuals stopped falling before they reached `rtol`; loosen it.",
    "friction": "The friction forces did not settle; try smaller load steps or less friction.",
    "not_finite": "The numbers overflowed; use units in which the values are nearer to 1.",
}


@dataclass(frozen=True, eq=False)
class State:
    """All that a solve needs in order to go on."""

    multipliers: Floats  # within their bounds, but only nearly in balance
    mu: Floats  # SMALE's multiplier, which carries the rigid motions


@dataclass(frozen=True, eq=False)
class Start:
    """A state, and what follows from it in double precision."""

    state: State
    balanced: Floats  # the nearest multipliers that hold every subdomain in balance
    gap: Floats  # B u - c under those
    e: Floats  # R'f
    cold: bool  # the state is zero


# Gets each iteration with a way to copy the state, and may return a reason to stop on all ranks.
Watch = Callable[[Iteration, Callable[[], State]], str | None]


class Progress:
    """Of one load step."""

    def __init__(self, watch: Watch, max_products: int) -> None:
        self._watch, self._max_products = watch, max_products
        self.counts = Counter(dict.fromkeys([*SMALE_COUNTS, "predictor", "rounds"], 0))
        self.history: list[Iteration] = []
        self.failure: str | None = None
        self._first_error = 0.0

    @property
    def products_left(self) -> int:
        return self._max_products - self.counts["hessian"]

    def record(self, step: Iteration, state: Callable[[], State]) -> None:
        """The step's products and outer steps are those that `counts` does not hold yet."""
        self._first_error = self._first_error or step.gradient
        products, outer = self.counts["hessian"] + step.products, self.counts["outer"] + step.outer
        gradient = step.gradient / (self._first_error or 1)
        self.history.append(Iteration(products, step.kind, gradient, outer))
        self.failure = self._watch(self.history[-1], state) or self.failure

    def fail(self, reason: str) -> None:
        broke = f"The dual solver broke down ({reason})."
        self.failure = self.failure or _FAILURES.get(reason, broke)
