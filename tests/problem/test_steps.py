"""Load steps."""

import re

import pytest

from fetic.errors import InputError
from fetic.problem.steps import loadings

STEPS = """
[[step]]
scale = { weight = 0.5, clamp = 2 }

[[step]]
name = "push"
[[step.load]]
on = "block.xmax"
pressure = 1

[[step]]
scale = { weight = 0.25 }

[[step]]
remove = ["clamp"]
[[step.load]]
name = "weight"
on = "block.zmax"
pressure = 100
"""


def test_without_steps_there_is_one_loading(load):
    problem = load()
    (loading,) = loadings(problem)
    assert [(a.entry, a.factor) for a in loading.loads] == [(problem.load[0], 1)]
    assert [a.place for a in loading.supports] == ['block.toml: [[support]] 1 "clamp"']


def test_each_step_changes_the_one_before(load, block):
    found = loadings(load(text=block + STEPS))
    assert [loading.name for loading in found] == ["step-1", "push", "step-3", "step-4"]
    pressures = [[a.factor * a.entry.pressure for a in loading.loads] for loading in found]
    assert pressures == [[2], [2, 1], [1, 1], [100, 1]]
    assert [[a.factor for a in loading.supports] for loading in found] == [[2], [2], [2], []]
    assert found[3].loads[1].place == 'block.toml: [[step]] 2 "push", [[step.load]] 1'


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("step.0.scale.wieght=1", '[[step]] 1: scale names "wieght"'),
        ("step.4.scale.clamp=1", '[[step]] 5: scale names "clamp"'),
        ('step.0.remove=["wieght"]', 'did you mean "weight"?'),
        ("step.0.scale.weight=inf", "scale.weight must be finite"),
        ("step.push.load.0.name=clamp", "the name is taken by [[support]] 1"),
        ("step.push.load.0.on=lid", '"push", [[step.load]] 1: on = "lid"'),
        ("step.push.load.0.presure=1", '[[step.load]] 1: unknown key "presure"'),
        ("step.0.name=push", "the name is taken"),
    ],
)
def test_wrong_steps_are_refused(load, block, change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(change, text=block + STEPS)
