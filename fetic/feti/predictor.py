"""A quick guess at the active set, from which SMALE starts.

MPRGP stays feasible, so it restarts its conjugate gradients at every bound that it meets. Here the
bounds are ignored for a few steps, and then all contacts are reclassified at once: an inexact
primal-dual active set method. That needs several times fewer products, but nothing guarantees that
it converges; it gives up when it stops gaining, and hands on the best that it found.
"""

from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.constraints.status import Status, next_status, stuck_status
from fetic.feti.directions import Directions
from fetic.feti.dual import Dual
from fetic.feti.face import Face
from fetic.feti.progress import Progress, Start, State
from fetic.qp.vectors import axpy, totals
from fetic.results.data import Iteration

_EAGERNESS = 10.0  # a face is left once its residual is within this factor of the contacts' misfit
_CAUTION = 1e-3  # the least to which that factor falls
_PATIENCE = 40  # faces in which the error must halve
_MOST_STEPS = 500  # on one face


@dataclass(frozen=True, eq=False)
class _Fit:
    """The gap, split by a face."""

    r: Floats  # the residual within the face
    pull: Floats  # (contact rows, directions): the rest, which holds multipliers on their bounds
    residual: float
    misfit: float  # of the contacts with their law
    normal_misfit: float

    @property
    def error(self) -> float:
        return float(np.hypot(self.residual, self.misfit))

    def meets(self, target: float) -> bool:
        """In a slender body a small force on the wrong node does much, so it must be smaller."""
        return self.error <= target and self.normal_misfit <= target / 100


class Predictor:
    """Its multipliers are in balance, but not within their bounds."""

    def __init__(self, dual: Dual, law: Law, start: Start, progress: Progress) -> None:
        self.dual, self.law, self.start, self.progress = dual, law, start, progress
        self.lam, self.gap = start.balanced.copy(), start.gap.copy()
        self._contact = slice(dual.rows.equalities.stop, None)
        self._directions = Directions(len(self.lam), _MOST_STEPS, dual.team)

    def run(self, reduction: float) -> tuple[State, bool]:
        """The best state, and whether it cut the error on the first face by `reduction`."""
        status, target = self._first_status(), None
        best, least = self.start.state, np.inf
        eagerness, mark, since = _EAGERNESS, np.inf, 0
        while since < _PATIENCE and not self.progress.failure:
            face = self._enter(status)
            fit = self._fit(face)
            target = reduction * fit.error if target is None else target
            fit = self._descend(face, fit, eagerness, target)
            if fit.meets(target):
                return self._state(fit), True
            if fit.error < least:
                best, least = self._state(fit), fit.error
            mark, since = (fit.error, 0) if fit.error < mark / 2 else (mark, since + 1)
            if since > 2:  # rough solves can make the faces cycle
                eagerness = max(eagerness / 2, _CAUTION)
            status = next_status(self.law, status, self.dual.rows.contact_part(self.lam), fit.pull)
        return best, False

    def _first_status(self) -> Status:
        contact_part, law, start = self.dual.rows.contact_part, self.law, self.start
        forces = contact_part(start.state.multipliers)
        closed = law.nearest if start.cold else forces[:, 0] > 0
        if self.progress.counts["rounds"] == 0:
            return stuck_status(law, contact_part(self.lam), closed)
        return next_status(law, stuck_status(law, forces, closed), forces, contact_part(self.gap))

    def _enter(self, status: Status) -> Face:
        """Put the fixed multipliers on their bounds, and restore the balance with the others."""
        dual, e = self.dual, self.start.e
        face = Face(dual, *status.directions())
        wanted = np.concatenate([self.lam[: self._contact.start], status.forces.ravel()])
        if dual.team.max((wanted != self.lam).any()):
            wanted += face.rigid.forces(e - dual.coarse.G(wanted))
            # If the face cannot hold a body the balance comes first, and the bounds give way.
            wanted = dual.coarse.balanced(wanted, e)
            self.gap -= self._product(wanted - self.lam)
            self.lam = wanted
        self._origin = self.lam[self._contact].copy()
        return face

    def _descend(self, face: Face, fit: _Fit, eagerness: float, target: float) -> _Fit:
        """Conjugate gradients in the face, until another face promises more."""
        dual, progress = self.dual, self.progress
        self._directions.forget()
        for step in range(_MOST_STEPS):
            leaving = fit.residual <= (eagerness if step else _CAUTION) * fit.misfit
            if progress.failure or leaving or fit.meets(target) or not np.isfinite(fit.error):
                break
            z = face.relieve(fit.r)
            z -= face.rigid.forces(dual.coarse.G(z))
            share = float(fit.r @ z)
            p = self._directions.conjugate(z)
            Fp = self._product(p)
            Ap = Fp.copy()
            Ap[self._contact] += face.curvature @ p[self._contact]
            rz, rp, pAp = totals(dual.team.table, share, fit.r @ p, p @ Ap)
            if not pAp > 0:
                break
            if abs(rp - rz) > rz / 2:  # rounding has put residual back along the old directions
                self._directions.forget()
            self._directions.add(p, Ap, pAp)
            axpy(self.lam, rp / pAp, p)
            axpy(self.gap, -rp / pAp, Fp)
            fit = self._fit(face)
            self._record(fit)
        return fit

    def _fit(self, face: Face) -> _Fit:
        """Move the subdomains rigidly to fit the face, and split the gap that remains."""
        contact_part = self.dual.rows.contact_part
        bent = face.curvature @ (self.lam[self._contact] - self._origin)
        self.gap[self._contact] -= bent
        self.gap -= self.dual.coarse.Gt @ face.rigid.motions(self.gap)
        r = face.restricted(self.gap)
        self.gap[self._contact] += bent
        pull, forces = contact_part(self.gap) - contact_part(r), contact_part(self.lam)
        misfit = self.law.allowed(forces + pull) - forces
        squares = r @ r, np.vdot(misfit, misfit), misfit[:, 0] @ misfit[:, 0]
        return _Fit(r, pull, *np.sqrt(totals(self.dual.team.table, *squares)))

    def _product(self, v: Floats) -> Floats:
        self.progress.counts.update(hessian=1, predictor=1)
        if self.progress.products_left <= 0:
            self.progress.fail("max_products")
        return self.dual.F(v)

    def _record(self, fit: _Fit) -> None:
        self.progress.counts["cg"] += 1
        self.progress.record(Iteration(0, "predictor", fit.error, 0), lambda: self._state(fit))

    def _state(self, fit: _Fit) -> State:
        multipliers = self.lam.copy()
        forces = self.dual.rows.contact_part(multipliers)
        forces[:] = self.law.allowed(forces + fit.pull)
        return State(multipliers, -self.dual.coarse.Q(self.gap))
