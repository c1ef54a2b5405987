"""The projected dual Hessian PFP + rho Q, and its preconditioner, as SMALE wants them."""

from functools import cached_property

import numpy as np

from fetic.arrays import Bools, Floats
from fetic.constraints.rows import Rows
from fetic.feti.coarse import Coarse
from fetic.feti.subdomains import Subdomains
from fetic.parallel.team import Team
from fetic.qp.vectors import power_method


class Dual:
    """F = B K+ B', plus the contacts' compliance on its diagonal."""

    def __init__(
        self, subdomains: Subdomains, rows: Rows, coarse: Coarse, compliance: Floats, team: Team
    ) -> None:
        self.subdomains, self.rows, self.coarse, self.team = subdomains, rows, coarse, team
        self.compliance = compliance
        self.products = 0
        self.precondition = None if subdomains.plan.preconditioner == "none" else self._precondition

    def F(self, v: Floats) -> Floats:
        self.products += 1
        B, contact_part = self.rows.B, self.rows.contact_part
        y = B @ self.subdomains.flexibility(B.transposed(v))
        contact_part(y)[:] += self.compliance * contact_part(v)
        return y

    def product(self, v: Floats, rho: float) -> Floats:
        coarse = self.coarse
        alpha = coarse.solve(coarse.G(v))
        y = self.F(v - coarse.Gt @ alpha)
        y -= coarse.Gt @ (coarse.solve(coarse.G(y)) - rho * alpha)
        return y

    def project(self, v: Floats) -> Floats:
        return self.coarse.Q(v)

    def violation(self, v: Floats) -> float:
        e = self.coarse.G(v)
        return float(np.sqrt(max(e @ self.coarse.solve(e), 0)))

    @cached_property
    def norm(self) -> float:
        # A start that depends on the rows' keys alone is the same on any number of ranks.
        start = 1 + np.sin(self.rows.keys * 12.9898)
        found = power_method(lambda v: self.product(v, 0), start, self.team.table, rtol=2e-2)
        return 1.1 * found or 1.0

    def _precondition(self, gf: Floats, free: Bools, rho: float) -> Floats:
        coarse, B = self.coarse, self.rows.B
        alpha = coarse.solve(coarse.G(gf))
        y = B @ self.subdomains.stiffness(B.transposed(gf - coarse.Gt @ alpha))
        y -= coarse.Gt @ (coarse.solve(coarse.G(y)) - alpha / rho)
        return y
