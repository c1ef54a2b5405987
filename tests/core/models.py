"""Small problems built in code."""

from pathlib import Path

import numpy as np
from msgspec.structs import replace

import fetic
from fetic import Box, Contact, Load, Material, Mesh, Plane, Probe, Problem, Support

CASES = Path(__file__).parents[1] / "cases"
FLOOR = Contact(name="floor", on="block.zmin", plane=Plane(point=(0, 0, 0), normal=(0, 0, 1)))
ROLLERS = (Support(on="block.xmin", x=0), Support(on="block.ymin", y=0))


def block(cells=(4, 4, 4), subdomains=(2, 2, 2), **changes):
    """A unit block on rollers, pressed onto a floor: uniaxial stress of -10."""
    box = Box(min=(0, 0, 0), max=(1, 1, 1), cells=cells)
    problem = Problem(
        mesh=(Mesh(name="block", box=box, subdomains=subdomains),),
        material=(Material(on="block", young=1000, poisson=0.25),),
        support=ROLLERS,
        load=(Load(name="push", on="block.zmax", pressure=10),),
        contact=(FLOOR,),
        probe=(Probe(name="top", at=(1, 1, 1)),),
    )
    return replace(problem, **changes)


def solved(problem):
    result = fetic.solve(problem)
    assert result.converged, result.summary["reason"]
    return result


def by_position(result, field="displacement"):
    return result.point_data[field][np.lexsort(result.points.round(9).T)]
