"""Lamé's pressure between a shaft and a hub of one material."""

import numpy as np
import pytest
from helpers import ROOT
from validation.figures import report, solved
from validation.grids import grid

import fetic

YOUNG, BORE, OUTSIDE, INTERFERENCE = 210e3, 20, 40, 0.02


def lame(inside):
    """With free ends, for a shaft that is hollow up to the radius `inside`."""
    walls = (OUTSIDE**2 - BORE**2) * (BORE**2 - inside**2) / (OUTSIDE**2 - inside**2)
    return YOUNG * INTERFERENCE * walls / (2 * BORE**3)


def assert_meets(what, problem, exact):
    (seat,) = solved(problem).summary["contacts"].values()
    report(what, theory=exact, least=seat["min_pressure"], most=seat["max_pressure"])
    assert [seat["min_pressure"], seat["max_pressure"]] == pytest.approx([exact] * 2, rel=0.01)


@pytest.mark.parametrize(("on", "against"), [("bore", "seat"), ("seat", "bore")])
def test_the_bundled_example(on, against):
    sides = [f"contact.seat.on=fit.{on}", f"contact.seat.against=fit.{against}"]
    assert_meets(f"fit on {on}", fetic.load(ROOT / "problems" / "shrink-fit.toml", sides), lame(0))


@pytest.mark.parametrize("cell", ["quad", "triangle6"])
def test_axisymmetric_with_the_overlap_in_the_mesh(cell):
    problem = fetic.Problem(
        physics="axisymmetric",
        mesh=(
            grid("shaft", cell, (4, 3), (0, 0), (BORE + INTERFERENCE, 10)),
            grid("hub", cell, (12, 4), (BORE, 0), (OUTSIDE, 10)),
        ),
        material=tuple(fetic.Material(on=n, young=YOUNG, poisson=0.3) for n in ("shaft", "hub")),
        support=tuple(fetic.Support(on=f"{name}.ymin", y=0) for name in ("shaft", "hub")),
        contact=(fetic.Contact(on="hub.xmin", against="shaft.xmax"),),
    )
    assert_meets(f"axisymmetric fit, {cell}", problem, lame(0))


def bent(points):
    radius, angle, height = points.T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


@pytest.mark.parametrize(
    ("cell", "across", "around", "adjust"),
    [("tetra10", 4, 12, None), ("hexahedron20", 4, 12, None), ("hexahedron", 12, 32, 0.1)],
)
def test_a_quarter_in_three_dimensions(cell, across, around, adjust):
    """Flat faces miss the circle by as much as the interference, so they need `adjust`."""
    quarter = np.pi / 2
    problem = fetic.Problem(
        mesh=(
            grid("shaft", cell, (across, around - 3, 1), (10, 0, 0), (BORE, quarter, 4), move=bent),
            grid(
                "hub", cell, (2 * across, around, 2), (BORE, 0, 0), (OUTSIDE, quarter, 4), move=bent
            ),
        ),
        material=tuple(fetic.Material(on=n, young=YOUNG, poisson=0.3) for n in ("shaft", "hub")),
        support=tuple(
            fetic.Support(on=f"{name}.{side}", **{axis: 0})
            for name in ("shaft", "hub")
            for side, axis in (("ymin", "y"), ("ymax", "x"), ("zmin", "z"))
        ),
        contact=(
            fetic.Contact(on="hub.xmin", against="shaft.xmax", offset=-INTERFERENCE, adjust=adjust),
        ),
    )
    assert_meets(f"3D fit, {cell}", problem, lame(10))
