"""The last stage of every reader."""

import numpy as np
import pytest

from fetic.errors import InputError
from fetic.mesh.cells import CELL_TYPES
from fetic.mesh.readers.build import build
from fetic.mesh.readers.draft import Draft
from readers.shapes import ALL_TYPES, VOLUMES, area_vector, bend, check_cells, counts, volume

STRIP = np.array([[x, y] for x in range(5) for y in range(2)], float)
QUADS = np.array([[0, 2, 3, 1]]) + 2 * np.arange(4)[:, None]


def draft(points, **cells):
    made = Draft("part", np.array(points, float))
    for cell_type, nodes in cells.items():
        made.add_cells(cell_type, np.array(nodes))
    return made


@pytest.mark.parametrize("cell_type", ALL_TYPES)
def test_an_inside_out_cell_is_turned_and_keeps_its_sides(cell_type):
    cell = CELL_TYPES[cell_type]
    mirrored = cell.nodes * [-1, 1, 1][: cell.dim]
    made = draft(bend(mirrored), **{cell_type: [range(len(mirrored))]})
    for side in range(len(cell.faces)):
        made.group_sides(str(side), np.array([0]), side)
    mesh = build(made)
    check_cells(mesh, cell_type, VOLUMES[cell.linear])
    for side, (_, nodes) in enumerate(cell.faces):
        ((face, _),) = mesh.face_blocks(mesh.regions[str(side)].members)
        assert set(face.nodes[0]) == set(nodes)


def test_joined_parts_may_be_numbered_either_way_round():
    mesh = build(draft(STRIP, quad=[*QUADS[:2], *QUADS[2:, ::-1]]))
    assert volume(mesh, mesh.points) == pytest.approx(4)


def test_a_cell_folded_over_its_neighbours_is_refused_by_number():
    points = STRIP.copy()
    points[4:6, 0] = 0.5
    with pytest.raises(InputError, match="part: cell 2 is tangled"):
        build(draft(points, quad=QUADS))


@pytest.mark.parametrize("nodes", [[4, 6, 5, 7], [0, 2, 4, 6]], ids=["bow tie", "flat"])
def test_a_cell_without_a_proper_inside_is_refused_by_number(nodes):
    with pytest.raises(InputError, match="part: cell 3 is flat or tangled"):
        build(draft(STRIP, quad=[*QUADS[:2], nodes]))


@pytest.mark.parametrize(("scale", "shift"), [(1e-60, 0), (1e60, 0), (1e-3, 1e9)])
def test_size_and_position_do_not_matter(scale, shift):
    assert build(draft(STRIP * scale + shift, quad=QUADS)).cell_count == 4


def thin_triangle(bulge):
    return [[0, 0], [1, 0], [0.5, 0.1], [0.5, bulge], [0.75, 0.05], [0.25, 0.05]]


def test_a_thin_cell_folded_by_its_curved_edge_is_mended_with_a_warning():
    mesh = build(draft(thin_triangle(0.12), triangle6=[range(6)]))
    assert volume(mesh, mesh.points) > 0
    assert 0.04 < mesh.points[3, 1] < 0.1
    assert np.delete(mesh.points, 3, 0) == pytest.approx(np.delete(thin_triangle(0), 3, 0))
    assert "fold some cells (1)" in mesh.warnings[0]


def test_a_misplaced_midside_node_is_not_mended():
    with pytest.raises(InputError, match="cell 1 is flat or tangled"):
        build(draft(thin_triangle(0.3), triangle6=[range(6)]))


def test_collapsed_and_quarter_point_cells_are_valid():
    assert build(draft(STRIP, quad=[[0, 2, 3, 3]])).cell_count == 1
    points = [[0, 0], [1, 0], [0, 1], [0.25, 0], [0.5, 0.5], [0, 0.25]]
    assert build(draft(points, triangle6=[range(6)])).points.tolist() == points


def test_orphans_go_and_coincident_nodes_stay():
    made = draft([[np.nan, 9], *STRIP[:4], *STRIP[2:6]], quad=[[1, 3, 4, 2], [5, 7, 8, 6]])
    made.group_nodes("some", np.array([0, 8, 8]))
    made.group_nodes("lost", np.array([0]))
    mesh = build(made)
    assert mesh.node_ids.tolist() == list(range(2, 10))
    assert mesh.regions["some"].members.tolist() == [7]
    assert mesh.regions["lost"].members.tolist() == []


def test_blocks_of_one_type_are_joined_and_groups_follow_their_cells():
    made = draft(STRIP)
    made.add_cells("quad", QUADS[:1], np.array([50]))
    made.group_cells("a", made.add_cells("triangle", np.array([[2, 4, 5]]), np.array([40])))
    made.group_cells("a", made.add_cells("quad", QUADS[[3, 0]], np.array([30, 20])))
    mesh = build(made)
    assert mesh.cell_ids.tolist() == [50, 30, 40]
    assert mesh.regions["a"].members.tolist() == [0, 1, 2]
    made.merge_repeats = False
    with pytest.raises(InputError, match="cell 20 has the same nodes as cell 50"):
        build(made)


@pytest.mark.parametrize(("line", "normal"), [([4, 5], [1, 0]), ([5, 4], [-1, 0])])
def test_an_inner_face_is_taken_once_from_the_side_that_the_file_gives(line, normal):
    made = draft(bend(STRIP), quad=QUADS)
    made.group_cells("cut", made.add_cells("line", np.array([line])))
    assert area_vector(build(made), "cut") == pytest.approx(normal)


def test_lines_that_are_not_all_faces_become_nodes():
    made = draft(STRIP, quad=QUADS)
    made.group_cells("brace", made.add_cells("line", np.array([[0, 1], [0, 3]])))
    region = build(made).regions["brace"]
    assert (region.kind, region.members.tolist()) == ("nodes", [0, 1, 3])


def test_a_quad_with_a_corner_outside_the_mesh_covers_no_triangle():
    made = draft([*CELL_TYPES["tetra"].nodes, [1, 1, 0]], tetra=[range(4)])
    made.group_cells("sheet", made.add_cells("quad", np.array([[0, 2, 4, 1]])))
    region = build(made).regions["sheet"]
    assert (region.kind, region.members.tolist()) == ("nodes", [0, 1, 2])


def test_one_name_in_four_dimensions_gives_four_regions():
    made = draft(CELL_TYPES["tetra"].nodes)
    for size, cell_type in enumerate(["vertex", "line", "triangle", "tetra"], start=1):
        made.group_cells("1", made.add_cells(cell_type, np.arange(size)[None]))
    assert counts(build(made))[2] == {
        "1": ("faces", 1),
        "1:cells": ("cells", 1),
        "1:nodes": ("nodes", 2),
        "1:points": ("nodes", 1),
    }


def test_orders_may_differ_between_bodies_but_not_within_one():
    points = [*CELL_TYPES["triangle6"].nodes, [1, 1], [2, 1], [1, 2]]
    assert build(draft(points, triangle6=[range(6)], triangle=[[6, 7, 8]])).cell_count == 2
    with pytest.raises(InputError, match=r"linear triangle cells \(2\) are joined to quadratic"):
        build(draft(points, triangle6=[range(6)], triangle=[[1, 6, 2]]))


def test_a_plane_mesh_loses_its_z_and_a_shell_is_refused():
    assert build(draft(np.c_[STRIP, [7] * 10], quad=QUADS)).points.tolist() == STRIP.tolist()
    with pytest.raises(InputError, match="only surface cells"):
        build(draft(np.c_[STRIP, STRIP[:, 0] / 100], quad=QUADS))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"line": [[0, 1]]}, "no 2D or 3D cells"),
        ({"polygon": [range(5)]}, "polygon cells are not supported"),
        ({"triangle": [[0, 1, 10]]}, "cell 1 uses a node that is not defined"),
        ({"tetra": [range(4)]}, "each node needs 3 coordinates"),
    ],
)
def test_refusals(cells, message):
    with pytest.raises(InputError, match=message):
        build(draft(STRIP, **cells))
