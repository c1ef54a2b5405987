"""Random MSH files with all that makes ranks depend on each other while they read."""

import numpy as np

from fetic.mesh.cells import CELL_TYPES

COLUMNS, ROWS = 8, 3
GMSH_TYPES = {
    "vertex": 15,
    "line": 1,
    "line3": 8,
    "triangle": 2,
    "quad": 3,
    "triangle6": 9,
    "quad8": 16,
}
FAULTS = {
    "folded": "folded over a neighbour",
    "flat": "flat or tangled",
    "not finite": "not finite",
    "not plane": "only surface cells",
    "linear": "joined to quadratic cells",
    "twice": "defined twice",
    "undefined": "used but not defined",
}


def untidy_file(seed, version, fault=None):
    """A plate with shuffled numbers, spare nodes, repeated, mirrored and bent cells, and groups."""
    rng = np.random.default_rng(seed)
    grid = rng.permutation((2 * COLUMNS + 1) * (2 * ROWS + 1)).reshape(2 * COLUMNS + 1, -1)
    points = np.zeros((grid.size, 3))
    points[grid, :2] = np.stack(np.indices(grid.shape), axis=-1) * [0.5, 0.05]
    points[grid[1 : 2 * COLUMNS : 6, 2], 1] += 0.08  # which folds the thin cells above
    ids = rng.choice(10 ** rng.integers(3, 10), grid.size, replace=False) + 1
    entities = _entities(grid, rng)
    if fault == "folded":
        points[grid[3:6], 0] -= np.array([[0.75], [1.5], [0.75]])
    elif fault == "flat":
        points[grid[:3], 0] = 0
    elif fault in ("not finite", "not plane"):
        points[grid[::2, 0], 2] = np.nan if fault == "not finite" else np.arange(COLUMNS + 1)
    elif fault == "linear":
        entities.append(("triangle", 1, grid[[[0, 4, 2]], [[0, 0, 2]]]))
    listed = ids.copy()
    if fault in ("twice", "undefined"):
        listed[grid[0, 0]] = ids[grid[-1, -1]] if fault == "twice" else ids.max() + 1
    entities = [(kind, tag, ids[nodes]) for kind, tag, nodes in entities]
    return (version2 if version == 2 else _version4)(listed, points, entities)


def _entities(grid, rng):
    """The type, the physical tag and the cells of each."""
    corners = 2 * np.indices((COLUMNS, ROWS)).reshape(2, -1).T
    split = rng.random(len(corners)) < 0.5

    def cells(kind, at, flip=False):
        offsets = (2 * CELL_TYPES[kind].nodes).astype(int)
        places = at[:, None] + (2 - offsets if flip else offsets)
        nodes = grid[places[..., 0], places[..., 1]]
        mirrored = nodes[:, CELL_TYPES[kind].mirror]
        return rng.permutation(np.where(at[:, :1] > COLUMNS + 2, mirrored, nodes))

    def lines(nodes):
        return np.column_stack([nodes[:-2:2], nodes[2::2], nodes[1::2]])

    quads = cells("quad8", corners[~split])
    return [
        ("vertex", 1, grid[::5, :1]),
        ("line3", 2, lines(grid[:, 0])),
        ("line3", 3, np.vstack([lines(grid[:, 4])[::2], lines(grid[::-1, 4])[::2]])),
        ("line3", 4, np.vstack([lines(grid[:, -1]), grid[[[0, 4, 2]], [[0, 2, 1]]]])),
        ("triangle6", 5, cells("triangle6", corners[split])),
        ("quad8", 1, quads),
        ("triangle6", 1, cells("triangle6", corners[split], flip=True)),
        ("quad8", 5, quads[::3]),
    ]


def _rows(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _text(version, **sections):
    sections = {"MeshFormat": [[version, 0, 8]], **sections}
    return "".join(f"${name}\n{_rows(rows)}$End{name}\n" for name, rows in sections.items())


def version2(ids, points, entities):
    """The text of a file. Each entity is a type, a physical tag and cells by their nodes' ids."""
    rows = [[GMSH_TYPES[kind], 2, tag, 1, *cell] for kind, tag, cells in entities for cell in cells]
    return _text(
        2.2,
        Nodes=[[len(ids)], *([node, *point] for node, point in zip(ids, points, strict=True))],
        Elements=[[len(rows)], *([k, *row] for k, row in enumerate(rows, 1))],
    )


def _version4(ids, points, entities):
    dims = [CELL_TYPES[kind].dim if kind != "vertex" else 0 for kind, _, _ in entities]
    described, elements = [np.bincount(dims, minlength=4)], [[len(entities), 0, 0, 0]]
    for entity, (dim, (kind, tag, cells)) in enumerate(zip(dims, entities, strict=True), 1):
        described.append([entity, *[0] * (6 if dim else 3), 1, tag, *[0] * (dim > 0)])
        elements.append([dim, entity, GMSH_TYPES[kind], len(cells)])
        elements += [[100 * entity + k, *cell] for k, cell in enumerate(cells)]
    nodes = [[3, len(ids), 0, 0]]
    for part in np.split(np.arange(len(ids)), [5, 5]):
        nodes += [[2, 1, 0, len(part)], *ids[part, None], *points[part]]
    return _text(4.1, Entities=described, Nodes=nodes, Elements=elements)
