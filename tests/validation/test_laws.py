"""Stiffness and friction where the stress is uniform, so that the answers are exact."""

import numpy as np
import pytest
from msgspec.structs import replace
from validation import patches
from validation.figures import along_contact, solved
from validation.grids import grid

import fetic
from fetic.mesh.cells import CELL_TYPES
from fetic.results.data import SLIP, STICK

SHEAR_MODULUS, PRESSURE, BOUND = 500, 10, 3
YIELD = BOUND / SHEAR_MODULUS  # how far the top of a unit block moves before its foot slips
CELLS = ["quad", "triangle6", "hexahedron", "tetra10"]
LAWS = [{"slip_bound": BOUND}, {"friction": BOUND / PRESSURE}]


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize(("stiffness", "tied"), [(1e2, False), (1e7, False), (1e3, True)])
def test_stiffness_gives_way_by_pressure_over_stiffness(cell, stiffness, tied):
    physics = "axisymmetric" if CELL_TYPES[cell].dim == 2 else "elasticity"
    materials = {"lower": (1000, 0.1), "upper": (3000, 0.3)}
    result = solved(
        patches.stack(cell, cell, physics, "upper", materials, stiffness=stiffness, tied=tied)
    )
    give = patches.PRESSURE * (1 / 1000 + 1 / 3000 + 1 / stiffness)
    assert result.summary["probes"]["top"][-1] == pytest.approx(-give, rel=1e-6)
    assert along_contact(result)[1]["contact_pressure"] == pytest.approx(patches.PRESSURE, rel=1e-6)


def dragged_block(cell, path, on_body, **law):
    """A pressed unit block whose top is moved askew to the axes.

    `path` has each step's motion and the shear stress expected then, which the sides are given.
    """
    dim = CELL_TYPES[cell].dim
    axes, up = "xyz"[:dim], np.eye(dim)[-1]
    way = dict(zip(axes, (0.6, -0.8) if dim == 3 else (-1,), strict=False))
    sides = {
        f"{axis}{end}": sign * part * up
        for axis, part in way.items()
        for end, sign in (("min", -1), ("max", 1))
    }
    meshes, supports = [grid("block", cell, 2, 0, 1, jitter=0.2)], []
    other = {"plane": fetic.Plane(point=(0,) * dim, normal=tuple(up.tolist()))}
    if on_body:
        meshes.append(grid("base", cell, 3, -0.2 - 0.8 * up, 1.3 * (1 - up)))
        supports.append(fetic.Support(on="base", **dict.fromkeys(axes, 0)))
        other = {"against": f"base.{axes[-1]}max"}
    problem = fetic.Problem(
        physics="elasticity" if dim == 3 else "plane-stress",
        mesh=tuple(meshes),
        material=tuple(
            fetic.Material(on=m.name, young=2 * SHEAR_MODULUS, poisson=0) for m in meshes
        ),
        support=(*supports, fetic.Support(name="drag", on=f"block.{axes[-1]}max", **way)),
        load=(
            fetic.Load(on=f"block.{axes[-1]}max", pressure=PRESSURE),
            *(
                fetic.Load(name=s, on=f"block.{s}", traction=tuple(t.tolist()))
                for s, t in sides.items()
            ),
        ),
        contact=(fetic.Contact(on=f"block.{axes[-1]}min", **other, **law),),
        step=tuple(
            fetic.Step(scale={"drag": motion, **dict.fromkeys(sides, stress)})
            for motion, stress in path
        ),
        solver=fetic.Solver(rtol=1e-8),
    )
    return solved(problem), np.pad(list(way.values()), (0, 4 - dim))


def assert_state(fields, way, slip, stress, status):
    everywhere = np.ones((len(fields["slip"]), 1)) * way
    assert fields["slip"] == pytest.approx(slip * everywhere, abs=1e-4 * YIELD)
    assert fields["shear_traction"] == pytest.approx(-stress * everywhere, abs=1e-4 * BOUND)
    assert fields["contact_pressure"] == pytest.approx(PRESSURE, rel=1e-4)
    assert set(fields["contact_status"]) == {status}


@pytest.mark.parametrize(
    ("cell", "on_body"),
    [("quad", False), ("triangle6", True), ("hexahedron", False), ("tetra10", True)],
)
@pytest.mark.parametrize("law", LAWS, ids=["Tresca", "Coulomb"])
def test_a_cycle_of_sticking_and_slipping(cell, on_body, law):
    # The top's motion and the foot's slip over the motion at yield, and the stress over the bound.
    cycle = [(0.5, 0, 0.5, STICK), (3, 2, 1, SLIP), (2, 2, 0, STICK), (0, 1, -1, SLIP)]
    path = [(motion * YIELD, stress * BOUND) for motion, _, stress, _ in cycle]
    result, way = dragged_block(cell, path, on_body, **law)
    for step, (_, slip, stress, status) in enumerate(cycle):
        assert_state(along_contact(result, step)[1], way, slip * YIELD, stress * BOUND, status)


@pytest.mark.parametrize("cell", ["quad", "tetra10"])
@pytest.mark.parametrize("law", LAWS, ids=["Tresca", "Coulomb"])
def test_stick_stiffness_is_a_spring_in_series(cell, law):
    """A spring as stiff as the block doubles the motion at yield, and gives its part back."""
    path = [(YIELD, BOUND / 2), (5 * YIELD, BOUND), (3 * YIELD, 0)]
    result, way = dragged_block(cell, path, False, stick_stiffness=SHEAR_MODULUS, **law)
    for step, (motion, stress) in enumerate(path):
        fields = along_contact(result, step)[1]
        foot = motion - stress / SHEAR_MODULUS
        assert fields["displacement"] @ way == pytest.approx(foot, rel=1e-4)
        assert fields["shear_traction"] @ way == pytest.approx(-stress, abs=1e-4 * BOUND)


def block_on_a_slope(dim, slope):
    """A block of unit weight that only friction of 0.5 holds. Gravity is tilted, not the plane."""
    downhill = (0.6, 0.8) if dim == 3 else (1,)
    weight = np.array([*np.multiply(downhill, slope), -1]) / np.hypot(slope, 1)
    box = fetic.Box(
        min=(0,) * dim, max=(2, 2, 0.25) if dim == 3 else (2, 0.5), cells=(6, 6, 2)[-dim:]
    )
    floor = fetic.Plane(point=(0,) * dim, normal=(0, 0, 1)[-dim:])
    return weight, fetic.Problem(
        physics="elasticity" if dim == 3 else "plane-strain",
        mesh=(fetic.Mesh(name="block", box=box, subdomains=2),),
        material=(fetic.Material(on="block", young=1e4, poisson=0.3),),
        load=(fetic.Load(on="block", body_force=tuple(weight.tolist())),),
        contact=(
            fetic.Contact(name="foot", on=f"block.{'xyz'[dim - 1]}min", plane=floor, friction=0.5),
        ),
    )


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("slope", [0.2, 0.49])
def test_a_block_holds_below_the_friction_angle(dim, slope):
    weight, problem = block_on_a_slope(dim, slope)
    result = solved(problem)
    assert result.summary["contacts"]["foot"]["force"] == pytest.approx(-weight, abs=1e-5)
    fields = along_contact(result)[1]
    shear = np.linalg.norm(fields["shear_traction"], axis=1)
    assert (shear <= (0.5 + 1e-4) * fields["contact_pressure"] + 1e-6).all()
    assert STICK in fields["contact_status"]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("slope", [0.51, 1])
def test_a_block_is_refused_above_the_friction_angle(dim, slope):
    with pytest.raises(fetic.InputError, match=r"(?s)(?=.*block)(?=.*friction)"):
        fetic.solve(block_on_a_slope(dim, slope)[1])


@pytest.mark.parametrize(("distance", "warned"), [(0.002, False), (0.5, True)])
def test_large_sliding_is_warned_of(distance, warned):
    problem = patches.stack("quad", "quad", "plane-stress")
    shifted = [replace(s, x=distance) if s.on == "upper.xmin" else s for s in problem.support]
    warnings = solved(replace(problem, support=tuple(shifted))).summary["warnings"]
    assert any("slid" in warning and "joint" in warning for warning in warnings) == warned


@pytest.mark.parametrize(("tilt", "warned"), [(0.002, False), (0.3, True)])
def test_large_rotation_is_warned_of(tilt, warned):
    problem = patches.stack("quad", "quad", "plane-stress")
    turned = tuple(
        replace(s, x=f"{-tilt} * y") if s.y is None else replace(s, y=f"{tilt} * x")
        for s in problem.support
    )
    warnings = solved(replace(problem, support=turned)).summary["warnings"]
    assert any("rotat" in warning or "turn" in warning for warning in warnings) == warned
