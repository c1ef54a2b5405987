"""scikit-fem + active set + PARDISO.

One symmetric Cholesky factorisation also yields the dense Schur complement on the contact
unknowns. The active set iterates on that alone, between one forward and one backward substitution.
"""

import ctypes
import sys
from pathlib import Path

import numpy as np
from pypardiso import PyPardisoSolver
from scipy import linalg, sparse

from benchmarks.peers import assembly
from benchmarks.peers.model import read_model, write_result

FACTOR, FORWARD, BACKWARD = 12, 331, 333
POSITIVE_DEFINITE = 2


class PartialCholesky:
    """Eliminates all but the last `kept` unknowns. pypardiso has no call for that."""

    def __init__(self, upper: sparse.csr_array, kept: int) -> None:
        self._call = PyPardisoSolver().libmkl["pardiso"]
        self._upper = upper
        self._handle = np.zeros(64, np.int64)
        self._kept = np.zeros(upper.shape[0], np.int32)
        self._kept[-kept:] = 1
        self._options = np.zeros(64, np.int32)
        # Own settings, METIS, indices from zero, the Schur complement with the factor kept.
        self._options[[0, 1, 34, 35]] = 1, 2, 1, 2
        self.schur = self.run(FACTOR, np.zeros(upper.shape[0]), (kept, kept))

    def run(self, phase: int, right: np.ndarray, shape: tuple[int, ...] = ()) -> np.ndarray:
        result, error = np.zeros(shape or right.shape), np.zeros(1, np.int32)
        upper = self._upper
        arguments = (
            *(self._handle, 1, 1, POSITIVE_DEFINITE, phase, upper.shape[0]),
            *(upper.data, upper.indptr, upper.indices, self._kept, 1, self._options, 0),
            *(right, result, error),
        )
        arrays = [np.array(a, np.int32) if isinstance(a, int) else a for a in arguments]
        self._call(*(ctypes.c_void_p(array.ctypes.data) for array in arrays))
        if error[0]:
            raise RuntimeError(f"PARDISO's error {error[0]} in phase {phase}")
        return result


def active_set(
    schur: np.ndarray, load: np.ndarray, gaps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise x'Sx/2 - load'x for x <= gaps; returns x and the contact forces."""
    closed = np.zeros(len(gaps), bool)
    for _ in range(200):
        x = np.where(closed, gaps, 0.0)
        free = np.flatnonzero(~closed)
        block = schur[np.ix_(free, free)].T
        factor = linalg.cho_factor(block, lower=True, overwrite_a=True, check_finite=False)
        x[free] = linalg.cho_solve(factor, (load - schur @ x)[free], check_finite=False)
        forces = np.where(closed, load - schur @ x, 0.0)
        before, closed = closed, np.where(closed, forces > 0, x > gaps)
        if np.array_equal(before, closed):
            return x, forces
    raise RuntimeError("the active set did not settle")


def main(problem: Path, folder: Path) -> None:
    model = read_model(problem)
    load = assembly.load(model)
    contact, sign, gaps = model.bounds()
    inner = np.setdiff1d(np.arange(len(load)), np.concatenate([model.clamped_dofs, contact]))
    order = np.concatenate([inner, contact])
    upper = sparse.triu(assembly.stiffness(model).tocsr()[order][:, order], format="csr")
    factor = PartialCholesky(upper, len(contact))
    reduced = factor.run(FORWARD, load[order])
    approach, forces = active_set(factor.schur, sign * reduced[len(inner) :], gaps)
    reduced[len(inner) :] = sign * approach
    displacement = np.zeros(len(load))
    displacement[order] = factor.run(BACKWARD, reduced)
    write_result(folder, model, displacement, forces.sum())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
