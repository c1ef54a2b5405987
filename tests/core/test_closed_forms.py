import numpy as np
import pytest
from core.models import FLOOR, ROLLERS, block, solved
from msgspec.structs import replace

import fetic
from fetic import Bounds, Box, Contact, Load, Material, Mesh, Output, Plane, Probe, Step, Support

PRESSED = np.array([0.0025, 0.0025, -0.01])


def test_zero_load_with_zero_gap_gives_zero():
    result = solved(block(load=()))
    assert not result.displacement.any()
    assert result.summary["contacts"]["floor"]["closed_nodes"] == 0


def test_a_rigid_motion_without_any_force_converges():
    result = solved(block(load=(), support=(*ROLLERS, Support(on="block.zmax", z=0.5))))
    np.testing.assert_allclose(result.displacement - [0, 0, 0.5], 0, atol=1e-9)


def test_a_load_straight_onto_the_obstacle_moves_nothing():
    result = solved(block(load=(Load(on="block.zmin", traction=(0, 0, -10)),)))
    np.testing.assert_allclose(result.displacement, 0, atol=1e-8)
    assert result.summary["contacts"]["floor"]["normal_force"] == pytest.approx(10, rel=1e-6)


def test_a_body_falls_across_a_gap_far_larger_than_its_strain():
    summary = solved(block(contact=(replace(FLOOR, offset=100.0),))).summary
    np.testing.assert_allclose(summary["probes"]["top"], PRESSED - [0, 0, 100], atol=1e-7, rtol=0)


def test_a_large_rigid_motion_does_not_spoil_the_strain_energy():
    supports = (*ROLLERS, Support(on="block.zmin", z=1e5))
    energy = solved(block(support=supports, contact=(), solver=fetic.Solver(rtol=1e-9))).summary[
        "energy"
    ]
    assert energy - 10 * 1e5 == pytest.approx(-0.05, abs=1e-6)


def test_reactions_and_energy_count_loads_that_act_on_supports():
    supports = (*ROLLERS, Support(name="ram", on="block.zmax", z=-0.02))
    summary = solved(block(support=supports)).summary
    assert summary["reactions"]["ram"] == pytest.approx([0, 0, -10], abs=1e-4)
    assert summary["contacts"]["floor"]["force"] == pytest.approx([0, 0, 20], abs=1e-4)
    assert summary["energy"] == pytest.approx(20 * 0.02 / 2 - 10 * 0.02, abs=1e-6)
    assert summary["balance"] < 1e-6


@pytest.mark.parametrize(
    "load",
    [
        Load(on="block.zmax", force=(0, 0, -10)),
        Load(on="block", force=(0, 0, -10)),
        Load(on="block", within=Bounds(min=(0.5, 0.5, 0), max=(0.5, 0.5, 1)), force=(0, 0, -10)),
        Load(on="block", within=Bounds(min=(0, 0, 1), max=(1, 1, 1)), pressure=10),
        Load(on="block", body_force=(0, 0, "-30 * z**2")),
    ],
)
def test_each_kind_of_load_has_its_total(load):
    summary = solved(block(load=(load,))).summary
    assert summary["load"] == pytest.approx([0, 0, -10], abs=1e-10)
    assert summary["contacts"]["floor"]["normal_force"] == pytest.approx(10, rel=1e-5)


def test_probes_interpolate_within_cells():
    at = (0.3, 0.61, 0.77)
    summary = solved(block(probe=(Probe(name="inside", at=at),))).summary
    np.testing.assert_allclose(summary["probes"]["inside"], PRESSED * at, atol=1e-7)


def test_stress_is_not_averaged_across_materials():
    right = Bounds(min=(0.5, 0, 0), max=(1, 1, 1))
    problem = block(load=(), support=(*ROLLERS, Support(on="block.zmax", z=-0.01)))
    stiffer = Material(on="block", within=right, young=3000, poisson=0.25)
    result = solved(replace(problem, material=(*problem.material, stiffer)))
    at_joint = np.sort(result.point_data["stress"][result.points[:, 0] == 0.5, 2])
    np.testing.assert_allclose(at_joint, np.repeat([-30, -10], 25), rtol=1e-4)


def test_surface_output_holds_the_outer_faces_only():
    result = solved(block(cells=(6, 6, 6), subdomains=(3, 3, 3), output=Output(surface=True)))
    assert len(result.points) == 7**3 - 5**3
    assert result.to_pyvista().n_cells == 6 * 36
    np.testing.assert_allclose(result.point_data["von_mises"], 10, rtol=1e-4)


def test_steps_scale_loads_and_change_supports():
    ram = Support(name="ram", on="block.zmax", z=-0.03)
    steps = (
        Step(scale={"push": 0.5}),
        Step(support=(ram,)),
        Step(remove=("ram",), scale={"push": 2}),
    )
    summary = solved(block(step=steps)).summary
    tops = [step["probes"]["top"] for step in summary["steps"]]
    np.testing.assert_allclose(tops, np.outer([0.5, 3, 2], PRESSED), atol=1e-7)


def test_a_repeated_step_needs_no_iteration():
    summary = solved(block(step=(Step(), Step()))).summary
    assert [step["solver"]["hessian"] > 0 for step in summary["steps"]] == [True, False]


def strip(name):
    return Mesh(name=name, box=Box(min=(-1, 0), max=(1, 0.1), cells=(80, 2)), subdomains=(4, 1))


def sagging(x):
    """-u'' = -1 with u(+-1) = 0 and u >= -1/8 touches for |x| <= 1/2."""
    return np.maximum(np.abs(x) - 0.5, 0) ** 2 / 2 - 1 / 8


@pytest.mark.parametrize("sheet", [False, True])
def test_a_membrane_sags_onto_a_plane_or_another_membrane(sheet):
    plane = Contact(on="m", plane=Plane(point=(0, 0, -1 / 8), normal=(0, 0, 1)))
    problem = fetic.Problem(
        physics="membrane",
        mesh=(strip("m"), strip("low"))[: 1 + sheet],
        support=(Support(on="m.xmin", u=0), Support(on="m.xmax", u=0), Support(on="low", u=-1 / 8))[
            : 2 + sheet
        ],
        load=(Load(on="m", body_force=-1),),
        contact=(Contact(on="m", against="low") if sheet else plane,),
    )
    result, upper = solved(problem), slice(81 * 3)
    np.testing.assert_allclose(
        result.displacement[upper, -1], sagging(result.points[upper, 0]), atol=1e-6
    )


def slab(subdomains=(2, 1), **entries):
    """A plane block of 4 by 1 on a floor."""
    box = Box(min=(0, 0), max=(4, 1), cells=(8, 2))
    return fetic.Problem(
        physics="plane-stress",
        mesh=(Mesh(name="slab", box=box, subdomains=subdomains),),
        material=(Material(on="slab", young=1000, poisson=0),),
        load=(Load(on="slab.ymax", pressure=1),),
        **entries,
    )


def test_statically_determinate_supports_have_their_reactions():
    pin = Support(name="pin", on="slab", within=Bounds(min=(0, 0), max=(0, 0)), x=0, y=0)
    roller = Support(name="roller", on="slab", within=Bounds(min=(4, 0), max=(4, 0)), y=0)
    reactions = solved(slab((1, 1), support=(pin, roller))).summary["reactions"]
    assert reactions == {name: pytest.approx([0, 2], abs=1e-9) for name in ("pin", "roller")}


@pytest.mark.parametrize("friction", [None, 0.3])
def test_a_step_that_removes_all_load_converges_and_the_next_goes_on(friction):
    steps = (Step(), Step(scale={"push": 0}), Step(scale={"push": 1}))
    summary = solved(block(contact=(replace(FLOOR, friction=friction),), step=steps)).summary
    forces = [step["contacts"]["floor"]["normal_force"] for step in summary["steps"]]
    assert forces == pytest.approx([10, 0, 10], abs=1e-5)


@pytest.mark.parametrize("region", ["slab.xmax", "slab"])
@pytest.mark.parametrize("predictor", [True, False])
def test_friction_acts_where_supports_dictate_the_sliding(region, predictor):
    floor = Contact(
        name="floor", on="slab.ymin", plane=Plane(point=(0, 0), normal=(0, 1)), friction=0.1
    )
    steps = (Step(), Step(scale={"pull": -1}))
    problem = slab(support=(Support(name="pull", on=region, x=0.1),), contact=(floor,), step=steps)
    summary = solved(replace(problem, solver=fetic.Solver(predictor=predictor))).summary
    for step, sign in zip(summary["steps"], (1, -1), strict=True):
        assert step["contacts"]["floor"]["force"] == pytest.approx([-0.4 * sign, 4], abs=1e-5)
        assert step["reactions"]["pull"] == pytest.approx([0.4 * sign, 0], abs=1e-5)


def test_friction_opposes_a_slide_that_is_dictated_along_one_axis_only():
    supports = (Support(on="block", x=0.1), Support(on="block.zmax", y=0.01))
    stiff = (Material(on="block", young=1e7, poisson=0),)
    problem = block(support=supports, material=stiff, contact=(replace(FLOOR, friction=0.3),))
    force = solved(problem).summary["contacts"]["floor"]["force"]
    assert force == pytest.approx([*(-3 * np.array([10, 1]) / np.sqrt(101)), 10], abs=1e-3)
