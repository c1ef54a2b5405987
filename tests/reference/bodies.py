"""Meshes with named groups: structured ones of every cell type, and gmsh files."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from reference.shapes import shape

QUAD_FACES = {"hexahedron20": "quad8", "wedge15": "quad8"}


@dataclass
class Body:
    """`cells` and each of `groups` map a cell type to rows of nodes."""

    points: np.ndarray
    cells: dict
    groups: dict
    lattice: np.ndarray | None = None  # each node's place in a structured mesh, in half cells


def box(low, high, counts):
    ticks = map(np.linspace, low, high, np.add(counts, 1))
    corners = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    return structured(corners, ["quad" if len(counts) == 2 else "hexahedron"])


def structured(corners, types):
    """Fill a grid of (nx + 1, ny + 1, ..., dim) corners. Columns take turns among `types`."""
    counts = np.array(corners.shape[:-1]) - 1
    origins = np.array(list(product(*map(range, counts))))
    turn = origins[:, :-1].sum(axis=1) % len(types)
    places = {  # (cells, corners, dim) in the grid
        name: np.concatenate([origins[turn == k, None] + part for part in _parts(shape(name))])
        for k, name in enumerate(types)
    }
    halves = {name: shape(name).nodes_from(2 * at).astype(int) for name, at in places.items()}
    lattice = np.unique(np.vstack([at.reshape(-1, len(counts)) for at in halves.values()]), axis=0)
    numbers = np.full(2 * counts + 1, -1)
    numbers[*lattice.T] = range(len(lattice))
    points, cells = np.empty(lattice.shape), {}
    for name, at in places.items():
        cells[name] = numbers[*halves[name].T].T
        points[cells[name]] = shape(name).nodes_from(corners[*np.moveaxis(at, -1, 0)])
    groups = {
        "xyz"[axis] + end: _side(places, numbers, axis, level)
        for axis, count in enumerate(counts)
        for end, level in (("min", 0), ("max", count))
    }
    return Body(points, cells, groups, lattice)


def _parts(element):
    """The corners of the cells that fill a unit square or cube, all the right way out."""
    corners = element.corners
    if element.family in ("triangle", "wedge"):
        turned = corners.copy()
        turned[:, :2] = 1 - turned[:, :2]
        return [corners, turned]
    if element.family == "tetra":
        steps = map(np.array, permutations(np.eye(3, dtype=int)))
        paths = [np.cumsum([[0, 0, 0], *step], axis=0) for step in steps]
        return [path if np.linalg.det(path[1:]) > 0 else path[[0, 2, 1, 3]] for path in paths]
    return [corners]


def _side(places, numbers, axis, level):
    """The faces in one plane of the grid, facing either way."""
    faces = defaultdict(list)
    for name, cells in places.items():
        on_side = cells[:, :, axis] == level
        for cell in np.flatnonzero(on_side.sum(axis=1) >= numbers.ndim):
            face = cells[cell, on_side[cell]]
            across = np.delete(face - face.mean(axis=0), axis, axis=1)
            face = face[np.argsort(np.arctan2(across[:, 0], across[:, -1]))]
            kinds = {2: ("line", "line3"), 3: ("triangle", "triangle6")}
            kind = kinds.get(len(face), ("quad", QUAD_FACES.get(name, "quad9")))
            element = shape(kind[shape(name).order - 1])
            faces[element.name].append(numbers[*element.nodes_from(2 * face).astype(int).T])
    return {name: np.array(rows) for name, rows in faces.items()}


def read_gmsh(path):
    """Linear cells only: meshio puts the nodes of the others in another order."""
    import meshio

    mesh = meshio.gmsh.read(path)
    cells, sets = mesh.cells_dict, mesh.cell_sets_dict
    groups = {g: {t: cells[t][rows] for t, rows in sets[g].items()} for g in mesh.field_data}
    return Body(mesh.points, {t: rows for t, rows in cells.items() if shape(t).dim == 3}, groups)


def write_gmsh(path, body):
    """Format 2.2, which repeats a cell for each group that it is in."""
    groups = {"all": body.cells} | body.groups
    names = [f'{shape(next(iter(groups[g]))).dim} {tag} "{g}"' for tag, g in enumerate(groups, 1)]
    points = np.pad(body.points, [(0, 0), (0, 3 - body.points.shape[1])]).tolist()
    nodes = [" ".join(map(repr, point)) for point in points]
    elements = [
        f"{shape(name).gmsh} 2 {tag} 1 " + " ".join(map(str, row))
        for tag, group in enumerate(groups.values(), 1)
        for name, rows in group.items()
        for row in rows + 1
    ]
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    for title, lines in (("PhysicalNames", names), ("Nodes", nodes), ("Elements", elements)):
        if title != "PhysicalNames":
            lines = [f"{number} {line}" for number, line in enumerate(lines, 1)]
        text += "\n".join([f"${title}", str(len(lines)), *lines, f"$End{title}\n"])
    path.write_text(text)
