"""A sample of scripts/campaign.py, and proof that its comparison notices wrong answers."""

import numpy as np
import pytest

from reference.campaign import TOLERANCE, differences, judge_seeds
from reference.generator import random_case
from reference.model import Model
from reference.solver import solve


@pytest.mark.parametrize(
    ("seeds", "ranks"), [(range(18), 1), (range(7, 11), 2), (range(17, 20), 3)]
)
def test_random_problems_agree_with_the_reference(tmp_path, seeds, ranks):
    verdicts = judge_seeds(seeds, tmp_path, ranks)
    failures = [str(verdict) for verdict in verdicts if verdict.kind != "agrees"]
    assert not failures, "\n".join(failures)


@pytest.fixture(scope="module")
def answer():
    """Two plane bodies that share positions, the upper one free to slide."""
    blocks = {"lower": -1, "upper": 0}
    problem = {
        "physics": "plane-strain",
        "mesh": [
            {"name": name, "box": {"min": [0, y], "max": [1, y + 1], "cells": [3, 3]}}
            for name, y in blocks.items()
        ],
        "material": [{"on": name, "young": 100, "poisson": 0.3} for name in blocks],
        "support": [{"on": "lower.ymin", "x": 0, "y": 0}],
        "load": [{"on": "upper.ymax", "pressure": "1 + x"}],
        "contact": [{"name": "joint", "on": "upper.ymin", "against": "lower.ymax"}],
    }
    return solve(Model(problem, {}))


def as_outcome(answer):
    fields = np.hstack([np.pad(a, [(0, 0), (0, 1)]) for a in (answer.points, answer.displacement)])
    return {"fields": fields, "energy": answer.energy, "contacts": dict(answer.contacts)}


def missed(outcome, answer):
    return [name for name, error in differences(outcome, answer).items() if error > TOLERANCE]


def test_only_a_motion_that_the_problem_leaves_open_is_forgiven(answer):
    outcome, upper = as_outcome(answer), slice(16, None)
    outcome["fields"][upper, 3] += 1
    assert missed(outcome, answer) == []
    outcome["fields"][upper, 4] += 1e-5
    assert missed(outcome, answer) == ["displacement"]


def test_a_missing_node_a_wrong_energy_and_a_wrong_force_are_noticed(answer):
    outcome = as_outcome(answer)
    outcome["fields"] = outcome["fields"][1:]
    outcome["energy"] *= 1.001
    outcome["contacts"]["joint"] = answer.contacts["joint"] | {"normal_force": 1.501}
    assert missed(outcome, answer) == ["displacement", "energy", "joint force"]


def test_a_seed_always_gives_the_same_problem():
    assert repr(random_case(7)) == repr(random_case(7)) != repr(random_case(8))
