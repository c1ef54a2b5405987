"""scikit-fem + active set + conjugate gradients preconditioned by pyamg.

Smoothed aggregation on 3 x 3 blocks with the six rigid modes, in float32. Each solve starts from
the one before and is inexact until the active set has settled. The hierarchy is kept until the
set has moved far from the one that it was built for.
"""

import sys
from pathlib import Path

import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from benchmarks.peers import assembly
from benchmarks.peers.model import Model, read_model, write_result

RTOL = 1e-6  # of the load, as fetic's default
EARLY_REDUCTION = 0.1  # of the residual, while the active set moves
STALE = 0.05  # the share of contact nodes that may change before the hierarchy is rebuilt


def rigid_modes(points: np.ndarray) -> np.ndarray:
    arms = (points - points.mean(axis=0)) / np.ptp(points)
    shifts = [np.broadcast_to(axis, arms.shape) for axis in np.eye(3)]
    turns = [np.cross(axis, arms) for axis in np.eye(3)]
    return np.stack(shifts + turns, axis=-1).reshape(-1, 6)


def v_cycle(matrix: sparse.bsr_array, free: np.ndarray, modes: np.ndarray) -> LinearOperator:
    """A preconditioner for the matrix with all but its `free` unknowns decoupled."""
    rows = np.repeat(np.arange(len(free) // 3), np.diff(matrix.indptr))
    by_node = free.reshape(-1, 3)
    kept = by_node[rows][:, :, None] & by_node[matrix.indices][:, None, :]
    kept[rows == matrix.indices] |= np.eye(3, dtype=bool)
    blocks = matrix.data.astype(np.float32)
    blocks *= kept
    hierarchy = pyamg.smoothed_aggregation_solver(
        sparse.bsr_array((blocks, matrix.indices.copy(), matrix.indptr.copy())),
        B=(modes * free[:, None]).astype(np.float32),
        smooth=("jacobi", {"weighting": "local"}),
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        improve_candidates=None,
        max_coarse=300,
        coarse_solver="splu",
    )
    return hierarchy.aspreconditioner()


def on_free(operator: LinearOperator, free: np.ndarray) -> LinearOperator:
    """The operator, in its own precision, for vectors that are zero where not `free`."""

    def apply(vector: np.ndarray) -> np.ndarray:
        return free * (operator @ vector.astype(operator.dtype, copy=False))

    return LinearOperator(operator.shape, apply, dtype=float)


def solve(model: Model) -> tuple[np.ndarray, float]:
    matrix, load = assembly.stiffness(model), assembly.load(model)
    modes = rigid_modes(model.points)
    contact, sign, gaps = model.bounds()
    free = np.ones(len(load), bool)
    free[model.clamped_dofs] = False
    closed = np.zeros(len(contact), bool)
    built_for, cycle = closed, v_cycle(matrix, free, modes)
    displacement, residual = np.zeros(len(load)), load
    enough = RTOL * np.linalg.norm(load)
    for _ in range(500):
        displacement += cg(
            on_free(matrix, free),
            free * residual,
            rtol=EARLY_REDUCTION,
            atol=enough / 2,
            M=on_free(cycle, free),
        )[0]
        residual = load - matrix @ displacement
        forces = sign * residual[contact]
        before, closed = closed, np.where(closed, forces > 0, sign * displacement[contact] > gaps)
        if np.array_equal(before, closed):
            if np.linalg.norm(residual[free]) <= enough:
                return displacement, forces[closed].sum()
            continue
        free[contact] = ~closed
        displacement[contact[closed]] = sign * gaps[closed]
        residual = load - matrix @ displacement
        if np.mean(closed != built_for) > STALE:
            built_for, cycle = closed, v_cycle(matrix, free, modes)
    raise RuntimeError("the active set did not settle")


def main(problem: Path, folder: Path) -> None:
    model = read_model(problem)
    write_result(folder, model, *solve(model))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
