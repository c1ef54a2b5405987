"""The shipped JSON Schema and the reference page stay in step with the model."""

import json
import runpy
import tomllib

import jsonschema
import pytest
from helpers import ROOT
from msgspec import structs

from fetic.problem import model

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "schema.py"))
SHIPPED = SCRIPT["SCHEMA"].read_text(encoding="utf-8")


def test_the_shipped_schema_is_current():
    assert SCRIPT["text"]() == SHIPPED, "run: python scripts/schema.py"


def test_the_reference_states_the_models_keys_and_defaults():
    for (part, key), (default, meaning) in SCRIPT["documented"]().items():
        field = {field.name: field for field in structs.fields(getattr(model, part))}[key]
        assert meaning
        if isinstance(field.default, int | float | str):
            assert tomllib.loads(f"value = {default.strip('`')}")["value"] == field.default, key
        elif field.required:
            assert not default, key


def test_the_schema_takes_real_problems_and_refuses_faults(block):
    schema = json.loads(SHIPPED)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for path in [*ROOT.glob("problems/*.toml"), *ROOT.glob("tests/cases/*.toml")]:
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    for old, new in [("young", "yuong"), ("1000", '"hard"'), ("[[mesh]]", "[[mesh]]\ndata = 1")]:
        with pytest.raises(jsonschema.ValidationError):
            validator.validate(tomllib.loads(block.replace(old, new)))
