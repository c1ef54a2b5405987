"""Ranks that read a gmsh file together get the mesh, or the message, that one rank gets."""

import json
import random
import sys

import pytest
from helpers import ROOT, run

from readers.samples import MSH2, MSH4, TEXTS
from readers.test_damage import mutated
from readers.test_text_files import FORMS
from readers.untidy import FAULTS, untidy_file


@pytest.fixture
def on_ranks(tmp_path):
    """Save the texts, and give for every file there the outcomes on three ranks and on one."""

    def read(texts):
        for name, text in texts.items():
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        command = ["mpiexec", "-n", "3", sys.executable, "-m", "readers.on_ranks", tmp_path]
        done = run(command, env={"PYTHONPATH": f"{ROOT}:{ROOT / 'tests'}"})
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return read


def assert_alike(name, several, one):
    assert several.get("errors") == one.get("errors"), name
    assert (several.get("digest"), several.get("warnings")) == (
        one.get("digest"),
        one.get("warnings"),
    ), name


def test_every_rank_takes_a_part_of_what_gmsh_writes(gmsh_writes, on_ranks):
    for version, binary in [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]:
        gmsh_writes("tetra10", f"{version}-{binary}.msh", MshFileVersion=version, Binary=binary)
    gmsh_writes("tetra", "all.msh", partitions=3, SaveAll=1, SaveParametric=1, Binary=0)
    for name, (several, one) in on_ranks({"plate.vtu": TEXTS["plate.vtu"]}).items():
        assert_alike(name, several, one)
        by_first = name in ("2.2-1.msh", "plate.vtu", "seen by the first rank only")
        assert (several["cells"][-1] == 0) == by_first, name


def test_untidy_files_and_their_faults(on_ranks):
    texts = {f"sound-{k}.msh": untidy_file(k, 2 + k % 2 * 2) for k in range(6)}
    texts |= {f"{fault}-{v}.msh": untidy_file(v, v, fault) for fault in FAULTS for v in (2, 4)}
    found = on_ranks(texts)
    for name in texts:
        several, one = found[name]
        assert_alike(name, several, one)
        if name.startswith("sound"):
            assert min(several["cells"][1:]) > 0
            assert "midside nodes were moved" in one["warnings"][0]
        else:
            assert FAULTS[name.split("-")[0]] in one["errors"][0]


def test_text_in_any_form(on_ranks):
    forms = FORMS | {
        "elements over several lines": lambda text: text.replace(" 40 ", "\n40\n"),
        "no-break spaces": lambda text: text.replace("e-01 0", "e-01\xa00"),
    }
    texts = {
        f"{k} {len(text)}.msh": form(text) for k, form in forms.items() for text in (MSH2, MSH4)
    }
    for name, (several, one) in on_ranks(texts).items():
        assert_alike(name, several, one)
        assert "digest" in one, name


def test_a_damaged_file_is_refused_by_all_ranks_or_by_none(on_ranks):
    """Which of its faults is named may depend on the ranks."""
    rng = random.Random(0)
    texts = {f"{k}.msh": mutated((MSH2, MSH4)[k % 2].encode(), rng) for k in range(60)}
    for name, (several, one) in on_ranks(texts).items():
        assert several.get("digest") == one.get("digest"), name
        assert len(several.get("errors", [])) == len(one.get("errors", [])), name
