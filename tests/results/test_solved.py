"""The files of a real solve: friction between quadratic cells, in load steps, on two ranks."""

import json
import re

import numpy as np
import pytest
from helpers import ROOT, run_fetic

pv = pytest.importorskip("pyvista")


@pytest.fixture(scope="module")
def folder(mpiexec, tmp_path_factory):
    out = tmp_path_factory.mktemp("solved")
    options = ["--set", "mesh.pair.subdomains=5", "--set", "solver.rtol=1e-4"]
    done = run_fetic("solve", "friction", "-o", out, "-n", 2, *options, timeout=300)
    assert done.returncode == 0, done.stderr
    return out


def test_ranks_agree_on_the_nodes_that_they_share(folder):
    grid = pv.read(folder / "result.pvtu")
    _, first, copies = np.unique(grid["node_id"], return_index=True, return_inverse=True)
    summary = json.loads((folder / "summary.json").read_text())
    assert grid.n_points > len(first) == summary["dofs"] // 2
    assert np.array_equal(grid["displacement"], grid["displacement"][first[copies]])
    for name, values in grid.point_data.items():
        assert values == pytest.approx(values[first[copies]], abs=1e-9 * abs(values).max()), name


def test_each_time_has_the_fields_of_its_summary(folder):
    steps = json.loads((folder / "summary.json").read_text())["steps"]
    reader = pv.get_reader(folder / "result.pvd")
    assert len(steps) == 3
    for time, step in zip(reader.time_values, steps, strict=True):
        reader.set_active_time_value(time)
        grid = reader.read()[0]
        assert grid["von_mises"].max() == step["max_von_mises"]
        assert grid["contact_pressure"].max() == step["contacts"]["line"]["max_pressure"]


def test_the_automatic_scale_keeps_the_cylinders_from_overlapping(folder):
    from fetic.results.pictures.scale import automatic_scale
    from fetic.results.pictures.stored import Stored

    # The approach is 0.03 and the contact 0.6 wide. By size alone the factor would be 50.
    assert 1 < automatic_scale(Stored(folder)) <= 10


def test_the_manual_names_every_key_and_field(folder):
    summary = json.loads((folder / "summary.json").read_text())
    grid = pv.read(folder / "result.pvtu")
    names = {*summary, *summary["solver"], *summary["residuals"], *summary["contacts"]["line"]}
    quoted = re.findall(r"`([\w.]+)`", (ROOT / "docs" / "results.md").read_text())
    assert not (names | set(grid.array_names)) - set(".".join(quoted).split("."))
