"""Which contacts are taken to be closed or sliding, and what that leaves free to vary."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fetic.arrays import Bools, Floats
from fetic.constraints.law import Law


@dataclass(frozen=True, eq=False)
class Status:
    """A value for each of this rank's contact rows."""

    closed: Bools
    sliding: Bools
    forces: Floats  # (rows, directions) the multipliers, with the fixed ones on their bounds
    heading: Floats  # (rows, directions - 1) the unit direction of sliding
    bending: Floats  # slip over friction force: how readily that force turns; inf if it is zero

    def directions(self) -> tuple[csr_array, Floats]:
        """An orthonormal basis of the free multipliers, and the bounds' curvature along each.

        A sliding force in 3D keeps its size but may turn, which is Newton's method on its disc.
        """
        count, width = self.forces.shape
        free = np.column_stack([self.closed, *[~self.sliding] * (width - 1)])
        chosen = np.flatnonzero(free)
        turning = np.flatnonzero(self.sliding & (self.bending < np.inf) & (width == 3))
        across = self.heading[turning, ::-1] * [-1, 1] if width == 3 else np.zeros(0)
        rows = np.concatenate([chosen, (turning[:, None] * 3 + [1, 2]).ravel()])
        columns = np.append(np.arange(len(chosen)), len(chosen) + np.arange(across.size) // 2)
        values = np.append(np.ones(len(chosen)), across)
        basis = csr_array((values, (rows, columns)), (count * width, len(chosen) + len(turning)))
        return basis, np.append(np.zeros(len(chosen)), self.bending[turning])


def stuck_status(law: Law, forces: Floats, closed: Bools) -> Status:
    """These rows are closed and stick; the others carry only what friction they can when open."""
    closed = closed | ~law.unilateral
    sliding = (~closed & (law.slip_bound == 0)) | law.dragged
    kept = np.column_stack([closed, *[~sliding] * (forces.shape[1] - 1)])
    return Status(closed, sliding, forces * kept, 0 * forces[:, 1:], np.full(len(closed), np.inf))


def next_status(law: Law, last: Status, forces: Floats, gaps: Floats) -> Status:
    """Release the rows whose force has left its bounds, and hold those whose gap has closed."""
    closed = np.where(last.closed, forces[:, 0] > 0, gaps[:, 0] > 0) | ~law.unilateral
    forces = forces.copy()
    forces[~closed, 0] = 0
    radii, trial = law.radii(forces), forces[:, 1:] + gaps[:, 1:]
    slips = gaps[law.dragged, 1:]  # there the slip alone says where the force points
    lengths = np.maximum(np.linalg.norm(slips, axis=1), np.finfo(float).tiny)
    trial[law.dragged] = slips + slips / lengths[:, None] * radii[law.dragged, None]
    size = np.linalg.norm(trial, axis=1)
    # A slip against its own friction force means sticking. Turning the force round would oscillate.
    reversed_ = last.sliding & (last.bending < np.inf) & ((last.heading * gaps[:, 1:]).sum(1) < 0)
    sliding = law.unilateral & ((radii == 0) | law.dragged | ((size > radii) & ~reversed_))
    heading = trial / np.where(size > 0, size, 1)[:, None]
    forces[sliding, 1:] = radii[sliding, None] * heading[sliding]
    with np.errstate(divide="ignore", invalid="ignore"):
        bending = np.where(radii > 0, np.maximum(size / radii - 1, 0), np.inf)
    return Status(closed, sliding, forces, heading, bending)
