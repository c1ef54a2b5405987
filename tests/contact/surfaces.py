"""Small contact surfaces of every face type, and their exact nodal forces."""

import numpy as np
from scipy.spatial.transform import Rotation

from fetic.contact.coupling import Surface
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block
from fetic.mesh.reference import quadrature, shape_functions

LINES = ("line", "line3")
POLYGONS = ("triangle", "triangle6", "quad", "quad8", "quad9")
FACE_TYPES = LINES + POLYGONS


def sheet(types, cells, *, up, low=0.0, high=1.0, height=0.0, jitter=0.0, seed=0, grading=1.0):
    """A flat grid as (points, blocks), its cells taking the face types in turn."""
    types = [types] if isinstance(types, str) else types
    dim = CELL_TYPES[types[0]].dim
    cells = np.broadcast_to(cells, dim)
    index = np.indices(cells + 1).reshape(dim, -1).T
    inner = (index > 0) & (index < cells)
    shifts = jitter * inner * np.random.default_rng(seed).uniform(-1, 1, index.shape)
    grid = np.add(low, np.subtract(high, low) * ((index + shifts) / cells) ** grading)
    first = np.indices(cells).reshape(dim, -1).T
    outline = CELL_TYPES["line" if dim == 1 else "quad"].nodes.astype(int)
    if up == (dim == 1):
        outline = outline[[1, 0] if dim == 1 else [0, 3, 2, 1]]
    corners = np.ravel_multi_index((first[:, None] + outline).T, cells + 1).T

    positions = []
    for turn, name in enumerate(types):
        face, mine = CELL_TYPES[name], corners[turn :: len(types)]
        if face.linear == "triangle":
            mine = np.vstack([mine[:, :3], mine[:, [0, 2, 3]]])
        positions.append(np.stack([grid[np.sort(mine[:, p])].mean(1) for p in face.parents], 1))
    flat = np.vstack([p.reshape(-1, dim) for p in positions])
    points, nodes = np.unique(flat, axis=0, return_inverse=True)
    parts = np.split(nodes.ravel(), np.cumsum([p[..., 0].size for p in positions])[:-1])
    blocks = [
        Block(name, part.reshape(p.shape[:2]))
        for name, part, p in zip(types, parts, positions, strict=True)
    ]
    return np.column_stack([points, np.full(len(points), height)]), blocks


def sides(on, *against, move=lambda points: points):
    """Two surfaces over the same points: the first sheet, and all the others."""
    sheets = [on, *against]
    points = move(np.vstack([points for points, _ in sheets]))
    starts = np.cumsum([0, *(len(points) for points, _ in sheets)])
    faces = [
        [Block(block.type, block.nodes + start) for block in blocks]
        for (_, blocks), start in zip(sheets, starts, strict=False)
    ]
    others = tuple(block for blocks in faces[1:] for block in blocks)
    return Surface(points, tuple(faces[0])), Surface(points, others)


def rotation(dim, seed=1):
    if dim == 3:
        return Rotation.random(random_state=seed).as_matrix()
    return Rotation.from_euler("z", seed).as_matrix()[:2, :2]


def rolled(points):
    """Wrapped round a cylinder: x becomes the angle, and height 0 the radius 1."""
    moved = points.copy()
    moved[:, 0] = (1 + points[:, -1]) * np.sin(points[:, 0])
    moved[:, -1] = (1 + points[:, -1]) * np.cos(points[:, 0])
    return moved


def unit_pressure_forces(surface, axisymmetric=False):
    """The size of the nodal forces of a unit pressure, by plain quadrature over each face."""
    forces = np.zeros(len(surface.points))
    for block in surface.faces:
        at, weights = quadrature(block.type, 8)
        values, gradients = shape_functions(block.type, at)
        nodes = surface.points[block.nodes]
        tangents = np.einsum("qna,fnd->fqad", gradients, nodes)
        areas = weights * np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
        if axisymmetric:
            areas *= 2 * np.pi * nodes[:, :, 0] @ values.T
        np.add.at(forces, block.nodes, areas @ values)
    return forces
