"""One load step, in rounds of SMALE that each solve for a correction to the multipliers.

Every round starts from displacements computed in double precision and ends when they have been
judged. That one loop refines a solve with single-precision operators, updates Coulomb's slip bounds,
and keeps the verdict independent of the dual solver's own stopping test.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.feti.dual import Dual
from fetic.feti.primal import Primal, assess
from fetic.problem.model import Solver
from fetic.qp.records import Outcome, Step
from fetic.qp.settings import Settings
from fetic.qp.smale import solve_smale
from fetic.results.data import Iteration

_COUNTS = ("outer", "hessian", "cg", "expansion", "proportioning", "cost_increases", "fallbacks")
_FAILURES = {
    "max_products": "The solver used up `max_products`; raise it, or loosen `rtol`.",
    "infeasible": "No contact forces were found that balance the load.",
    "stalled": "The residuals stopped falling before they reached `rtol`; loosen it.",
    "friction": "The friction forces did not settle; try smaller load steps or less friction.",
}


@dataclass(frozen=True, eq=False)
class State:
    """All that a solve needs in order to go on."""

    multipliers: Floats  # within their bounds, but only nearly in balance
    mu: Floats  # SMALE's multiplier, which carries the rigid motions


@dataclass(frozen=True, eq=False)
class Answer:
    state: State
    primal: Primal
    failure: str | None
    counts: dict[str, int]
    history: tuple[Iteration, ...]


Watch = Callable[[Iteration, Callable[[], State]], str | None]


class Rounds:
    def __init__(self, dual: Dual, law: Law, f: Floats, settings: Solver, watch: Watch) -> None:
        self.dual, self.law, self.f, self.settings, self.watch = dual, law, f, settings, watch
        self.e = dual.team.sum(dual.subdomains.resultants(f))
        self.coulomb = bool(dual.team.max(law.friction.max(initial=0)) > 0)
        self.counts = Counter(dict.fromkeys(_COUNTS, 0))
        self.history: list[Iteration] = []
        self.failure: str | None = None
        self._strained = np.zeros_like(f)  # K+ (f - B' lambda)
        self._first_error = 0.0

    def solve(self, state: State, stick_first: bool) -> Answer:
        """A body that only friction holds starts out stuck, to find the normal forces."""
        settings, products, errors = self.settings, self.dual.products, [np.inf]
        limit = settings.rtol * (1 if settings.rescale else 100)
        while True:
            first = self.counts["rounds"] == 0
            balanced, b, alpha = self._evaluate(state, roughly=first and self._is_cold(state))
            primal = self._assess(state, balanced, alpha)
            errors.append(primal.error)
            if primal.error <= limit:
                self.failure = None
                break
            self.failure = self.failure or self._stagnation(errors)
            if self.failure:
                break
            radii = np.full(len(self.law.friction), np.inf) if stick_first and first else None
            state = self._improve(state, balanced, b, primal.error, radii)
        counts = {**self.counts, "operator_products": self.dual.products - products}
        return Answer(state, primal, self.failure, counts, tuple(self.history))

    def _is_cold(self, state: State) -> bool:
        return not self.dual.team.max(state.multipliers.any())

    def _evaluate(self, state: State, roughly: bool) -> tuple[Floats, Floats, Floats]:
        """The multipliers in balance, the projected gap P (B u - c), and the rigid motions."""
        dual, law, at = self.dual, self.law, self.dual.subdomains.on_interface
        coarse, rows = dual.coarse, dual.rows
        balanced = coarse.balanced(state.multipliers, self.e)
        loads = self.f.copy()
        loads.ravel()[at] -= rows.B.transposed(balanced)
        dual.subdomains.refine(loads, self._strained, 1 if roughly else self.settings.rtol / 30)
        dual.products += 1
        gap = rows.B @ self._strained.ravel()[at] - law.c
        rows.contact_part(gap)[:] -= law.compliance * rows.contact_part(balanced)
        alpha, gap = np.zeros(len(self.e)), gap + state.mu
        for _ in range(2):
            step = -coarse.solve(coarse.G(gap))
            alpha, gap = alpha + step, gap + coarse.Gt @ step
        return balanced, gap, alpha

    def _assess(self, state: State, balanced: Floats, alpha: Floats) -> Primal:
        u = self.dual.subdomains.moved(self._strained, alpha)
        stray = balanced - state.multipliers
        return assess(self.dual, self.law, self.f, u, state.multipliers, stray, self.settings.rtol)

    def _stagnation(self, errors: list[float]) -> str | None:
        patience = 25 if self.coulomb else 5
        if errors[-1] == np.inf:
            return "The numbers overflowed; use units in which the values are nearer to 1."
        if len(errors) > patience + 1 and min(errors[-patience:]) > 0.7 * min(errors[:-patience]):
            return _FAILURES["friction" if self.coulomb else "stalled"]
        return None

    def _improve(
        self, state: State, balanced: Floats, b: Floats, error: float, radii: Floats | None
    ) -> State:
        dual, settings = self.dual, self.settings
        stuck = radii is not None
        feasible = self.law.feasible(
            radii if stuck else self.law.radii(state.multipliers), balanced
        )
        norm = dual.norm
        start = norm * self._length(feasible.project((b - state.mu) / norm))
        self._first_error = self._first_error or start
        tolerance = start * self._reduction(error, stuck)
        if not settings.rescale and self.counts["rounds"] == 0:
            tolerance = settings.rtol * self._length(b)
        outcome = solve_smale(
            dual,
            b,
            feasible,
            (state.multipliers - balanced)
            * (self.counts["rounds"] > 0 or not self._is_cold(state)),
            self._smale_settings(norm, start),
            mu0=state.mu,
            tolerance=tolerance,
            violation_tolerance=tolerance / norm if settings.rescale else tolerance,
            table=dual.team.table,
            callback=lambda step, x, mu: self._observe(step, balanced, x, mu),
        )
        self._account(outcome)
        return State(balanced + outcome.x, outcome.mu)

    def _reduction(self, error: float, stuck: bool) -> float:
        """By how much this round should cut the dual residual."""
        needed = 0.3 * self.settings.rtol / error
        if self.coulomb and not stuck:
            return max(needed, 0.05)  # the slip bounds are about to change again
        return max(needed, 1e-4)

    def _smale_settings(self, norm: float, start: float) -> Settings:
        given = self.settings
        return Settings(
            expansion=given.expansion,
            alpha_u=given.alpha_u,
            fallback=given.fallback,
            gamma=given.gamma,
            proportioning=given.proportioning,
            max_products=given.max_products - self.counts["hessian"],
            variant=given.smale,
            beta=given.beta,
            M=norm * (given.M or 1.0),
            rho=norm * (given.rho or 1.0),
            eta=(start if given.rescale else norm) * (given.eta or 1.1),
        )

    def _observe(self, step: Step, balanced: Floats, x: Floats, mu: Floats) -> bool:
        products, outer = self.counts["hessian"] + step.products, self.counts["outer"] + step.outer
        gradient = step.projected_gradient / (self._first_error or 1)
        self.history.append(Iteration(products, step.kind, gradient, outer))
        self.failure = self.watch(self.history[-1], lambda: State(balanced + x, mu.copy()))
        return self.failure is not None

    def _account(self, outcome: Outcome) -> None:
        self.counts.update({name: outcome.counts[name] for name in _COUNTS}, rounds=1)
        if not outcome.converged and self.failure is None:
            broke = f"The dual solver broke down ({outcome.reason})."
            self.failure = _FAILURES.get(outcome.reason, broke)

    def _length(self, v: Floats) -> float:
        return float(np.sqrt(self.dual.team.sum(v @ v)))
