"""The files of a real solve: two blocks in an interference fit, in load steps, on two ranks."""

import json
import re

import numpy as np
import pytest
from helpers import ROOT, run_fetic

pv = pytest.importorskip("pyvista")

from fetic.results.pictures.scale import automatic_scale  # noqa: E402
from fetic.results.pictures.stored import Stored  # noqa: E402

PROBLEM = """
physics = "plane-strain"
mesh = [
  { name = "a", box = { min = [0, 0], max = [4, 1], cells = [8, 2] }, subdomains = [2, 1] },
  { name = "b", box = { min = [0, 1], max = [4, 3], cells = [9, 4] }, subdomains = [3, 2] },
]
material = [{ on = "a", young = 1000, poisson = 0.3 }, { on = "b", young = 1000, poisson = 0.3 }]
support = [{ on = "a.ymin", x = 0, y = 0 }, { on = "b.ymax", x = 0, y = 0 }]
load = [{ name = "push", on = "b.xmin", pressure = 0.01 }]
contact = [{ name = "fit", on = "b.ymin", against = "a.ymax", offset = -0.002, friction = 0.2 }]
step = [{ scale = { push = 0 } }, { scale = { push = 1 } }, { scale = { push = 2 } }]
"""


@pytest.fixture(scope="module")
def folder(mpiexec, tmp_path_factory):
    out = tmp_path_factory.mktemp("solved")
    (out / "fit.toml").write_text(PROBLEM)
    done = run_fetic("solve", out / "fit.toml", "-o", out, "-n", 2, timeout=300)
    assert done.returncode == 0, done.stderr
    return out


def test_ranks_agree_on_the_nodes_that_they_share(folder):
    grid = pv.read(folder / "result.pvtu")
    places = np.column_stack([grid.points.round(9), grid.cell_data_to_point_data()["body"]])
    _, first, copies = np.unique(places, axis=0, return_index=True, return_inverse=True)
    summary = json.loads((folder / "summary.json").read_text())
    assert grid.n_points > len(first) == summary["dofs"] // 2
    assert Stored(folder).grid(2).n_points == len(first)
    for name, values in grid.point_data.items():
        assert values == pytest.approx(values[first[copies]], abs=1e-12 * abs(values).max()), name


def test_each_time_has_the_fields_of_its_summary(folder):
    steps = json.loads((folder / "summary.json").read_text())["steps"]
    reader = pv.get_reader(folder / "result.pvd")
    assert len(steps) == 3
    for time, step in zip(reader.time_values, steps, strict=True):
        reader.set_active_time_value(time)
        grid = reader.read()[0]
        assert grid["von_mises"].max() == step["max_von_mises"]
        assert grid["contact_pressure"].max() == step["contacts"]["fit"]["max_pressure"]


def test_the_automatic_scale_keeps_the_fit_looking_closed(folder):
    # The 0.002 of interference may grow to 1% of the diagonal of 5. Size alone would allow 200.
    assert automatic_scale(Stored(folder)) == 20


def test_the_manual_names_every_key_and_field(folder):
    summary = json.loads((folder / "summary.json").read_text())
    grid = pv.read(folder / "result.pvtu")
    names = {*summary, *summary["solver"], *summary["residuals"], *summary["contacts"]["fit"]}
    quoted = re.findall(r"`([\w.]+)`", (ROOT / "docs" / "results.md").read_text())
    missing = (names | set(grid.array_names)) - set(".".join(quoted).split("."))
    assert not missing
