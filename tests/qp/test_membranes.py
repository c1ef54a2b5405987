"""SMALE's variants on the two membranes, with the settings of the paper on SMALE-rhoM."""

import pytest

import fetic

PAPER = ["rescale=false", "preconditioner='none'", "M=1", "rho=1", "eta=1.1", "rtol=1e-8"]
PAPER += ["expansion='fixed'", "alpha_u=1"]


@pytest.mark.parametrize(("beta", "published_products"), [(2, 75), (10, 86)])
def test_rhoM_beats_M(beta, published_products):
    counts = {}
    for variant in ("M", "rho", "rhoM"):
        keys = [*PAPER, f"beta={beta}", f"smale='{variant}'"]
        result = fetic.solve(fetic.load("membranes", [f"solver.{key}" for key in keys]))
        assert result.converged
        # The contact alone holds the right membrane, whose load is 1 on an area of 1/4.
        assert result.summary["contacts"]["edge"]["normal_force"] == pytest.approx(0.25, rel=1e-6)
        counts[variant] = result.summary["solver"]
    assert counts["rhoM"]["outer"] < counts["M"]["outer"]
    assert counts["rhoM"]["hessian"] <= published_products
