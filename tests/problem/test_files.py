"""Problem files: types, keys, syntax, paths and encodings."""

import random
import re

import pytest

from fetic.errors import InputError
from fetic.problem.files import load_toml
from fetic.problem.model import Box, Plane


def test_a_file_becomes_typed_parts(load):
    problem = load()
    assert problem.source == "block.toml"
    assert problem.mesh[0].box == Box(min=(0, 0, 0), max=(2, 1, 1), cells=(4, 2, 2))
    assert problem.contact[0].plane == Plane(point=(0, 0, 0), normal=(0, 0, 1))
    assert type(problem.material[0].young) is float


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("young", "yuong", '[[material]] 1: unknown key "yuong"; did you mean "young"?'),
        ("young", "E", 'did you mean "young"?'),
        ("young", "youngs_modulus", 'did you mean "young"?'),
        ("normal", "nromal", '"floor": unknown key "nromal" in plane; did you mean "normal"?'),
        ("[[probe]]", "[[probes]]", 'unknown key "probes"; did you mean "probe"?'),
        ("[[probe]]", "[probe]", "begin each entry with [[probe]]"),
        ("[[probe]]", "[solver]\nrtl = 1\n[[probe]]", '[solver]: unknown key "rtl"'),
        ("x = 0", 'x = 0\nphysics = "membrane"', "move it to the top of the file"),
        ("[[mesh]]", "[[mesh]]\ndata = 1", 'unknown key "data"'),
        ("[[mesh]]", 'source = "a"\n[[mesh]]', 'unknown key "source"'),
        ("[[mesh]]", 'physics = "plain-strain"\n[[mesh]]', 'did you mean "plane-strain"?'),
        ("[[mesh]]", "format = 2\nnovel = 1\n[[mesh]]", "format 2 is newer"),
        ("poisson = 0.3", "", "[[material]] 1: poisson is missing"),
        ("1000", '"1000"', 'young must be a number, not "1000"; drop the quotes'),
        ("1000", "true", "young must be a number, not true"),
        ("1000", "1979-05-27", "young must be a number, not a date"),
        ("1000", "nan", "young must be finite"),
        ("1000", "1e999", "young must be finite"),
        pytest.param("1000", "9" * 400, "young must be finite", id="400 digits"),
        pytest.param("1000", "9" * 5000, "not valid TOML", id="5000 digits"),
        pytest.param("1000", "[" * 5000, "nest", id="deep"),
        ("at = [2, 1, 1]", "at = [2, -inf, 1]", '"tip": at must be finite'),
        ("[4, 2, 2]", "[4, 2.5, 2]", "box.cells must be a whole number, not 2.5"),
        ("0.3", "0,3", "line 9: not valid TOML"),
        ("0.3", "0,3", "decimal comma"),
        ("0.3", ".3", "a digit on each side"),
        ("1000", "1.0D3", "exponents with e"),
        ('"tip"', "“tip”", "straight quotes"),
        ('"tip"', "tip", "put text in quotes"),
        ("x = 0", "x = 0\nx = 1", "given twice"),
        ("at = [2, 1, 1]", "at = [2, 1", "the file ends too soon"),
        ('"tip"', r'"C:\temp"', "backslash"),
    ],
)
def test_a_fault_is_named_with_its_place(load, block, old, new, message):
    with pytest.raises(InputError, match=rf"^block\.toml.*{re.escape(message)}"):
        load(text=block.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_problem(load, block, encoding, line_end):
    text = block.replace("floor", "Böden à côté")
    problem = load(text=text.replace("\n", line_end).encode(encoding))
    assert problem.contact[0].name == "Böden à côté"
    assert problem == load(text=text)


def test_a_guessed_code_page_warns_only_where_it_matters(load, block):
    problem = load(text=block.replace("floor", "Böden").encode("cp1252"))
    assert problem.contact[0].name == "Böden"
    assert "Windows-1252" in problem.warnings[0]
    assert load(text=f"# Träger\n{block} # 5 µm".encode("cp1252")) == load()


def test_paths_are_relative_to_the_file(tmp_path, monkeypatch, block):
    folder = tmp_path / "mön dossier"
    folder.mkdir()
    (folder / "a.toml").write_text(re.sub("box = .*", 'file = "../parts/a b.msh"', block))
    monkeypatch.chdir(tmp_path)
    assert load_toml("mön dossier/a.toml").mesh[0].file == str(tmp_path / "parts" / "a b.msh")

    def found():
        return load_toml("mön dossier/a.toml", ["mesh.block.file=b.msh"]).mesh[0].file

    (tmp_path / "b.msh").touch()
    assert found() == str(tmp_path / "b.msh")
    (folder / "b.msh").touch()
    assert found() == str(folder / "b.msh")


@pytest.mark.parametrize("name", ["absent.toml", "."])
def test_what_cannot_be_read_is_an_input_error(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(str(tmp_path / name))):
        load_toml(tmp_path / name)


def test_damaged_files_give_a_problem_or_one_line(load, block):
    rng = random.Random(1)
    tokens = re.findall(r'"[^"]*"|[\w.]+|\s+|.', block)
    odd = ["[]", "{}", "[[1]]", '""', "-1", "0", "nan", "1e300", "true", '"x/"', "\0", "step", "u"]
    outcomes = set()
    for _ in range(1000):
        damaged = list(tokens)
        for _ in range(rng.randint(1, 2)):
            damaged[rng.randrange(len(tokens))] = rng.choice(rng.choice([tokens, odd]))
        try:
            outcomes.add(load(text="".join(damaged)).source)
        except InputError as error:
            assert re.fullmatch(r"block\.toml[:,] .+", str(error))
            outcomes.add("refused")
    assert outcomes == {"block.toml", "refused"}
