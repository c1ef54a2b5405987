"""One load step, in rounds that each solve for a correction to the multipliers.

Every round starts from displacements computed in double precision and ends when they have been
judged. That one loop refines a solve with single-precision operators, updates Coulomb's slip
bounds, and keeps the verdict independent of the dual solver's own stopping test.
"""

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.feti.correction import correct, finish
from fetic.feti.dual import Dual
from fetic.feti.predictor import Predictor
from fetic.feti.primal import Primal, Scales, Trial, assess
from fetic.feti.progress import Progress, Start, State
from fetic.problem.model import Solver
from fetic.supervision import Stopwatch

# The most that a round cuts the residual. SMALE recomputes gradients, and so has to keep further
# from single precision's noise.
_DEEPEST, _DEEPEST_PREDICTED = 1e-4, 1e-5
_SETTLED = 1e-2  # the error below which a predicted active set is taken to be right
_COULOMB = 0.05  # the most that SMALE cuts the residual before the slip bounds change again


class Rounds:
    def __init__(self, dual: Dual, law: Law, f: Floats, given: Solver, progress: Progress) -> None:
        self.dual, self.law, self.f, self.given, self.progress = dual, law, f, given, progress
        self.e = dual.team.sum(dual.subdomains.kernel.resultants(f))
        # K strained + pending = f - B' applied
        self._strained, self._pending = np.zeros_like(f), f.copy()
        self._applied: Floats = np.zeros(len(dual.rows.keys))
        self._coulomb = np.inf, _COULOMB
        self._finished_from = np.inf  # the error before SMALE's last try
        # Whether the predictor is in use and has reached all its targets so far.
        self._trusted = given.predictor and given.rescale and given.preconditioner != "none"

    def solve(
        self, state: State, needs_friction: bool, earlier: Scales, clock: Stopwatch
    ) -> tuple[State, Primal]:
        """`progress.failure` tells whether the state that comes back is converged."""
        progress, errors = self.progress, []
        self._stick = needs_friction  # such a body must first stick, to find its normal forces
        # The published stopping test depends on units, so its results are only checked for sense.
        limit = self.given.rtol * (1 if self.given.rescale else 100)
        while True:
            with clock.aside("reconstruct"):
                start, primal = self._evaluate(state, earlier)
            errors.append(primal.error)
            if primal.error <= limit:
                progress.failure = None
                return start.state, primal
            self._check_stagnation(errors)
            if progress.failure:
                return start.state, primal
            state = self._improve(start, primal.error)
            progress.counts["rounds"] += 1

    def _evaluate(self, state: State, earlier: Scales) -> tuple[Start, Primal]:
        dual, rtol = self.dual, self.given.rtol
        subdomains, coarse, rows = dual.subdomains, dual.coarse, dual.rows
        cold = not dual.team.max(state.multipliers.any() or state.mu.any())
        balanced = coarse.balanced(state.multipliers, self.e)
        self._pending.ravel()[subdomains.on_interface] -= rows.B.transposed(
            balanced - self._applied
        )
        self._applied = balanced
        subdomains.absorb(self._pending, self._strained, 1 if cold else rtol / 30)
        dual.products += 1
        gap = self.law.gap(self._strained.ravel()[subdomains.on_interface], balanced)
        alpha = np.zeros(len(self.e))
        for _ in range(2):
            step = -coarse.solve(coarse.G(gap + state.mu))
            alpha, gap = alpha + step, gap + coarse.Gt @ step
        allowed = np.concatenate(
            [balanced[rows.equalities], state.multipliers[rows.equalities.stop :]]
        )
        trial = Trial(self._strained, alpha, allowed, balanced - allowed)
        primal = assess(dual, self.law, self.f, trial, earlier, rtol)
        return Start(State(allowed, state.mu), balanced, gap, self.e, cold), primal

    def _improve(self, start: Start, error: float) -> State:
        law, first = self.law, self.progress.counts["rounds"] == 0
        needed = min(0.3 * self.given.rtol / error, 0.1)
        reduction = max(needed, _DEEPEST)
        if not self._trusted:
            stick, self._stick = self._stick, False
            if law.coulomb and not stick:
                reduction = self._coulomb_reduction(error)
            return correct(self.dual, law, start, reduction, self.given, self.progress, stick)
        # With friction, the bounds and directions go on changing after the active set is known.
        settled = not (first or law.rubs or error > _SETTLED)
        # Where SMALE does not finish briskly the problem is ill-conditioned, and the predictor's
        # stored directions and exact rigid motions serve better.
        if settled and error < self._finished_from / 10:
            state = finish(self.dual, law, start, reduction, self.given, self.progress)
            self._finished_from = 0.0 if state is None else error
            if state is not None:
                return state
        predictor = Predictor(self.dual, law, start, self.progress)
        state, self._trusted = predictor.run(max(needed, _DEEPEST_PREDICTED))
        return state

    def _coulomb_reduction(self, error: float) -> float:
        """Rough solves suit bounds that are about to change, until their noise holds those up."""
        last_error, reduction = self._coulomb
        if error > last_error / 2:
            reduction = max(reduction / 5, _DEEPEST)
        self._coulomb = error, reduction
        return reduction

    def _check_stagnation(self, errors: list[float]) -> None:
        """When the errors stop falling, drop the predictor, or if that is gone already, give up."""
        patience = 25 if self.law.coulomb and not self._trusted else 4
        if errors[-1] == np.inf:
            self.progress.fail("not_finite")
        elif len(errors) > patience + 1 and min(errors[-patience:]) > 0.7 * min(
            errors[1:-patience]
        ):
            if not self._trusted:
                self.progress.fail("friction" if self.law.coulomb else "stalled")
            self._trusted = False
            errors.clear()
