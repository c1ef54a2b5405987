"""The preconditioner on a face: the multipliers that may move while the others stay put.

Masking a preconditioner that was built for all rows lets forces leak out of balance, and the
penalty multiplies the leak. So the projector is rebuilt for each face.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from fetic.arrays import Bools, Floats
from fetic.feti.coarse import Coarse
from fetic.feti.dual import Dual

_REDUNDANT = 1e-6  # a spring in each row, lest rows that depend on each other make a singular block
# Rows of two pairs at one node can contradict each other, and the face then has no minimum. This
# curvature about the present forces makes each face a proximal step, and leaves the solution alone.
_PROXIMAL = 0.1
_SYMMETRIC = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0,
    "options": {"SymmetricMode": True},
}


class Projector:
    """The coarse problem, with each contact row weighted by how free it is."""

    def __init__(self, coarse: Coarse, weights: csr_array) -> None:
        self.coarse, self._weights = coarse, weights
        self._solve = coarse.weighted_solver(weights)

    def motions(self, gap: Floats) -> Floats:
        """The rigid motions that best explain a gap in the face's rows."""
        return self._solve(self.coarse.G(self._weigh(gap.copy())))

    def forces(self, resultants: Floats) -> Floats:
        """The least change of multipliers within the face that has these resultants."""
        return self._weigh(self.coarse.Gt @ self._solve(resultants))

    def around(self, inner: Callable[[Floats], Floats], gap: Floats, springs: csr_array) -> Floats:
        """Precondition with `inner` what no motion explains, and the motions with `springs`."""
        alpha = self.motions(gap)
        z = inner(gap - self.coarse.Gt @ alpha)
        z -= self.forces(self.coarse.G(z) - springs @ alpha)
        return z

    def _weigh(self, v: Floats) -> Floats:
        contact = slice(len(v) - self._weights.shape[0], None)
        v[contact] = self._weights @ v[contact]
        return v


class Face:
    def __init__(self, dual: Dual, basis: csr_array, curvature: Floats) -> None:
        """`basis` (contact multipliers, directions) is orthonormal. `curvature` adds to F."""
        self.dual, self._contact = dual, slice(dual.rows.equalities.stop, None)
        self._basis, self._onto = basis, csr_array(basis.T)
        crowded = np.repeat(dual.rows.crowded, dual.rows.compliance.shape[1])
        curvature = curvature + _PROXIMAL * (self._onto.power(2) @ crowded)
        self.curvature = csr_array(basis @ diags_array(curvature) @ self._onto)
        weights = csr_array(basis @ diags_array(1 / (1 + curvature)) @ self._onto)
        self.rigid = Projector(dual.coarse, weights)
        self._soft = None if dual.soft is None else Projector(dual.soft, weights)
        self._springs = self.curvature + diags_array(dual.rows.compliance.ravel() + _REDUNDANT)
        # Contact rows that share nodes are not orthogonal; each rank undoes that among its own.
        overlap = (self._onto @ (dual.contact_gram + self._springs) @ basis).tocsc()
        self._unmix = splu(overlap, **_SYMMETRIC).solve if basis.nnz else np.copy

    @classmethod
    def of_mask(cls, dual: Dual, free: Bools) -> "Face":
        chosen = np.flatnonzero(free)
        entries = np.ones(len(chosen)), (chosen, np.arange(len(chosen)))
        return cls(dual, csr_array(entries, shape=(len(free), len(chosen))), np.zeros(len(chosen)))

    def restricted(self, v: Floats) -> Floats:
        """The part of v along the face."""
        along = self._basis @ (self._onto @ v[self._contact])
        return np.concatenate([v[: self._contact.start], along])

    def relieve(self, gap: Floats) -> Floats:
        """Forces that would about close a gap which no rigid motion explains. Not yet balanced."""
        if self._soft is None:
            return self._dirichlet(gap.copy())
        return self._soft.around(self._dirichlet, gap, self._soft.coarse.springs)

    def precondition(self, g: Floats, rho: float) -> Floats:
        """About the inverse of PFP + rho Q on the face, however large rho is."""
        return self.rigid.around(self.relieve, g, self.dual.coarse.gram / rho)

    def _dirichlet(self, gap: Floats) -> Floats:
        B, spread = self.dual.rows.B, self._unmixed(gap)
        forces = B @ self.dual.subdomains.stiffness(B.transposed(spread))
        forces[self._contact] += self._springs @ spread[self._contact]
        return self._unmixed(forces)

    def _unmixed(self, v: Floats) -> Floats:
        v[self._contact] = self._basis @ self._unmix(self._onto @ v[self._contact])
        return v
