"""SMALE on the dual problem for a correction to the multipliers."""

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.constraints.law import Law
from fetic.feti.dual import Dual
from fetic.feti.face import Face
from fetic.feti.progress import SMALE_COUNTS, Progress, Start, State
from fetic.problem.model import Solver
from fetic.qp.records import Step
from fetic.qp.settings import Settings
from fetic.qp.smale import solve_smale
from fetic.results.data import Iteration

# In multiples of the norm. Once the active set is known, the face's preconditioner makes a large
# penalty harmless, and it saves the restarts of outer steps.
_FINISHING_PENALTY = 1000.0


class _System:
    """The dual problem as `fetic.qp` wants it."""

    def __init__(self, dual: Dual, norm: float, preconditioned: bool) -> None:
        self.dual, self.norm = dual, norm
        self.product, self.project = dual.product, dual.coarse.Q
        self.precondition = self._precondition if preconditioned else None
        self._face: tuple[Bools, Face] | None = None

    def violation(self, v: Floats) -> float:
        e = self.dual.coarse.G(v)
        return float(np.sqrt(np.maximum(e @ self.dual.coarse.solve(e), 0)))

    def _precondition(self, gf: Floats, free: Bools, rho: float) -> Floats:
        free = free[self.dual.rows.equalities.stop :]
        changed = self._face is None or not np.array_equal(free, self._face[0])
        if self.dual.team.max(changed) or self._face is None:
            self._face = free, Face.of_mask(self.dual, free)
        return self._face[1].precondition(gf, rho)


def correct(
    dual: Dual,
    law: Law,
    start: Start,
    reduction: float,
    given: Solver,
    progress: Progress,
    *,
    finishing: bool,
    stick: bool,
) -> State:
    """Cut the residual by `reduction`, with the slip bounds held, or lifted to `stick`."""
    state, balanced = start.state, start.balanced
    radii = law.radii(dual.rows.contact_part(state.multipliers))
    feasible = law.feasible(np.full(len(radii), np.inf) if stick else radii, balanced)
    finishing = finishing and given.rho is None
    norm, b = dual.norm(roughly=finishing), start.gap + state.mu
    residual = norm * dual.length(feasible.project(start.gap / norm))
    tolerance = residual * reduction
    if start.cold and not given.rescale:
        tolerance = given.rtol * dual.length(b)  # the published test

    def observe(step: Step, x: Floats, mu: Floats) -> bool:
        iteration = Iteration(step.products, step.kind, step.projected_gradient, step.outer)
        progress.record(iteration, lambda: State(balanced + x, mu.copy()))
        return progress.failure is not None

    outcome = solve_smale(
        _System(dual, norm, given.preconditioner != "none"),
        b,
        feasible,
        np.zeros(len(b)) if start.cold else state.multipliers - balanced,
        _settings(given, norm, residual, progress.products_left, finishing),
        mu0=state.mu,
        tolerance=tolerance,
        violation_tolerance=tolerance / norm if given.rescale else tolerance,
        table=dual.team.table,
        callback=observe,
    )
    progress.counts.update({name: outcome.counts[name] for name in SMALE_COUNTS})
    # Coulomb's bounds may be too tight for now, and grow with the normal forces.
    if not (outcome.converged or (outcome.reason == "infeasible" and law.coulomb and not stick)):
        progress.fail(outcome.reason)
    return State(balanced + outcome.x, outcome.mu)


def _settings(
    given: Solver, norm: float, residual: float, products: int, finishing: bool
) -> Settings:
    return Settings(
        expansion=given.expansion,
        alpha_u=given.alpha_u,
        fallback=given.fallback,
        gamma=given.gamma,
        proportioning=given.proportioning,
        max_products=products,
        variant=given.smale,
        beta=given.beta,
        M=norm * (given.M or 1.0),
        rho=norm * (_FINISHING_PENALTY if finishing else given.rho or 1.0),
        eta=(residual if given.rescale else norm) * (given.eta or 1.1),
    )
