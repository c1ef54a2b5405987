"""Contact on other people's meshes. Statics gives the force that each joint must carry."""

import numpy as np
import pytest
from helpers import shared_data
from validation.figures import report, solved

import fetic


def solve(file, sides, supports, load, physics="elasticity", **law):
    problem = fetic.Problem(
        physics=physics,
        mesh=(fetic.Mesh(name="m", file=str(shared_data(f"meshes/{file}"))),),
        material=(fetic.Material(on="m", young=210e3, poisson=0.3),),
        support=tuple(fetic.Support(on=f"m.{on}", **held) for on, held in supports.items()),
        load=load,
        contact=(fetic.Contact(name="c", on=f"m.{sides[0]}", against=f"m.{sides[1]}", **law),),
    )
    summary = solved(problem).summary
    contact = summary["contacts"]["c"]
    report(
        f"{file} on {sides[0]}",
        dofs=summary["dofs"],
        balance=summary["balance"],
        **{key: contact[key] for key in ("normal_force", "closed_nodes", "max_pressure")},
    )
    assert summary["balance"] < 1e-5
    assert not [warning for warning in summary["warnings"] if "linearised" in warning]
    return summary, contact


@pytest.mark.parametrize("order", [1, -1])
def test_two_blocks_of_tetrahedra(order):
    supports = {"LOWER_BOTTOM": {"z": 0}}
    for body in ("LOWER", "UPPER"):
        supports |= {f"{body}_SYM23": {"x": 0}, f"{body}_SYM13": {"y": 0}}
    sides = ("UPPER_TO_LOWER", "LOWER_TO_UPPER")[::order]
    load = (fetic.Load(on="m.UPPER_TOP", pressure=100),)
    _, contact = solve("juliafem_contact_tet4.inp", sides, supports, load)
    assert contact["force"] == pytest.approx([0, 0, 100 * order], abs=1e-3)
    assert [contact["min_pressure"], contact["max_pressure"]] == pytest.approx([100] * 2, rel=1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_a_cylinder_on_a_block(order):
    sides = ("CYLINDER_TO_BLOCK", "BLOCK_TO_CYLINDER")[::order]
    supports = {"FIXED": {"x": 0, "y": 0}, "SYM23": {"x": 0}}
    load = (fetic.Load(on="m.CYLINDER_LOAD", force=(0, -35e3)),)
    summary, contact = solve("juliafem_hertz_2d_full.med", sides, supports, load, "plane-strain")
    assert contact["force"][1] == pytest.approx(35e3 * order, rel=1e-5)
    assert summary["reactions"]["m.FIXED"][1] == pytest.approx(35e3, rel=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_a_hemisphere_on_a_block(order):
    sides = ("contact_surface", "rigid_surface")[::order]
    bottom = fetic.Bounds(min=(-1, -0.41, -1), max=(1, -0.39, 1))
    supports = {
        "top_surface": {"x": 0, "y": -0.011, "z": 0},
        "bottom_body": {"within": bottom, "x": 0, "y": 0, "z": 0},
    }
    summary, contact = solve("akantu_hertz_3D.msh", sides, supports, ())
    force, reactions = order * np.array(contact["force"]), summary["reactions"]
    assert force[1] > 0
    assert reactions["m.bottom_body"] == pytest.approx(force, abs=1e-5 * force[1])
    assert reactions["m.top_surface"] == pytest.approx(-force, abs=1e-5 * force[1])


@pytest.mark.parametrize(("order", "offset"), [(1, 0), (-1, -2e-6)])
def test_a_pin_in_a_socket(order, offset):
    sides = ("BODY2_TO_BODY1", "BODY1_TO_BODY2")[::order]
    supports = {"FIXED1": {"x": 0, "y": 0, "z": 0}, "FIXED2": {"x": 0, "z": 0}}
    load = (fetic.Load(on="m.FIXED2", force=(0, -1e-3, 0)),)
    summary, contact = solve("juliafem_joint.med", sides, supports, load, offset=offset)
    assert contact["force"][1] == pytest.approx(1e-3 * order, rel=1e-4)
    assert summary["reactions"]["m.FIXED1"] == pytest.approx(
        order * np.array(contact["force"]), abs=1e-7
    )
