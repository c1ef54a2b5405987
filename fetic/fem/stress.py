"""Stresses at the nodes of each cell."""

from functools import cache

import numpy as np

from fetic.arrays import Floats
from fetic.fem import mapping
from fetic.fem.physics import Physics
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.reference import shape_functions


def strain_rows(points: Floats, block: Block, physics: Physics) -> Floats:
    """For each cell, the matrix from its nodal values to their derivatives by node and axis.

    They are extrapolated from quadrature points, which stay clear of collapsed edges and of the
    axis.
    """
    at, extrapolation = _sampling(block.type)
    slopes = mapping.strain_factors(points, block, at, physics.axisymmetric)[0]
    cells, count, nodes, width = slopes.shape
    by_axis = slopes.transpose(0, 1, 3, 2).reshape(cells, count, -1)
    return (extrapolation @ by_axis).reshape(cells, nodes * width, nodes)


def stresses(derivatives: Floats, lame: Floats, physics: Physics) -> Floats:
    """(6, ...) in VTK's order, from derivatives (axis, component, ...) and lame (2, ...)."""
    (first, shear), dim = lame, physics.dim
    strain = np.zeros((6, *derivatives.shape[2:]))
    for row, (i, j) in enumerate([(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]):
        if j < dim:
            strain[row] = (derivatives[i, j] + derivatives[j, i]) / 2
    if physics.axisymmetric:
        strain[2] = derivatives[2, 0]
    stress = 2 * shear * strain
    stress[: 2 if physics.name == "plane-stress" else 3] += first * strain[:3].sum(axis=0)
    return stress


def von_mises(stress: Floats) -> Floats:
    xx, yy, zz, xy, yz, xz = stress
    normal = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
    return np.sqrt(normal / 2 + 3 * (xy**2 + yz**2 + xz**2))


@cache
def _sampling(cell_type: str) -> tuple[mapping.Rule, Floats]:
    """Sample points, and the least-squares fit through them as values at the nodes."""
    cell = CELL_TYPES[cell_type]
    if cell.linear in ("triangle", "tetra"):
        at, fitted = mapping.rule(cell_type, cell.order), cell.linear
    else:
        at, fitted = mapping.rule(cell_type, 2 * cell.order), cell_type
    fit = np.linalg.pinv(shape_functions(fitted, at.points)[0])
    extrapolation = shape_functions(fitted, cell.nodes)[0] @ fit
    return at, extrapolation / extrapolation.sum(axis=1, keepdims=True)
