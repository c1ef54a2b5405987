"""The bundled problems and `fetic example`."""

import math
import os
from pathlib import Path

import pytest
from helpers import run_fetic

from fetic.errors import InputError
from fetic.problem import bundled
from fetic.problem.files import load_toml


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", bundled.names())
def test_a_copy_is_complete(name, tmp_path):
    original = load_toml(bundled.find(name))
    assert bundled.find(name).read_text(encoding="utf-8").startswith("# ")
    copy = load_toml(bundled.copy_here(name)[0])
    for ours, theirs in zip(copy.mesh, original.mesh, strict=True):
        if ours.file:
            assert Path(ours.file).parent == tmp_path
            assert Path(ours.file).read_bytes() == Path(theirs.file).read_bytes()
    assert (copy.load, copy.contact) == (original.load, original.contact)


def test_the_large_cube_is_that_of_the_papers():
    problem = load_toml(bundled.find("cube-81m"))
    assert 3 * math.prod(n + 1 for n in problem.mesh[0].box.cells) == 81_812_703
    assert problem.mesh[0].subdomains == (10, 10, 10)
    assert problem.output.surface


def test_only_names_are_found():
    assert bundled.find("../pyproject") is None
    with pytest.raises(InputError, match='did you mean "membranes"'):
        bundled.copy_here("membrane")


@pytest.mark.parametrize("name", ["bracket.toml", "bracket.msh", "bracket.geo"])
def test_nothing_is_overwritten_or_half_copied(name):
    Path(name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} is already here"):
        bundled.copy_here("bracket")
    assert os.listdir() == [name]
    assert Path(name).read_text() == "mine"


def test_the_command_lists_and_copies():
    listing = run_fetic("example").stdout
    assert all(name in listing and text in listing for name, text in bundled.descriptions().items())
    assert run_fetic("example", "bracket").returncode == 0
    solved = run_fetic("solve", "bracket.toml", "--quiet")
    assert solved.returncode == 0, solved.stderr
    Path("bracket.toml").write_text("# edited")
    again = run_fetic("example", "bracket")
    assert again.returncode == 2
    assert "bracket.toml is already here" in again.stderr
