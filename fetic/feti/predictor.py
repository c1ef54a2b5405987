"""A quick guess at the active set, from which SMALE starts.

MPRGP stays feasible, so it restarts its conjugate gradients at every bound that it meets. Here the
bounds are ignored for a few steps, and then all contacts are reclassified at once: an inexact
primal-dual active set method. That needs several times fewer products, but nothing guarantees that
it converges; it gives up when it stops gaining, and hands on the best that it found.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fetic.arrays import Floats
from fetic.constraints.law import Law
from fetic.constraints.status import Status, next_status
from fetic.feti.dual import Dual
from fetic.feti.face import Face
from fetic.qp.vectors import axpy, totals

_EAGERNESS = 10.0  # a face is left once its residual is within this factor of the contacts' misfit
_PATIENCE = 12  # faces in which the error must halve
_MOST_STEPS = 1000  # on one face


@dataclass(frozen=True, eq=False)
class Guess:
    multipliers: Floats  # in balance, but only nearly within their bounds
    gap: Floats  # B u - c
    pull: Floats  # (contact rows, directions): the part of the gap that holds bounds
    error: float


# Called after each product, with the live guess if it was a CG step. True stops the search.
Observer = Callable[[Guess | None], bool]


class Predictor:
    def __init__(self, dual: Dual, law: Law, e: Floats, observe: Observer) -> None:
        self.dual, self.law, self.e, self.observe = dual, law, e, observe
        self._contact = slice(dual.rows.equalities.stop, None)
        self.stopped = False

    def run(self, start: Guess, status: Status, reduction: float) -> tuple[Guess, bool]:
        """The best guess, and whether it cut the error on the first face by `reduction`."""
        self.lam, self.gap = start.multipliers.copy(), start.gap.copy()
        self._target, self._reduction = None, reduction
        best, eagerness, mark, since = start, _EAGERNESS, np.inf, 0
        while since < _PATIENCE and not self.stopped:
            error, pull = self._descend(self._enter(status), eagerness)
            if self._target is not None and error <= self._target:
                return Guess(self.lam, self.gap, pull, error), True
            if error < best.error:
                best = Guess(self.lam.copy(), self.gap.copy(), pull, error)
            mark, since = (error, 0) if error < mark / 2 else (mark, since + 1)
            eagerness *= 0.5 if since > 2 else 1  # rough solves can make the faces cycle
            status = next_status(self.law, status, self.dual.rows.contact_part(self.lam), pull)
        return best, False

    def _enter(self, status: Status) -> Face:
        """Put the fixed multipliers on their bounds, and restore the balance with the others."""
        dual = self.dual
        face = Face(dual, *status.directions())
        step = np.zeros(len(self.lam))
        step[self._contact] = status.forces.ravel() - self.lam[self._contact]
        if dual.team.max(step.any()):
            step += face.forces(self.e - dual.coarse.G(self.lam + step))
            # If the face cannot hold a body the balance comes first, and the bounds give way.
            step = dual.coarse.balanced(self.lam + step, self.e) - self.lam
            self.lam += step
            self.gap -= dual.F(step)
            self.stopped = self.observe(None)
        self._origin = self.lam[self._contact].copy()
        return face

    def _descend(self, face: Face, eagerness: float) -> tuple[float, Floats]:
        """Conjugate gradients in the face. Returns the error, and the gaps that hold the bounds."""
        dual, table = self.dual, self.dual.team.table
        r, pull, residual, misfit = self._measure(face)
        if self._target is None:
            self._target = self._reduction * np.hypot(residual, misfit)
        p, Ap, pAp = np.zeros(len(r)), np.zeros(len(r)), 1.0
        for step in range(_MOST_STEPS):
            error = float(np.hypot(residual, misfit))
            leaving = residual <= (eagerness if step else 1e-3) * misfit
            if self.stopped or leaving or not error > self._target:
                break
            z = face.relieve(r)
            z -= face.forces(dual.coarse.G(z))
            p *= -totals(table, z @ Ap)[0] / pAp
            p += z
            Fp = dual.F(p)
            Ap = Fp.copy()
            Ap[self._contact] += face.curvature @ p[self._contact]
            rp, pAp = totals(table, r @ p, p @ Ap)
            if not pAp > 0:
                self.stopped = self.observe(None)
                break
            axpy(self.lam, rp / pAp, p)
            axpy(self.gap, -rp / pAp, Fp)
            r, pull, residual, misfit = self._measure(face)
            self.stopped = self.observe(Guess(self.lam, self.gap, pull, np.hypot(residual, misfit)))
        return float(np.hypot(residual, misfit)), pull

    def _measure(self, face: Face) -> tuple[Floats, Floats, float, float]:
        """Move the subdomains rigidly to fit the face, and split the gap that remains.

        Returns the residual in the face, the rest of the contacts' gaps, and the norms of that
        residual and of the contacts' misfit with their law.
        """
        contact_part = self.dual.rows.contact_part
        bent = face.curvature @ (self.lam[self._contact] - self._origin)
        self.gap[self._contact] -= bent
        self.gap -= self.dual.coarse.Gt @ face.motions(self.gap)
        r = face.restricted(self.gap)
        self.gap[self._contact] += bent
        pull, lam = contact_part(self.gap) - contact_part(r), contact_part(self.lam)
        misfit = self.law.allowed(lam + pull, self.law.radii(lam)) - lam
        squares = totals(self.dual.team.table, r @ r, np.vdot(misfit, misfit))
        return r, pull, squares[0] ** 0.5, squares[1] ** 0.5
