"""What the releases offered and stored, in `first/` and `second/`, still works and opens."""

import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import msgspec
import numpy as np
import pytest
from helpers import run_fetic, shared_data

import fetic
from fetic import fingerprints

FIRST, SECOND = Path(__file__).parent / "first", Path(__file__).parent / "second"
OFFERED = json.loads((FIRST / "offered.json").read_text())
ADDED = (SECOND / "added.txt").read_text().splitlines()


def offered(*prefixes):
    names = {name for name in [*OFFERED["surface"], *ADDED] if name.startswith(prefixes)}
    assert names
    return names


def solve(name, folder, *options, release=FIRST):
    run = run_fetic("solve", release / f"{name}.toml", "-o", folder, *options)
    return run, json.loads((folder / "summary.json").read_text()) if run.returncode != 2 else None


def products(summary):
    return [step["solver"]["hessian"] for step in summary.get("steps", [summary])]


def public_names(module):
    for name in module.__all__:
        thing, place = getattr(module, name), f"{module.__name__}.{name}"
        yield place
        if inspect.isclass(thing):
            yield from (f"{place}.{member}" for member in dir(thing))
            if issubclass(thing, BaseException):
                continue
        for at, argument in enumerate(inspect.signature(thing).parameters.values()):
            yield f"{place}({argument.name})"
            if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                yield f"{place}({argument.name} at {at})"


def test_python_names_and_arguments_remain():
    modules = map(importlib.import_module, ["fetic", "fetic.matrices", "fetic.qp", "fetic.svm"])
    assert offered("fetic.") <= {name for module in modules for name in public_names(module)}


def test_flags_remain():
    wanted = {}
    for line in offered("fetic "):
        *command, flag = line.split()[1:]
        wanted.setdefault(tuple(command), set()).add(flag)
    for command, flags in wanted.items():
        assert flags <= set(re.findall(r"--?[\w-]+", run_fetic(*command, "--help").stdout))


def paths(prefix, value):
    yield prefix
    for key, part in value.items() if isinstance(value, dict) else ():
        yield from paths(f"{prefix}.{key}", part)


def test_summary_keys_remain(tmp_path):
    assert offered("summary.") <= set(paths("summary", solve("friction", tmp_path)[1]))


def test_a_checkpoint_of_format_2_resumes_and_a_joints_keys_remain(tmp_path):
    stopped = shutil.copytree(SECOND / "stopped", tmp_path / "stopped")
    run, resumed = solve("joint", stopped, "--resume", release=SECOND)
    cold = solve("joint", tmp_path / "cold", release=SECOND)[1]
    assert (run.returncode, run.stderr) == (0, "")
    assert resumed["probes"]["edge"] == pytest.approx(cold["probes"]["edge"], abs=1e-7)
    assert products(resumed)[0] < products(cold)[0] / 2
    assert offered("joint.") <= set(paths("joint", resumed))


@pytest.mark.parametrize(("name", "ranks"), [("cube", 1), ("bracket", 1), ("friction", 2)])
def test_a_stopped_job_goes_on_from_its_checkpoint(name, ranks, tmp_path):
    stopped = shutil.copytree(FIRST / "stopped" / name, tmp_path / "stopped")
    run, resumed = solve(name, stopped, "--resume", "-n", ranks)
    assert (run.returncode, run.stderr) == (0, "")
    ((probe, stored),) = OFFERED["probes"][name].items()
    assert np.linalg.norm(np.subtract(resumed["probes"][probe], stored)) < 1e-4 * np.linalg.norm(
        stored
    )
    assert sum(products(resumed)) < sum(products(solve(name, tmp_path / "cold")[1]))


def test_a_checkpoint_migrates_step_by_step(tmp_path):
    stopped = shutil.copytree(FIRST / "stopped" / "friction", tmp_path / "stopped")
    options = "--resume", "--time-limit", 0, "--set", "solver.rtol=1e-11"
    assert solve("friction", stopped, *options)[0].returncode == 3
    index = json.loads((stopped / "checkpoint" / "fetic-checkpoint.json").read_text())
    assert index["format"] == 2
    assert sorted(bool(piece["decomposition"]) for piece in index["pieces"]) == [False, True]
    run, resumed = solve("friction", stopped, "--resume")
    assert run.returncode == 0
    assert sum(products(resumed)) < sum(products(solve("friction", tmp_path / "cold")[1]))


def test_a_checkpoint_of_another_problem_is_refused_or_flagged(tmp_path):
    cube, pair = (
        shutil.copytree(FIRST / "stopped" / n, tmp_path / n) for n in ("cube", "friction")
    )
    run = solve("cube", cube, "--resume", "--set", "material.0.poisson=0.3")[0]
    assert run.returncode == 2
    assert "different problem" in run.stderr
    run, summary = solve("friction", pair, "--resume", "--set", "load.shear.force=[40,0]")
    assert "first guess" in run.stderr
    assert summary["steps"][1]["contacts"]["line"]["force"][0] == pytest.approx(-40, rel=1e-5)


def test_a_new_key_alters_no_fingerprint_until_it_is_set():
    keys = [(field.name, field.type, field.default) for field in msgspec.structs.fields(fetic.Load)]
    later = msgspec.defstruct("Load", [*keys, ("heat", float, 0.0)], kw_only=True)
    for text in (fingerprints._stated, fingerprints._first_repr):
        now = text(fetic.Load(on="a", pressure=1.0))
        assert text(later(on="a", pressure=1.0)) == now != text(later(on="a", pressure=1.0, heat=2))


def test_a_stored_result_opens(tmp_path):
    pytest.importorskip("pyvista")
    run = run_fetic("view", FIRST / "solved", "--step", "shear", "--png", tmp_path / "old.png")
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "old.png").stat().st_size > 10_000


def test_a_stored_svm_model_gives_its_labels(tmp_path):
    data = shared_data("svm/australian_scale")
    run_fetic("svm", "predict", FIRST / "model.json", data, "-o", tmp_path / "labels")
    assert (tmp_path / "labels").read_text() == (FIRST / "labels.txt").read_text()
