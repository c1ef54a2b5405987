import numpy as np
import pytest
from contact.surfaces import FACE_TYPES, LINES, rolled, sheet, sides, unit_pressure_forces

from fetic.contact.coupling import Surface
from fetic.contact.obstacles import against_obstacle
from fetic.mesh.mesh import Block
from fetic.problem.model import Cylinder, Plane, Sphere


def floor(dim):
    return Plane(point=(0,) * dim, normal=(0,) * (dim - 1) + (3,))


@pytest.mark.parametrize(
    ("obstacle", "closest", "radius"),
    [
        (Sphere(center=(0.2, 0.3, -2), radius=2.1), lambda p: [0.2, 0.3, -2], 2.1),
        (
            Cylinder(point=(0.5, 7, -1), axis=(0, -2, 0), radius=0.9),
            lambda p: p * [0, 1, 0] + [0.5, 0, -1],
            0.9,
        ),
    ],
)
@pytest.mark.parametrize("face_type", ["triangle", "quad", "quad9"])
def test_nodal_rows(face_type, obstacle, closest, radius):
    surface, _ = sides(sheet(face_type, 3, up=False))
    rows = against_obstacle(surface, obstacle, False)
    outward = surface.points - closest(surface.points)
    distances = np.linalg.norm(outward, axis=1)
    assert np.array_equal(rows.weights.toarray(), np.eye(len(surface.points)))
    assert rows.gaps == pytest.approx(distances - radius)
    assert rows.normals == pytest.approx(outward / distances[:, None])


@pytest.mark.parametrize("types", [*FACE_TYPES, ("triangle6", "quad8", "quad9")])
def test_uniform_pressure_gives_the_consistent_forces(types):
    surface, _ = sides(sheet(types, 4, up=False, height=0.5, jitter=0.24))
    rows = against_obstacle(surface, floor(surface.points.shape[1]), False)
    assert rows.areas.min() > 0.02 * rows.areas.mean()
    assert rows.weights.T @ rows.areas == pytest.approx(unit_pressure_forces(surface), abs=1e-14)
    assert rows.weights.sum(axis=1) == pytest.approx(1)
    assert rows.gaps == pytest.approx(0.5)


@pytest.mark.parametrize("face_type", LINES)
def test_the_node_on_the_axis_has_an_area(face_type):
    surface, _ = sides(sheet(face_type, 4, up=False))
    rows = against_obstacle(surface, floor(2), True)
    assert rows.areas.min() > 1e-3
    assert rows.areas.sum() == pytest.approx(np.pi)
    assert rows.weights.T @ rows.areas == pytest.approx(unit_pressure_forces(surface, True))


def test_faces_round_a_corner_add_no_area():
    corner = np.array([[0, 0], [1, 0], [1, 3.0]])
    surface = Surface(corner, (Block("line", np.array([[0, 1], [1, 2]])),))
    assert against_obstacle(surface, floor(2), False).areas == pytest.approx([0.5, 0.5, 1.5])


def test_faces_along_the_axis_have_an_area():
    surface, _ = sides(sheet("line", 2, up=False), move=lambda points: points[:, ::-1])
    assert against_obstacle(surface, floor(2), True).areas.min() > 0


@pytest.mark.parametrize("face_type", ["triangle6", "quad8"])
def test_moving_onto_a_curved_obstacle_closes_every_row(face_type):
    surface, _ = sides(sheet(face_type, 3, up=False), move=rolled)
    rows = against_obstacle(surface, Cylinder(point=(0, 0, 0), axis=(0, 1, 0), radius=1.1), False)
    jump = rows.weights @ (0.1 * surface.points * [1, 0, 1])
    assert -(rows.normals * jump).sum(axis=1) == pytest.approx(rows.gaps)


def test_a_node_at_the_centre_has_a_normal():
    surface, _ = sides(sheet("quad", 1, up=False))
    rows = against_obstacle(surface, Cylinder(point=(0, 0, 0), axis=(1, 1, 1), radius=1), False)
    assert np.linalg.norm(rows.normals, axis=1) == pytest.approx(1)
    assert rows.normals.sum(axis=1) == pytest.approx(0)
