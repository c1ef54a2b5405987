"""Stresses at the nodes of plain cells, and the extrapolation that all formulations use."""

from functools import cache

import numpy as np

from fetic.arrays import Floats
from fetic.fem import mapping
from fetic.fem.physics import Physics
from fetic.fem.voigt import strain_of
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.reference import shape_functions


def strain_rows(points: Floats, block: Block, physics: Physics) -> Floats:
    """For each cell, the matrix from its nodal values to their derivatives by node and axis.

    They are extrapolated from quadrature points, which stay clear of collapsed edges and of the
    axis. Where they are the same at all of a cell's nodes, they are given once.
    """
    at, to_nodes = _sampling(block.type)
    slopes = mapping.strain_factors(points, block, at, physics.axisymmetric)[0]
    cells, count, nodes, _ = slopes.shape
    by_axis = slopes.transpose(0, 1, 3, 2).reshape(cells, count, -1)
    return (by_axis if count == 1 else to_nodes @ by_axis).reshape(cells, -1, nodes)


def stresses(derivatives: Floats, lame: Floats, physics: Physics) -> Floats:
    """(6, ...) in VTK's order, from derivatives (axis, component, ...) and lame (2, ...)."""
    first, shear = lame
    strain = strain_of(derivatives[: physics.dim])
    strain[3:] /= 2
    if physics.axisymmetric:
        strain[2] = derivatives[2, 0]
    stress = 2 * shear * strain
    stress[: 2 if physics.name == "plane-stress" else 3] += first * strain[:3].sum(axis=0)
    return stress


def von_mises(stress: Floats) -> Floats:
    xx, yy, zz, xy, yz, xz = stress
    normal = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
    return np.sqrt(normal / 2 + 3 * (xy**2 + yz**2 + xz**2))


def extrapolation(cell_type: str, points: Floats, fitted: str | None = None) -> Floats:
    """From reference points to the nodes, by a least-squares fit of a cell type's functions."""
    cell = CELL_TYPES[cell_type]
    fitted = fitted or (cell.linear if cell.linear in ("triangle", "tetra") else cell_type)
    fit = np.linalg.pinv(shape_functions(fitted, points)[0])
    weights = shape_functions(fitted, cell.nodes)[0] @ fit
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@cache
def _sampling(cell_type: str) -> tuple[mapping.Rule, Floats]:
    """Sample points, and the extrapolation from them."""
    cell = CELL_TYPES[cell_type]
    at = mapping.rule(cell_type, cell.order * (1 if cell.linear in ("triangle", "tetra") else 2))
    return at, extrapolation(cell_type, at.points)
