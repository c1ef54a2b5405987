"""SMALE on the dual problem for a correction to the multipliers."""

from functools import cached_property

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.feti.dual import Dual
from fetic.feti.face import Face
from fetic.problem.model import Solver
from fetic.qp.settings import Settings
from fetic.qp.vectors import power_method


class System:
    """The dual problem as `fetic.qp` wants it."""

    def __init__(self, dual: Dual, given: Solver, rubs: bool) -> None:
        self.dual, self.given, self.rubs = dual, given, rubs
        self.product, self.project = dual.product, dual.coarse.Q
        self.precondition = None if given.preconditioner == "none" else self._precondition
        # A large penalty costs nothing under the face's preconditioner, and saves outer steps.
        # Sliding on discs, though, takes unpreconditioned steps of length 1 / rho.
        self.stiff = bool(self.precondition and given.rescale and not rubs and given.rho is None)
        self._face: tuple[Bools, Face] | None = None

    def violation(self, v: Floats) -> float:
        e = self.dual.coarse.G(v)
        return float(np.sqrt(max(e @ self.dual.coarse.solve(e), 0)))

    @cached_property
    def norm(self) -> float:
        """Beside a large penalty, the order of magnitude is all that matters."""
        # A start that depends on the rows' keys alone is the same on any number of ranks.
        start, table = 1 + np.sin(self.dual.rows.keys * 12.9898), self.dual.team.table
        steps = 2 if self.stiff else 50
        found = power_method(lambda v: self.product(v, 0), start, table, steps=steps, rtol=2e-2)
        return 1.1 * found or 1.0

    def settings(self, residual: float, max_products: int) -> Settings:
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
            rho=norm * (given.rho or (1000.0 if self.stiff else 1.0)),
            eta=(residual if given.rescale else norm) * (given.eta or 1.1),
        )

    def _precondition(self, gf: Floats, free: Bools, rho: float) -> Floats:
        free = free[self.dual.rows.equalities.stop :]
        changed = self._face is None or not np.array_equal(free, self._face[0])
        if self.dual.team.max(changed) or self._face is None:
            self._face = free, Face.of_mask(self.dual, free)
        return self._face[1].precondition(gf, rho)
