"""What contact geometry takes and gives, in terms of the undecomposed mesh."""

from dataclasses import dataclass

from scipy.sparse import csr_array

from fetic.arrays import Floats, Ints
from fetic.mesh.mesh import Block


@dataclass(frozen=True, eq=False)
class Surface:
    """Outward faces. The two sides of a pair index the same `points`, and may share some."""

    points: Floats  # (points, dim)
    faces: tuple[Block, ...]


@dataclass(frozen=True, eq=False)
class Coupling:
    """One row for each point of the `on` side that can meet the other side.

    With `jump = weights @ u`, the motion of the `on` side relative to the other, row i reads
    `-normals[i] . jump[i] <= gaps[i]`. Its multiplier is a force, and that over `areas[i]` is the
    pressure at `nodes[i]`. The `on` side's weights in a row sum to 1 and the other side's to -1.
    """

    nodes: Ints  # (rows,) sorted indices into the points
    weights: csr_array  # (rows, points)
    normals: Floats  # (rows, dim) unit, out of the obstacle or the other side
    gaps: Floats  # (rows,) negative for an overlap
    areas: Floats  # (rows,) positive: per unit thickness in 2D, a full turn if axisymmetric
