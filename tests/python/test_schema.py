"""The study's schema, as a real validator applies it."""

import json
import os
import re
import subprocess
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).resolve().parents[2]
STUDIES = [
    path
    for pattern in ("examples/*/*.json", "sdk/template/*.json", "config/*.json")
    for path in sorted(ROOT.glob(pattern))
    if not path.name.endswith(".schema.json")
]
TEXT_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(subprocess.check_output([os.environ["KINEST"], "plugins", "--schema"]))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_example_is_valid(validator, path):
    validator.validate(json.loads(TEXT_OR_COMMENT.sub(lambda m: m[1] or "", path.read_text())))


@pytest.mark.parametrize(
    "study",
    [
        {"extends": "a.json", "parameters": {"k2": None, "k1": {"bounds": None}}},
        {"extends": "a.json", "variance": None, "estimation": {"objective": None}},
        {"extends": "a.json", "model": {"species": {"C": None}}},
        {"extends": "a.json", "discretizer": {"elements": 400}},
        {"parameters": {"k": {"value": 1, "bounds": [0, None]}}},
    ],
)
def test_a_study_may_remove_and_amend_what_it_inherits(validator, study):
    validator.validate(study)


@pytest.mark.parametrize(
    "study",
    [
        {"paramters": {}},
        {"estimation": {"confidence": 95}},
        {"discretizer": {"elements": 400}},
        {"extends": "a.json", "discretizer": {"elemnts": 400}},
        {"solver": {"type": "nlopt", "options": {}}},
        {"experiments": [{"data": [{"type": "values"}]}]},
    ],
)
def test_faults_are_found(validator, study):
    assert not validator.is_valid(study)
