"""The gaps of curved surfaces."""

from dataclasses import replace

import numpy as np
import pytest
from contact.models import block, pairs_of, problem_of, upward, warnings_of
from validation.grids import grid

import fetic
from fetic.mesh.readers.orientation import right_way_out
from fetic.mesh.submesh import Submesh
from fetic.parallel.team import Team

CURVED = ("quad8", "tetra10", "hexahedron20", "hexahedron27")


@pytest.mark.parametrize("cell", CURVED)
@pytest.mark.parametrize("other", ["on", "against", "plane"])
def test_no_row_closes_before_the_surfaces_touch(cell, other):
    """A paraboloid, which quadratic faces follow exactly, with its apex between the nodes."""
    direction = upward(cell)[1]

    def domed(points):
        return points + ((points[:, :-1] - 0.37) ** 2).sum(axis=1)[:, None] / 4 * direction

    meshes = [
        block("floor", cell, (0, 1, -1, 0), (4, 1)),
        block("dome", cell, (0, 1, 1e-3, 1), (3, 1), move=domed),
    ]
    contact = {
        "on": {"on": "floor", "against": "dome"},
        "against": {"on": "dome", "against": "floor"},
        "plane": {"on": "dome", "plane": fetic.Plane(point=0 * direction, normal=direction)},
    }[other]
    assert 0.9e-3 < pairs_of(problem_of(meshes, contact))[0].coupling.gaps.min() < 6e-3


@pytest.mark.parametrize("cell", ["triangle6", "tetra10"])
def test_a_ball_above_a_flat_face_does_not_overlap_it(cell):
    direction = upward(cell)[1]
    ball = fetic.Sphere(center=0.27 * (1 - direction) + 1.001 * direction, radius=1)
    meshes = [block("floor", cell, (0, 1, -1, 0), (2, 1))]
    assert (
        pairs_of(problem_of(meshes, {"on": "floor", "sphere": ball}))[0].coupling.gaps.min() > 9e-4
    )


def test_mending_a_folded_cell_leaves_the_gap_alone():
    def bent(points):
        return (1 + points[:, 1:]) * np.column_stack([np.sin(points[:, 0]), np.cos(points[:, 0])])

    ring = grid("ring", "triangle6", (2, 1), (0, 0), (1, 0.1), move=bent)
    # Inside a real part only the bore's edges are curved, which folds these thin cells.
    mesh = ring.data
    points, nodes = mesh.points.copy(), mesh.blocks[0].nodes
    for middle, ends in ((3, [0, 1]), (4, [1, 2]), (5, [2, 0])):
        inner = np.hypot(*points[nodes[:, middle]].T) > 1.01
        points[nodes[inner, middle]] = points[nodes[inner][:, ends]].mean(axis=1)
    folded = Submesh.whole(replace(mesh, points=points))
    mended = right_way_out(folded, np.arange(4), "ring", Team())[0].mesh
    assert np.abs(np.hypot(*mended.points.T) - 1)[np.hypot(*points.T) < 1.001].max() > 1e-3

    meshes = [fetic.Mesh(name="ring", data=replace(mended, regions=mesh.regions))]
    pin = fetic.Sphere(center=(0, 0), radius=0.999)
    (pair,) = pairs_of(problem_of(meshes, {"on": "ring.ymin", "sphere": pin}))
    assert pair.coupling.gaps == pytest.approx(0.001)


def fit(cell, cells, **options):
    """A quarter of a shaft that is 0.001 too large for its bore of radius 1."""

    def bent(points):
        moved = points.copy()
        moved[:, 0], moved[:, -1] = points[:, -1] * [np.sin(points[:, 0]), np.cos(points[:, 0])]
        return moved

    meshes = [
        block("shaft", cell, (0, np.pi / 2, 0.5, 1.001), (cells[0], 1), move=bent),
        block("hub", cell, (0, np.pi / 2, 1, 2), (cells[1], 1), move=bent),
    ]
    return problem_of(meshes, {"on": "shaft", "against": "hub", **options})


@pytest.mark.parametrize("cell", ["triangle", "tetra", "hexahedron"])
def test_flat_facets_on_a_fit_get_a_warning_with_their_error(cell):
    (warning,) = warnings_of(fit(cell, (9, 6)))
    error = float(warning.split("by up to ")[1].split(":")[0])
    assert error == pytest.approx(1 - np.cos(np.pi / 24), rel=0.2)
    assert warnings_of(fit(cell, (9, 9))) == []  # the facets match
    assert warnings_of(fit(cell, (9, 6), adjust=0.02, offset=-0.001)) == []


def test_a_small_pin_that_overlaps_only_the_facets_of_its_bore_gets_the_warning():
    def bent(height):
        def move(points):
            x, radius = points.T
            return np.column_stack([radius * np.sin(x), height + radius * np.cos(x)])

        return move

    meshes = [
        block("pin", "quad", (-1, 1, 0.1, 0.2), (12, 1), move=bent(0.799)),
        block("bore", "quad", (-0.7, 0.7, 1, 2), (7, 1), move=bent(0)),
    ]
    (warning,) = warnings_of(problem_of(meshes, {"on": "pin", "against": "bore"}))
    assert "it is -0.004 between the facets" in warning  # 0.001 - (1 - cos(0.1))


@pytest.mark.parametrize("cell", ["triangle", "hexahedron"])
def test_a_faceted_fit_has_round_normals(cell):
    (pair,) = pairs_of(fit(cell, (18, 13)))
    x, z = pair.points[pair.coupling.nodes][:, [0, -1]].T
    across = z * pair.coupling.normals[:, 0] - x * pair.coupling.normals[:, -1]
    assert np.abs(across).max() < 3e-3  # the facets' are off by 0.06


@pytest.mark.parametrize("cell", ["quad", "tetra"])
def test_a_shallow_v_seat_is_not_taken_for_a_round_one(cell):
    def kinked(points):
        return points + 0.2 * np.abs(points[:, :1] - 0.5) * upward(cell)[1]

    meshes = [
        block("seat", cell, (0, 1, -1, 0), (4, 1), move=kinked),
        block("wedge", cell, (0, 1, 0, 1), (6, 1), move=kinked),
    ]
    assert warnings_of(problem_of(meshes, {"on": "wedge", "against": "seat"})) == []
