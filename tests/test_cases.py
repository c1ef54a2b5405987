"""Whole solves, against the independent answers stored beside each problem in cases/."""

import json
import math
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from helpers import ROOT, run_fetic

CASES = ROOT / "tests" / "cases"
RUNS = [
    *((path.stem, 1) for path in sorted(CASES.glob("*.toml"))),
    *((name, 2) for name in ("bracket", "cube-friction", "membranes", "patch-test")),
    *((name, 3) for name in ("indent", "lift-off", "steel-on-rubber")),
]


@pytest.mark.parametrize(("name", "ranks"), RUNS)
def test_case(name, ranks, tmp_path):
    run = run_fetic("solve", CASES / f"{name}.toml", "-o", tmp_path, "-n", ranks, "--quiet")
    assert run.returncode == 0, run.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["converged"], summary["ranks"]) == (True, ranks)

    expected = json.loads((CASES / f"{name}.expected.json").read_text())
    values = expected["values"]
    assert summary["dofs"] == values.pop("dofs")
    # A probe may stand nearly still, so each is held to the largest of them.
    largest = max(np.linalg.norm(v) for key, v in values.items() if key.startswith("probes."))
    for key, wanted in values.items():
        found = reduce(getitem, key.split("."), summary)
        scale = largest if key.startswith("probes.") else np.linalg.norm(wanted) or 1
        error = math.dist(np.atleast_1d(found), np.atleast_1d(wanted))
        assert error <= expected["rtol"] * scale, f"{key} is {found}, expected {wanted}"
