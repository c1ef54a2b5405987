"""SMALE on the dual problem for a correction to the multipliers."""

from dataclasses import replace

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.constraints.law import Law
from fetic.feti.dual import Dual
from fetic.feti.face import Face
from fetic.feti.progress import SMALE_COUNTS, Progress, Start, State
from fetic.problem.model import Solver
from fetic.qp.records import Outcome, Step
from fetic.qp.settings import Settings
from fetic.qp.smale import solve_smale
from fetic.results.data import Iteration

# In multiples of the norm. Once the active set is known, the face's preconditioner makes a large
# penalty harmless, and it saves the restarts of outer steps.
_FINISHING_PENALTY = 1000.0
# The slip bound that stands for sticking, in multiples of the forces that balance the load. It must
# be finite: a node in two contacts may be unable to stick in both.
_STICKING = 10.0


def correct(
    dual: Dual,
    law: Law,
    start: Start,
    reduction: float,
    given: Solver,
    progress: Progress,
    stick: bool,
) -> State:
    """Cut the residual by `reduction`, with the slip bounds held, or lifted to `stick`."""
    problem = _Correction(dual, law, start, given, dual.norm(roughly=False), stick)
    tolerance = reduction * problem.residual
    if start.cold and not given.rescale:
        tolerance = given.rtol * dual.length(problem.b)  # the published test
    violation = tolerance / problem.norm if given.rescale else tolerance
    outcome = problem.solve(
        problem.settings(progress.products_left), tolerance, violation, progress
    )
    # Coulomb's bounds may be too tight for now, and grow with the normal forces.
    if not (outcome.converged or (outcome.reason == "infeasible" and law.coulomb and not stick)):
        progress.fail(outcome.reason)
    return problem.state(outcome)


def finish(
    dual: Dual, law: Law, start: Start, reduction: float, given: Solver, progress: Progress
) -> State | None:
    """The same from a known active set. None if it takes much longer than finding that set did."""
    problem = _Correction(dual, law, start, given, dual.norm(roughly=given.rho is None), False)
    settings = problem.settings(min(progress.products_left, 20 + progress.counts["predictor"]))
    if given.rho is None:
        settings = replace(settings, rho=_FINISHING_PENALTY * problem.norm)
    tolerance = reduction * problem.residual
    outcome = problem.solve(settings, tolerance, tolerance / problem.norm / 3, progress)
    if progress.products_left <= 0:
        progress.fail("max_products")
    return problem.state(outcome) if outcome.converged or progress.failure else None


class _Correction:
    """The dual problem about a start, as the `System` of `fetic.qp`."""

    def __init__(
        self, dual: Dual, law: Law, start: Start, given: Solver, norm: float, stick: bool
    ) -> None:
        self.dual, self.start, self.given, self.norm = dual, start, given, norm
        self.product, self.project = dual.product, dual.coarse.Q
        self.precondition = None if given.preconditioner == "none" else self._precondition
        radii = law.radii(dual.rows.contact_part(start.state.multipliers))
        if stick:
            radii = radii + _STICKING * dual.length(start.balanced)
        self.feasible = law.feasible(radii, start.balanced)
        self.b = start.gap + start.state.mu
        self.residual = norm * dual.length(self.feasible.project(start.gap / norm))
        self._last: tuple[Bools, Face] | None = None

    def violation(self, v: Floats) -> float:
        e = self.dual.coarse.G(v)
        return float(np.sqrt(np.maximum(e @ self.dual.coarse.solve(e), 0)))

    def settings(self, max_products: int) -> Settings:
        given, norm = self.given, self.norm
        return Settings(
            expansion=given.expansion,
            alpha_u=given.alpha_u,
            fallback=given.fallback,
            gamma=given.gamma,
            proportioning=given.proportioning,
            max_products=max_products,
            variant=given.smale,
            beta=given.beta,
            M=norm * (given.M or 1.0),
            rho=norm * (given.rho or 1.0),
            eta=(self.residual if given.rescale else norm) * (given.eta or 1.1),
        )

    def solve(
        self, settings: Settings, tolerance: float, violation: float, progress: Progress
    ) -> Outcome:
        start = self.start

        def observe(step: Step, x: Floats, mu: Floats) -> bool:
            iteration = Iteration(step.products, step.kind, step.projected_gradient, step.outer)
            progress.record(iteration, lambda: State(start.balanced + x, mu.copy()))
            return progress.failure is not None

        outcome = solve_smale(
            self,
            self.b,
            self.feasible,
            np.zeros(len(self.b)) if start.cold else start.state.multipliers - start.balanced,
            settings,
            mu0=start.state.mu,
            tolerance=tolerance,
            violation_tolerance=violation,
            table=self.dual.team.table,
            callback=observe,
        )
        progress.counts.update({name: outcome.counts[name] for name in SMALE_COUNTS})
        return outcome

    def state(self, outcome: Outcome) -> State:
        """The free rows make up what SMALE left of Gx, lest open contacts carry it."""
        x, bounded = outcome.x, self.feasible.bounded
        if self.given.rescale and outcome.converged:
            free = np.ones(len(x), bool)
            free[bounded] = ~self.feasible.split(x[bounded], np.zeros(len(bounded)), 1.0)[0]
            x = self.feasible.project(x - self._face(free).rigid.forces(self.dual.coarse.G(x)))
        return State(self.start.balanced + x, outcome.mu)

    def _precondition(self, gf: Floats, free: Bools, rho: float) -> Floats:
        return self._face(free).precondition(gf, rho)

    def _face(self, free: Bools) -> Face:
        free = free[self.dual.rows.equalities.stop :]
        changed = self._last is None or not np.array_equal(free, self._last[0])
        if self.dual.team.max(changed) or self._last is None:
            self._last = free, Face.of_mask(self.dual, free)
        return self._last[1]
