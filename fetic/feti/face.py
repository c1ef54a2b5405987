"""The preconditioner on a face: the multipliers that may move while the others stay put.

Masking a preconditioner that was built for all rows lets forces leak out of balance, and the
penalty multiplies the leak. So the projector is rebuilt for each face.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from fetic.arrays import Bools, Floats
from fetic.feti.dual import Dual

_REDUNDANT = 1e-6  # a spring in each row, lest rows that depend on each other make a singular block


class Face:
    def __init__(self, dual: Dual, basis: csr_array, curvature: Floats) -> None:
        """`basis` (contact multipliers, directions) is orthonormal. `curvature` adds to F."""
        self.dual, self._contact = dual, slice(dual.rows.equalities.stop, None)
        self._basis, self._onto = basis, csr_array(basis.T)
        self.curvature = csr_array(basis @ diags_array(curvature) @ self._onto)
        self._weights = csr_array(basis @ diags_array(1 / (1 + curvature)) @ self._onto)
        self._solve = dual.coarse.weighted_solver(self._weights)
        self._springs = self.curvature + diags_array(dual.rows.compliance.ravel() + _REDUNDANT)
        # Contact rows that share nodes are not orthogonal; each rank undoes that among its own.
        overlap = (self._onto @ (dual.contact_gram + self._springs) @ basis).tocsc()
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0}
        self._overlap = (
            splu(overlap, **options, options={"SymmetricMode": True}) if basis.nnz else None
        )

    @classmethod
    def of_mask(cls, dual: Dual, free: Bools) -> "Face":
        chosen = np.flatnonzero(free)
        entries = np.ones(len(chosen)), (chosen, np.arange(len(chosen)))
        return cls(dual, csr_array(entries, shape=(len(free), len(chosen))), np.zeros(len(chosen)))

    def restricted(self, v: Floats) -> Floats:
        """The part of v along the face."""
        return self._on_contact(v, self._basis @ (self._onto @ v[self._contact]))

    def motions(self, gap: Floats) -> Floats:
        """The rigid motions that best explain a gap in the face's rows."""
        return self._solve(self.dual.coarse.G(self._weighted(gap)))

    def forces(self, resultants: Floats) -> Floats:
        """The least change of multipliers within the face that has these resultants."""
        return self._weighted(self.dual.coarse.Gt @ self._solve(resultants))

    def relieve(self, gap: Floats) -> Floats:
        """Forces that would about close a gap which no rigid motion explains. Not yet balanced."""
        dual, B = self.dual, self.dual.rows.B
        spread = self._unmixed(gap)
        forces = B @ dual.subdomains.stiffness(B.transposed(spread))
        forces[self._contact] += self._springs @ spread[self._contact]
        return self._unmixed(forces)

    def precondition(self, g: Floats, rho: float) -> Floats:
        """About the inverse of PFP + rho Q on the face, however large rho is."""
        coarse = self.dual.coarse
        alpha = self.motions(g)
        z = self.relieve(g - coarse.Gt @ alpha)
        z -= self.forces(coarse.G(z) - coarse.gram @ alpha / rho)
        return z

    def _weighted(self, v: Floats) -> Floats:
        return self._on_contact(v, self._weights @ v[self._contact])

    def _unmixed(self, v: Floats) -> Floats:
        along = self._onto @ v[self._contact]
        return self._on_contact(
            v, self._basis @ (self._overlap.solve(along) if self._overlap else along)
        )

    def _on_contact(self, v: Floats, values: Floats) -> Floats:
        return np.concatenate([v[: self._contact.start], values])
