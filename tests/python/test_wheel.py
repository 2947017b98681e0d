"""The wheel, installed in a new environment once its build tree is gone."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = """
import json, pathlib, kinest, pandas
example = pathlib.Path(kinest.__file__).parent / "share/kinest/examples/spectra"
data = {"spectra.csv": pandas.read_csv(example / "spectra.csv")}
result = kinest.fit(example / "study.json", data)
print(json.dumps({
    "k1": result.parameters.value["k1"],
    "report": len(result.report()),
    "example": str(example),
    "libraries": pathlib.Path("/proc/self/maps").read_text(),
}))
"""


def test_the_wheel_fits_outside_the_checkout(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(*words):
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True)

    run(sys.executable, "-m", "venv", "--system-site-packages", "venv")
    pip, python, program = (tmp_path / "venv/bin" / name for name in ("pip", "python", "kinest"))
    probe = subprocess.run([pip, "download", "--retries=0", "scikit-build-core"], cwd=tmp_path)
    if probe.returncode != 0:
        pytest.skip("pip cannot fetch the build backend")

    # Beside the main build tree, the compiler sees the same relative paths.
    beside = Path(os.environ["KINEST"]).parents[2]
    with tempfile.TemporaryDirectory(prefix="build-wheel-", dir=beside) as build:
        run(pip, "wheel", "--no-deps", f"--config-settings=build-dir={build}", ROOT)
    run(pip, "install", "--no-index", *tmp_path.glob("kinest-*.whl"))

    found = json.loads(run(python, "-c", PROGRAM))
    assert found["k1"] == pytest.approx(1.4, rel=0.02)
    assert found["report"] > 100_000
    assert f"{ROOT}/" not in found["libraries"]
    package = Path(found["example"]).parents[3]
    assert package.is_relative_to(tmp_path)
    assert (package / "py.typed").exists() and (package / "_core.pyi").exists()

    result = json.loads(run(program, "fit", f"{found['example']}/study.json", "--json"))
    assert result["parameters"]["k1"]["value"] == pytest.approx(found["k1"])
    assert (tmp_path / "results/study/report.html").exists()
    assert run(program, "plugins") == run(os.environ["KINEST"], "plugins")
