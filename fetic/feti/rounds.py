"""One load step, in rounds that each solve for a correction to the multipliers.

Every round starts from displacements computed in double precision and ends when they have been
judged. That one loop refines a solve with single-precision operators, updates Coulomb's slip
bounds, and keeps the verdict independent of the dual solver's own stopping test.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.constraints.status import Status, next_status, stuck_status
from fetic.feti.correction import System
from fetic.feti.predictor import Guess, Predictor
from fetic.feti.primal import Primal, assess
from fetic.qp.records import Step
from fetic.qp.smale import solve_smale
from fetic.results.data import Iteration

_COUNTS = ("outer", "hessian", "cg", "expansion", "proportioning", "cost_increases", "fallbacks")
_DEEPEST = 1e-4  # the most that a round cuts the residual, well clear of single precision's noise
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
class Answer:
    state: State
    primal: Primal
    failure: str | None
    counts: dict[str, int]
    history: tuple[Iteration, ...]


Watch = Callable[[Iteration, Callable[[], State]], str | None]


class Rounds:
    def __init__(self, system: System, law: Law, f: Floats, watch: Watch) -> None:
        self.system, self.law, self.f, self.watch = system, law, f, watch
        self.dual, self.settings = system.dual, system.given
        self.e = self.dual.team.sum(self.dual.subdomains.resultants(f))
        self.coulomb = bool(self.dual.team.max(law.friction.max(initial=0)) > 0)
        self.counts = Counter(dict.fromkeys([*_COUNTS, "predictor", "rounds"], 0))
        self.history: list[Iteration] = []
        self.failure: str | None = None
        self._predicting = (
            self.settings.predictor and self.settings.rescale and bool(system.precondition)
        )
        self._strained = np.zeros_like(f)  # K+ (f - B' lambda)
        self._first_error = 0.0

    def solve(self, state: State, needs_friction: bool) -> Answer:
        products, errors = self.dual.products, []
        limit = self.settings.rtol * (1 if self.settings.rescale else 100)
        cold, stick = not self.dual.team.max(state.multipliers.any()), needs_friction
        while True:
            balanced, gap, alpha = self._evaluate(state, roughly=cold)
            primal = self._assess(state, balanced, alpha)
            errors.append(primal.error)
            if primal.error <= limit:
                self.failure = None
                break
            self.failure = self.failure or self._stagnation(errors)
            if self.failure:
                break
            start = Guess(
                balanced, gap, -self.dual.rows.contact_part(balanced - state.multipliers), np.inf
            )
            reduction = _DEEPEST if cold else max(0.3 * self.settings.rtol / primal.error, _DEEPEST)
            if self._predicting:
                state = self._predict(state, start, reduction, cold)
            else:
                state, stick = self._smale(state, start, reduction, cold, stick), False
            stick = stick and not self._predicting and self.counts["rounds"] == 0
            cold = False
            self.counts["rounds"] += 1
        counts = {**self.counts, "operator_products": self.dual.products - products}
        return Answer(state, primal, self.failure, counts, tuple(self.history))

    def _evaluate(self, state: State, roughly: bool) -> tuple[Floats, Floats, Floats]:
        """The multipliers in balance, the gap B u - c, and the rigid motions in u."""
        dual, at = self.dual, self.dual.subdomains.on_interface
        coarse, rows = dual.coarse, dual.rows
        balanced = coarse.balanced(state.multipliers, self.e)
        loads = self.f.copy()
        loads.ravel()[at] -= rows.B.transposed(balanced)
        dual.subdomains.refine(loads, self._strained, 1 if roughly else self.settings.rtol / 30)
        dual.products += 1
        gap = rows.B @ self._strained.ravel()[at] - self.law.c
        rows.contact_part(gap)[:] -= rows.compliance * rows.contact_part(balanced)
        alpha = np.zeros(len(self.e))
        for _ in range(2):
            step = -coarse.solve(coarse.G(gap + state.mu))
            alpha, gap = alpha + step, gap + coarse.Gt @ step
        return balanced, gap, alpha

    def _assess(self, state: State, balanced: Floats, alpha: Floats) -> Primal:
        u = self.dual.subdomains.moved(self._strained, alpha)
        stray = balanced - state.multipliers
        return assess(self.dual, self.law, self.f, u, state.multipliers, stray, self.settings.rtol)

    def _stagnation(self, errors: list[float]) -> str | None:
        patience = 25 if self.coulomb else 5
        if errors[-1] == np.inf:
            return _FAILURES["not_finite"]
        if len(errors) > patience + 1 and min(errors[-patience:]) > 0.7 * min(errors[1:-patience]):
            return _FAILURES["friction" if self.coulomb else "stalled"]
        return None

    def _predict(self, state: State, start: Guess, reduction: float, cold: bool) -> State:
        def observe(guess: Guess | None) -> bool:
            self.counts.update(hessian=1, predictor=1, cg=guess is not None)
            if guess is not None:
                self._report(
                    self.counts["hessian"],
                    "predictor",
                    guess.error,
                    0,
                    lambda: self._state_of(guess),
                )
            if self.counts["hessian"] >= self.settings.max_products:
                self.failure = self.failure or _FAILURES["max_products"]
            return self.failure is not None

        predictor = Predictor(self.dual, self.law, self.e, observe)
        guess, reached = predictor.run(start, self._status(state, start, cold), reduction)
        # Slip bounds and directions go on changing after the active set is known.
        self._predicting = reached and self.system.rubs
        return self._state_of(guess)

    def _status(self, state: State, start: Guess, cold: bool) -> Status:
        contact_part, law = self.dual.rows.contact_part, self.law
        forces = contact_part(state.multipliers)
        closed = forces[:, 0] > 0
        if self.counts["rounds"] == 0:
            return stuck_status(law, contact_part(start.multipliers), closed | (cold & law.nearest))
        last = stuck_status(law, forces, closed)
        return next_status(law, last, forces, contact_part(start.gap))

    def _state_of(self, guess: Guess) -> State:
        multipliers = guess.multipliers.copy()
        forces = self.dual.rows.contact_part(multipliers)
        forces += guess.pull
        forces[:] = self.law.allowed(forces, self.law.radii(forces))
        return State(multipliers, -self.dual.coarse.Q(guess.gap))

    def _smale(
        self, state: State, start: Guess, reduction: float, cold: bool, stick: bool
    ) -> State:
        """A body that only friction holds first has to `stick`, to find the normal forces."""
        dual, settings, balanced = self.dual, self.settings, start.multipliers
        radii = self.law.radii(dual.rows.contact_part(state.multipliers))
        feasible = self.law.feasible(np.full(len(radii), np.inf) if stick else radii, balanced)
        norm, b = self.system.norm, start.gap + state.mu
        residual = norm * dual.length(feasible.project(start.gap / norm))
        if self.coulomb and not stick:
            reduction = max(reduction, 0.05)  # the slip bounds are about to change again
        tolerance = residual * reduction
        if not settings.rescale and self.counts["rounds"] == 0:
            tolerance = settings.rtol * dual.length(b)
        self._first_error = self._first_error or residual
        before = self.counts.copy()

        def observe(step: Step, x: Floats, mu: Floats) -> bool:
            products, error = before["hessian"] + step.products, step.projected_gradient
            outer = before["outer"] + step.outer
            self._report(products, step.kind, error, outer, lambda: State(balanced + x, mu.copy()))
            return self.failure is not None

        outcome = solve_smale(
            self.system,
            b,
            feasible,
            np.zeros(len(b)) if cold else state.multipliers - balanced,
            self.system.settings(residual, settings.max_products - before["hessian"]),
            mu0=state.mu,
            tolerance=tolerance,
            violation_tolerance=tolerance / norm if settings.rescale else tolerance,
            table=dual.team.table,
            callback=observe,
        )
        self.counts.update({name: outcome.counts[name] for name in _COUNTS})
        if not outcome.converged and self.failure is None:
            broke = f"The dual solver broke down ({outcome.reason})."
            self.failure = _FAILURES.get(outcome.reason, broke)
        return State(balanced + outcome.x, outcome.mu)

    def _report(
        self, products: int, kind: str, error: float, outer: int, state: Callable[[], State]
    ) -> None:
        self._first_error = self._first_error or error
        self.history.append(Iteration(products, kind, error / (self._first_error or 1), outer))
        self.failure = self.watch(self.history[-1], state)
