import json
import os
import subprocess
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture
def examples():
    return Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def command_line(tmp_path):
    """Runs the program, which saves in `cli`, and returns its result."""

    def run(*arguments):
        words = [os.environ["KINEST"], *arguments, "--json", "--out", tmp_path / "cli"]
        return json.loads(subprocess.check_output(words))

    return run


@pytest.fixture
def decay():
    """Makes the study of A -> B for some data."""

    def study(data, **block):
        return {
            "parameters": {"k": {"value": 0.3}},
            "model": {"species": {"A": 1, "B": 0}, "reactions": [{"equation": "A -> B", "k": "k"}]},
            "experiments": [{"name": "run1", "data": [{"type": "values", "file": data, **block}]}],
        }

    return study
