"""The solver of one batch of subdomains: K+, and its part and S on the kept nodes.

Vectors are rows, a member each. K arrives scaled by the nodes' weights, which keeps its entries near
1 whatever the units, as single precision needs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import get_blas_funcs
from scipy.sparse import bsr_array, csr_array

from fetic.arrays import Floats, Ints, spread
from fetic.constraints.interface import anchored
from fetic.feti.cholesky import Cholesky, invert, symmetrise

_TOO_INEXACT = 1e-3  # a relative error of single precision that refinement would mend too slowly


@dataclass(frozen=True, eq=False)
class Part:
    """A floating subdomain."""

    K: bsr_array
    modes: Floats  # (nodes, components, modes)
    points: Floats
    kept: Ints


class LocalSolver:
    """Applies K+ through a sparse factor. Only loads in balance may be given to it."""

    def __init__(self, part: Part, preconditioner: str, dtype: DTypeLike) -> None:
        self.K, self.preconditioner, self.dtype = part.K, preconditioner, np.dtype(dtype)
        self.kept = spread(part.kept, part.K.blocksize[0])
        self._prepare(part)
        self.error = 1e-11 if self.dtype == np.float64 else _error(self)  # relative, of `solve`
        if preconditioner == "lumped":
            self._boundary = csr_array(part.K)[self.kept][:, self.kept]

    def _prepare(self, part: Part) -> None:
        self._condense(part, anchored(part.kept[:0], part.modes))
        if self.preconditioner == "dirichlet":
            self._interior = Cholesky(part.K, part.points, part.kept, self.dtype)
            self._interior.schur = None

    def _condense(self, part: Part, nodes: Ints, keep_schur: bool = False) -> None:
        self._factor = Cholesky(part.K, part.points, nodes, self.dtype)
        schur, self._factor.schur = self._factor.schur, None
        assert schur is not None
        if keep_schur:
            self.S = symmetrise(schur.copy())
        diagonal = part.K.diagonal()[spread(nodes, part.K.blocksize[0])]
        self.F = invert(_with_springs(schur, diagonal, part.modes[nodes].reshape(len(schur), -1)))

    def solve(self, loads: Floats) -> Floats:
        """K+ loads, as exactly as the factor's precision allows."""
        return self._factor.solve(loads, self.F)

    def flexibility(self, loads: Floats, out: Floats) -> None:
        """K+ between the kept nodes."""
        out[:] = self.solve(self._padded(loads))[:, self.kept]

    def stiffness(self, moves: Floats, out: Floats) -> None:
        """The preconditioner's forces for displacements of the kept nodes."""
        if self.preconditioner == "lumped":
            out[:] = (self._boundary @ moves.T).T
        else:
            self._schur(moves, out)

    def _schur(self, moves: Floats, out: Floats) -> None:
        u = self._padded(moves)
        u -= self._interior.solve(self.forces(u))
        out[:] = self.forces(u)[:, self.kept]

    def forces(self, u: Floats) -> Floats:
        return np.asarray((self.K @ u.T).T)

    def _padded(self, rows: Floats) -> Floats:
        whole = np.zeros((len(rows), self.K.shape[0]))
        whole[:, self.kept] = rows
        return whole


class DenseSolver(LocalSolver):
    """Holds K+ and S on the kept nodes as dense matrices, which all members share."""

    def _prepare(self, part: Part) -> None:
        self._condense(part, part.kept, keep_schur=self.preconditioner == "dirichlet")
        self._symv = get_blas_funcs("symv", (self.F,))

    def flexibility(self, loads: Floats, out: Floats) -> None:
        self._multiply(self.F, loads, out)

    def _schur(self, moves: Floats, out: Floats) -> None:
        self._multiply(self.S, moves, out)

    def _multiply(self, matrix: Floats, rows: Floats, out: Floats) -> None:
        if len(rows) > 2:
            out[:] = rows.astype(self.dtype, copy=False) @ matrix
            return
        for member, row in enumerate(rows):  # bound by memory, and symv reads half the matrix
            out[member] = self._symv(1.0, matrix.T, row, lower=1)


def local_solver(part: Part, dense: bool, preconditioner: str, single: bool) -> LocalSolver:
    """In single precision if asked, unless this subdomain is too ill-conditioned for that."""
    kind = DenseSolver if dense else LocalSolver
    if single:
        try:
            solver = kind(part, preconditioner, np.float32)
            if solver.error < _TOO_INEXACT:
                return solver
        except np.linalg.LinAlgError:
            pass
    return kind(part, preconditioner, np.float64)


def _with_springs(schur: Floats, diagonal: Floats, modes: Floats) -> Floats:
    """Stiffen the rigid motions alone, in place. The inverse is then a generalised inverse."""
    root = np.sqrt(diagonal)[:, None]
    springs = np.asfortranarray(0.3 * root * np.linalg.qr(root * modes)[0], schur.dtype)
    syrk = get_blas_funcs("syrk", (schur,))
    return np.asarray(syrk(1.0, springs, beta=1.0, c=schur.T, lower=1, overwrite_c=1).T)


def _error(solver: LocalSolver) -> float:
    """The relative error in energy of a solve, after one power step towards the worst case."""
    u = np.random.default_rng(0).standard_normal((1, solver.K.shape[0]))
    u -= solver.solve(solver.forces(u))
    loads = solver.forces(u)
    wrong = u - solver.solve(loads)
    return float(np.sqrt(abs(np.vdot(wrong, solver.forces(wrong))) / abs(np.vdot(u, loads))))
