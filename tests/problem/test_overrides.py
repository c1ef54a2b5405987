"""`--set KEY=VALUE`."""

import random
import re

import meshio
import pytest
from msgspec.structs import replace

from fetic.errors import InputError
from fetic.problem.files import override
from fetic.problem.model import Mesh, Probe


@pytest.mark.parametrize(
    ("assignment", "read", "expected"),
    [
        ("solver.smale=M", lambda p: p.solver.smale, "M"),
        ('solver.smale = "rho"', lambda p: p.solver.smale, "rho"),
        ("solver.expansion=gfgr-opt", lambda p: p.solver.expansion, "gfgr-opt"),
        ("solver.reuse=false", lambda p: p.solver.reuse, False),
        ("solver.rtol=1.e-8", lambda p: p.solver.rtol, 1e-8),
        ("solver.max_products=1e5", lambda p: p.solver.max_products, 100_000),
        ("mesh.block.box.cells=[8,4,4]", lambda p: p.mesh[0].box.cells, (8, 4, 4)),
        ("mesh.0.box.cells.2=7", lambda p: p.mesh[0].box.cells, (4, 2, 7)),
        ("material.0.young=5", lambda p: p.material[0].young, 5),
        ("material[0].young=5", lambda p: p.material[0].young, 5),
        ("material.block.young=5", lambda p: p.material[0].young, 5),
        ('load."block.zmax".pressure=5', lambda p: p.load[0].pressure, 5),
        ("load.weight.pressure=2*(x>=1)", lambda p: p.load[0].pressure, "2*(x>=1)"),
        ("contact.floor.friction=0.3", lambda p: p.contact[0].friction, 0.3),
        ("contact.floor=", lambda p: p.contact, ()),
        ("contact.floor.name=", lambda p: p.contact[0].name, "contact-1"),
        ('probe.1={name="a",at=[0,0,1]}', lambda p: p.probe[1], Probe(name="a", at=(0, 0, 1))),
        ("step.0.scale.weight=2", lambda p: p.step[0].scale, {"weight": 2}),
    ],
)
def test_an_assignment_works_on_files_and_on_problems(load, assignment, read, expected):
    assert read(load(assignment)) == expected
    assert override(load(), [assignment]) == load(assignment)


def test_assignments_apply_in_order_before_any_check(load):
    problem = load("load.0.traction=[0,0,1]", "load.0.pressure=", "load.0.traction.2=3")
    assert (problem.load[0].traction, problem.load[0].pressure) == ((0, 0, 3), None)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("solver.rtol", "expected KEY=VALUE"),
        ("=1", "expected KEY=VALUE"),
        ("solver.smal=M", 'did you mean "smale"?'),
        ("solver.smale=m", 'did you mean "M"?'),
        ("solver.rtol=0,001", "decimal point"),
        ("solver.fallback=true", "choose from 0, 1, 2"),
        ("solver.rtl=", "nothing to remove"),
        ("mesh.blok.subdomains=2", 'did you mean "block"?'),
        ("material.2.young=1", "indices count from 0, and 1 adds an entry"),
        ("material.1.young=1", "[[material]] 2: on is missing"),
        ("material.0.young.value=1", "is a single value"),
        ("mesh.block.box.cells=[8,8", "not valid TOML"),
        ("solver.rtol=1e-3\nphysics=1", "must be a number"),
        ("source=other", 'unknown key "source"'),
        ("format=2", "newer"),
    ],
)
def test_a_wrong_assignment_is_refused(load, assignment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        override(load(), [assignment])


def test_what_only_a_reader_can_set_survives(load):
    cells = meshio.Mesh([[0, 0], [1, 0], [0, 1]], [("triangle", [[0, 1, 2]])])
    meshes = (Mesh(name="block", data=cells), Mesh(name="part", file="decks/part.inp"))
    problem = replace(load(), mesh=meshes, source="decks/a.inp", warnings=("approximated",))
    changed = override(problem, ['material.1={on="part",young=1,poisson=0}'])
    assert changed.mesh == meshes
    assert (changed.source, changed.warnings) == ("decks/a.inp", ("approximated",))


def test_random_assignments_give_a_problem_or_an_input_error(load):
    rng = random.Random(2)
    problem = load()
    keys = "mesh block 0 1 box cells file load step scale solver rtol name on data '' -1"
    values = ["", "1", "[]", "[1]", "[{}]", "{}", "x", '"\\u0000"', "{file=1}", "nan", "~a/b", "["]
    accepted = 0
    for _ in range(1500):
        key = ".".join(rng.choices(keys.split(), k=rng.randint(0, 2)))
        start = rng.choice(["", "mesh.0.", "step.0.", "load.weight."])
        try:
            accepted += bool(override(problem, [f"{start}{key}={rng.choice(values)}"]))
        except InputError as error:
            assert re.fullmatch(r"block\.toml: .+", str(error))
    assert accepted
