"""A sample of the random assemblies, and proof that their audit notices wrong answers."""

import copy
import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, run

from reference import assembly
from reference.assemblies import CELLS, random_assembly
from reference.assembly_campaign import judge_assemblies, judge_outcome, written_steps
from reference.audit import Audit
from reference.campaign import TOLERANCE
from reference.model import Model
from reference.parts import Mesher

BUSHED_PIN, FIT, WALL, LIFTED_BALL, SMOOTH_PIN, FACETED_PIN = 19, 38, 33, 8, 1, 73
ROLLING_BEARING, SHEET, IDLE_ROLLERS, IDLE_BALL = 136, 2062, 2174, 3475
JAMMING_SHEETS = 3082
SEEDS = [
    ROLLING_BEARING,
    SHEET,
    JAMMING_SHEETS,
    IDLE_ROLLERS,
    BUSHED_PIN,
    FIT,
    WALL,
    LIFTED_BALL,
    SMOOTH_PIN,
    7,
    27,
    32,
]


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assemblies")
    return folder, judge_assemblies(SEEDS, folder, ranks=1)


def test_random_assemblies_pass_the_audit(solved):
    failures = [str(verdict) for verdict in solved[1] if verdict.kind != "agrees"]
    assert not failures, "\n".join(failures)


def campaign(*arguments):
    script = ROOT / "scripts" / "campaign.py"
    return run([sys.executable, script, "--family", "assemblies", *map(str, arguments)])


def test_the_script_reports_a_solve_that_was_cut_short_on_two_ranks():
    done = campaign(7, ROLLING_BEARING, "--ranks", 2, "--set", "solver.max_products=50")
    assert done.returncode == 1, done.stderr
    assert f"1 not converged: {ROLLING_BEARING}\n" in done.stdout
    assert done.stdout.splitlines()[-1].split()[:4] == ["all", "2", "50.0%", "50.0%"]


def answer(solved, seed):
    case, folder = random_assembly(seed), solved[0] / str(seed)
    return Audit(case, folder / "problem.toml"), written_steps(folder, case)


def missed(audit, steps, warnings=()):
    errors = audit.errors(steps, warnings)
    return {name for step in errors for name, error in step.items() if error > TOLERANCE}


def nudged(steps, nodes, direction, share=1e-3):
    """The steps, with these nodes moved in the last by a share of the largest displacement."""
    steps = copy.deepcopy(steps)
    size = max(np.abs(fields["displacement"]).max() for fields in steps)
    steps[-1]["displacement"][nodes] += share * size * np.asarray(direction)
    return steps


def test_wrong_displacements_are_noticed(solved):
    audit, steps = answer(solved, BUSHED_PIN)
    lug, bush, pin = audit.case.bodies
    assert missed(audit, nudged(steps, pin[len(pin) // 2], [0, 1])) == {"equilibrium"}
    assert "penetration" in missed(audit, nudged(steps, pin, [1, 0]))
    assert "complementarity" in missed(audit, nudged(steps, pin, [-1, 0]))
    assert missed(audit, nudged(steps, np.append(bush, pin), [0, 1])) == {"tie"}
    assert "supports" in missed(audit, nudged(steps, lug, [0, 1]))


@pytest.mark.parametrize("seed", [BUSHED_PIN, WALL])
@pytest.mark.parametrize(
    ("field", "factor", "miss"),
    [
        ("contact_pressure", 1.002, "balance"),
        ("contact_pressure", -1, "tension"),
        ("shear_traction", -1, "slip"),
        ("shear_traction", 1.05, "friction bound"),
    ],
)
def test_wrong_tractions_are_noticed(solved, seed, field, factor, miss):
    audit, steps = answer(solved, seed)
    for fields in steps:
        fields[field] *= factor
    assert miss in missed(audit, steps)


@pytest.mark.parametrize(("factor", "miss"), [(0.98, "friction bound"), (1.02, "slip")])
def test_an_answer_for_another_coefficient_is_noticed(solved, factor, miss):
    audit, steps = answer(solved, BUSHED_PIN)
    audit.joints.friction *= factor
    assert miss in missed(audit, steps)


def test_an_answer_that_forgets_the_step_before_is_noticed(solved):
    audit, steps = answer(solved, WALL)
    audit.loadings = audit.loadings[-1:]
    assert missed(audit, steps[-1:]) == {"slip"}


def spin(audit):
    """The pin's rotation, by node."""
    motion, pin = np.zeros(audit.model.points.shape), audit.case.bodies[-1]
    motion[pin] = audit.model.points[pin, ::-1] * [-1, 1]
    return motion


def test_a_drifting_spin_is_noticed_whatever_the_warning(solved):
    audit, steps = answer(solved, SMOOTH_PIN)
    assert "size" in missed(audit, nudged(steps, slice(None), spin(audit), 100), ["spins freely"])


def test_only_a_warning_excuses_a_small_moment_on_a_faceted_pin(tmp_path):
    judge_assemblies([FACETED_PIN], tmp_path, ranks=1)
    audit, steps = answer([tmp_path], FACETED_PIN)
    load, motion, warned = audit.loadings[-1][0], spin(audit), ["the pin spins freely"]
    moment = np.abs(load).sum() * motion.ravel() / np.abs(motion).sum()
    audit.loadings[-1][0] = load + 1e-3 * moment
    assert "balance" in missed(audit, steps)
    assert missed(audit, steps, warned) == set()
    for wrong, miss in [(load + 0.3 * moment, "removal"), (1.01 * load, "balance")]:
        audit.loadings[-1][0] = wrong
        assert miss in missed(audit, steps, warned)


def test_a_verdict_depends_on_whether_there_is_an_equilibrium(solved, tmp_path):
    def kind(seed, solvable, folder=solved[0]):
        case = replace(random_assembly(seed), solvable=solvable)
        return judge_outcome(seed, case, folder / str(seed)).kind

    assert kind(FIT, solvable=False) == "wrong"
    assert kind(LIFTED_BALL, solvable=True) in ("refused", "not converged")
    file = shutil.copytree(solved[0] / str(FIT), tmp_path / str(FIT)) / "fetic.json"
    outcome = json.loads(file.read_text())
    outcome["steps"][-1]["converged"] = False
    file.write_text(json.dumps(outcome))
    assert kind(FIT, True, tmp_path) == "not converged"
    assert kind(FIT, False, tmp_path) == "agrees"


@pytest.mark.parametrize("kind", sorted({*CELLS[2], *CELLS[3]}))
def test_a_disc_has_its_volume(kind):
    mesher = Mesher(kind, 1, np.random.default_rng(0))
    disc = mesher.disc((0, 0), 1, (24, 2), (0, 1))
    solid = mesher.element.dim == 3
    mesher.group("skin", disc.rim(1), *(disc.side(2, end) for end in (0, 1) if solid))
    problem = {"physics": "elasticity" if solid else "plane-stress"}
    problem |= {"mesh": [{"name": "m", "file": "m"}], "load": [{"on": "m.skin", "pressure": -1}]}
    model = Model(problem, {"m": mesher.body()})
    volume = assembly.load(model) @ model.points.ravel() / model.dim  # by Gauss's theorem
    assert volume == pytest.approx(np.pi, rel=1e-4 if mesher.element.order == 2 else 0.03)
    assert model.integration(kind, disc.cells)[2].sum() == pytest.approx(volume)


def test_a_seed_always_gives_the_same_assembly():
    assert repr(random_assembly(7)) == repr(random_assembly(7)) != repr(random_assembly(8))
