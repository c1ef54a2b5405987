"""A built wheel, installed outside the checkout, on a machine without an MPI library."""

import json
import sys

import pytest
from helpers import ROOT, run

from fetic.problem import bundled


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Only fetic is installed; it borrows its dependencies from the tests' environment."""
    folder = tmp_path_factory.mktemp("wheel")
    built = run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT)
    assert built.returncode == 0, built.stderr
    (wheel,) = folder.glob("*.whl")
    options = ["--no-deps", "--no-index", "--target", folder / "site"]
    installed = run([sys.executable, "-m", "pip", "install", *options, wheel])
    assert installed.returncode == 0, installed.stderr
    return folder / "site"


@pytest.fixture
def outside(site, tmp_path):
    env = {"PYTHONPATH": str(site), "MPI4PY_LIBMPI": str(tmp_path / "absent.so")}
    return lambda *command: run(command, cwd=tmp_path, env=env)


def test_the_wheel_is_whole_and_there_is_no_mpi(site, outside):
    code = "from fetic.problem import bundled; print(*map(bundled.find, bundled.names()), sep='|')"
    found = outside(sys.executable, "-c", code).stdout.strip().split("|")
    assert found == [str(site / "fetic/examples/problems" / f"{n}.toml") for n in bundled.names()]
    assert (site / "fetic/py.typed").exists()
    assert (site / "fetic/problem/schema.json").exists()
    assert "MPI library" in outside(sys.executable, "-c", "from mpi4py import MPI").stderr


@pytest.mark.parametrize("name", [name for name in bundled.names() if name != "cube-81m"])
def test_a_bundled_problem_is_solved(name, site, outside, tmp_path):
    solved = outside(site / "bin" / "fetic", "solve", name, "-o", "out", "--quiet")
    assert solved.returncode == 0, solved.stderr
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["converged"]
    assert summary["contacts"]
