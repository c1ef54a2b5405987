"""Shared faces, against a count made with sets."""

from collections import defaultdict

import numpy as np
import pytest

from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.mesh import Block, Mesh
from fetic.mesh.readers import read_mesh
from fetic.mesh.topology import body_count, face_neighbours, skin
from readers.shapes import ALL_TYPES


def check_against_sets(mesh):
    owners = defaultdict(list)
    cells = [(CELL_TYPES[block.type], row) for block in mesh.blocks for row in block.nodes]
    for index, (cell, row) in enumerate(cells):
        for side, (_, local) in enumerate(cell.faces):
            owners[frozenset(row[list(local)])].append([index, side])
    assert skin(mesh).tolist() == sorted(faces[0] for faces in owners.values() if len(faces) == 1)
    pairs = [[faces[0][0], faces[1][0]] for faces in owners.values() if len(faces) == 2]
    assert sorted(np.sort(face_neighbours(mesh)).tolist()) == sorted(pairs)


@pytest.mark.parametrize("cell_type", ALL_TYPES)
def test_random_parts_of_a_mesh(gmsh_writes, cell_type):
    whole = read_mesh(gmsh_writes(cell_type, "a.msh"))
    rng = np.random.default_rng(3)
    for count in (1, whole.cell_count // 2, whole.cell_count):
        nodes = rng.permutation(whole.blocks[0].nodes)[:count].astype(np.int32)
        check_against_sets(Mesh(whole.points, (Block(cell_type, nodes),)))


def test_mixed_types_and_a_body_that_only_touches_at_a_corner():
    quads, triangles = np.array([[0, 1, 2, 3]]), np.array([[2, 1, 4], [4, 5, 6]])
    mesh = Mesh(np.zeros((7, 2)), (Block("quad", quads), Block("triangle", triangles)))
    check_against_sets(mesh)
    assert body_count(mesh) == 2
