"""On which side of a bolt's cut each cell lies: 1 ahead of it, -1 behind it, or 0 for neither."""

import numpy as np

from fetic.arrays import Bools, Floats, Ints, unit
from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Mesh
from fetic.mesh.topology import cells_at, face_keys, joined
from fetic.problem.model import Plane

_ON_PLANE = 1e-6  # of the bolt's length: nodes that are nearer to the plane lie in it
# The cosine between a cut's mean normal and the axis, below which the cut runs along the bolt and
# neither side is ahead. Larger, and steep but sound cuts would be refused.
_ALONG = 0.1


def sides_of_plane(
    mesh: Mesh, neighbours: Ints, bolt: Bools, plane: Plane, axis: Floats | None, where: str
) -> tuple[Ints, Floats]:
    """The sides of the `bolt` cells by their centroids, and the unit axis, which points ahead."""
    normal = unit(np.array(plane.normal))
    heights = (mesh.points - plane.point) @ normal
    low, high = (
        np.concatenate([extreme(heights[block.nodes], axis=1) for block in mesh.blocks])
        for extreme in (np.min, np.max)
    )
    least, most = low[bolt].min(), high[bolt].max()
    slack = _ON_PLANE * (most - least)
    if least > -slack or most < slack:
        raise InputError(
            f"{where}: the plane misses the bolt, whose cells lie from {least + 0:.4g} to "
            f"{most + 0:.4g} along its normal; put cut.point in the shank"
        )
    sides = np.where((mesh.cell_centroids - plane.point) @ normal > 0, 1, -1) * bolt
    for side, clear in ((1, low > -slack), (-1, high < slack)):
        # A few cells that the plane crosses must not become a body of their own.
        parts = joined(neighbours, sides)
        sides[(sides == side) & (np.bincount(parts, clear)[parts] == 0)] = -side
    across = neighbours[sides[neighbours].prod(axis=1) < 0, 0]
    count = len(np.unique(joined(neighbours, bolt.astype(np.int64))[across]))
    if count == 0:
        raise InputError(
            f"{where}: the plane does not part the bolt; put cut.point in the shank, at least a "
            "cell from its end"
        )
    if count > 1:
        raise InputError(
            f"{where}: the plane crosses {count} separate parts; narrow `on` to one bolt with "
            "`within`, and give each bolt its own entry"
        )
    return sides, _ahead(normal, axis, where)


def sides_of_faces(
    mesh: Mesh, shared: tuple[Ints, Ints], bolt: Bools, faces: Ints, axis: Floats | None, where: str
) -> tuple[Ints, Floats]:
    """The same for the cells around some of the faces that are `shared` by two cells.

    The faces' own cells are ahead, so they get the twins, as in CalculiX.
    """
    faces = faces[bolt[faces[:, 0]]]
    if len(faces) == 0:
        raise InputError(f"{where}: `cut` has no face of the bolt's cells; name faces in its shank")
    on_cut = np.zeros(len(mesh.points), bool)
    for block, _ in mesh.face_blocks(faces):
        on_cut[block.nodes] = True
    near = cells_at(mesh, on_cut)
    one, other = (side[near[shared[0][:, 0]] & near[shared[1][:, 0]]] for side in shared)
    keys, wanted = (face_keys(mesh, each, np.arange(len(on_cut)))[0] for each in (one, faces))
    if not np.isin(wanted, keys).all():
        raise InputError(
            f"{where}: `cut` has faces on the outside; name only faces between the shank's cells"
        )
    parted, pairs = np.isin(keys, wanted), np.column_stack([one[:, 0], other[:, 0]])
    parts = joined(pairs[~parted & _touch(mesh, one, on_cut)], np.zeros(len(near), np.int64))
    if (parts[pairs[parted, 0]] == parts[pairs[parted, 1]]).any():
        raise InputError(
            f"{where}: the faces of `cut` do not part the bolt, for cells are joined round their "
            "edge; name a whole cross-section, where the shank shares no nodes with other parts"
        )
    both = np.vstack([one[parted], other[parted]])
    outward = np.zeros((parts.max() + 1, mesh.dim))
    np.add.at(outward, parts[both[:, 0]], _area_vectors(mesh, both))
    signs = np.sign(outward @ outward[parts[faces[0, 0]]])
    ahead = _ahead(-unit(signs @ outward), axis, where)
    return -np.sign(outward @ ahead).astype(np.int64)[parts] * bolt, ahead


def _ahead(normal: Floats, axis: Floats | None, where: str) -> Floats:
    if axis is None:
        return normal
    if abs(cosine := unit(axis) @ normal) < _ALONG:
        raise InputError(f"{where}: the cut runs along the bolt's axis; lay it across the shank")
    return np.asarray(np.sign(cosine) * unit(axis))


def _touch(mesh: Mesh, faces: Ints, marked: Bools) -> Bools:
    touch = np.zeros(len(faces), bool)
    for block, rows in mesh.face_blocks(faces):
        touch[rows] = marked[block.nodes].any(axis=1)
    return touch


def _area_vectors(mesh: Mesh, faces: Ints) -> Floats:
    """The outward normals of the polygons of the faces' corners, times their areas."""
    vectors = np.zeros((len(faces), mesh.dim))
    for block, rows in mesh.face_blocks(faces):
        corners = mesh.points[block.nodes[:, : CELL_TYPES[block.type].corners]]
        corners = corners - corners[:, :1]
        if mesh.dim == 2:
            vectors[rows] = corners[:, 1, ::-1] * [1, -1]
        else:
            vectors[rows] = np.cross(corners[:, :-1], corners[:, 1:]).sum(axis=1) / 2
    return vectors
