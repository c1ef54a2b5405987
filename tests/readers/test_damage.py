"""Whatever happens to a file, a mesh or an input error comes out, and nothing is printed."""

import contextlib
import random
import re

import meshio
import pytest

from fetic.errors import InputError
from readers.samples import TEXTS
from readers.shapes import assert_same

pytestmark = pytest.mark.filterwarnings("error")

WORDS = [b"", b"0", b"-1", b"1", b"3", b"15", b"2.5", b"nan", b"1e308", b"9" * 12, b"9" * 30, b"x"]
WORDS += [b"\n", b"\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b",", b"$", b"*", b"+"]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        word = rng.choice(list(re.finditer(rb"[\w.+-]+|\n|$", data)))
        at, new = rng.randint(0, len(data)), rng.choice(WORDS)
        data = rng.choice(
            [
                data[: word.start()] + new + data[word.end() :],
                data[:at] + new + data[at + len(new) :],
                data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :],
                data[:at] + data[max(0, at + rng.randint(-30, 30)) :],
            ]
        )
    return data


def fuzz(read, name, data, rounds, seed=0):
    rng = random.Random(seed)
    for _ in range(rounds):
        with contextlib.suppress(InputError):
            assert read(name, mutated(data, rng)).cell_count > 0


@pytest.fixture(params=["2.2.msh", "4.1.msh", "a.vtk", "a.vtu", "a.meshb"])
def binary(request, gmsh_writes, tmp_path):
    name = request.param
    if name.endswith(".msh"):
        gmsh_writes("quad", name, Binary=1, MshFileVersion=float(name[:3]))
    else:
        whole = meshio.gmsh.read(gmsh_writes("quad", "a.msh"))
        meshio.write(tmp_path / name, meshio.Mesh(whole.points, whole.cells))
    return name, (tmp_path / name).read_bytes()


@pytest.mark.parametrize("name", TEXTS)
def test_mutated_text(read, capfd, name):
    fuzz(read, name, TEXTS[name].encode(), 400)
    assert capfd.readouterr() == ("", "")


def test_mutated_binary(read, binary):
    fuzz(read, *binary, 300)


@pytest.mark.parametrize("name", TEXTS)
def test_text_cut_at_any_point(read, name):
    """Legacy VTK and medit need no closing word, so a cut between sections leaves a valid file."""
    text, whole = TEXTS[name], read(name, TEXTS[name])
    for length in range(len(text)):
        with contextlib.suppress(InputError):
            mesh = read(name, text[:length])
            assert mesh.cell_count == whole.cell_count
            if not text[length:].lstrip().startswith(("CELL_DATA", "SCALARS")):
                assert_same(mesh, whole)


def test_binary_cut_short(read, binary):
    name, data = binary
    for length in range(0, len(data) - 16, 7):
        with pytest.raises(InputError):
            read(name, data[:length])


def test_med_cut_short(read, gmsh_writes):
    data = gmsh_writes("quad", "a.med").read_bytes()
    for length in range(1, len(data), 997):
        with pytest.raises(InputError, match="cut short"):
            read("b.med", data[:length])
