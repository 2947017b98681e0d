"""kinest as a guest in a Python process: it minds neither its locale, its pandas nor its exit."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tomllib

HERE = Path(__file__).parent
BUILD = Path(os.environ["KINEST"]).parents[1]


def run_python(program, *arguments, **environment):
    words = [sys.executable, "-B", "-c", program, *map(str, arguments)]
    return subprocess.run(words, env=os.environ | environment, capture_output=True, text=True)


def test_python_exits_while_daemon_threads_fit(examples):
    program = """
import sys, threading, time
import kinest
kinest.check(sys.argv[1])
def fit_forever(draws):
    while True:
        kinest.fit(sys.argv[1], overrides={"uncertainty.bootstrap": draws})
for draws in (0, 100_000):
    threading.Thread(target=fit_forever, args=[draws], daemon=True).start()
time.sleep(0.3)
class SlowToDelete:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)
last = SlowToDelete()
"""
    finished = run_python(program, examples / "units/study.json", PYTHONWARNINGS="ignore")
    assert (finished.returncode, finished.stderr) == (0, "")


def test_units_do_not_depend_on_the_locale(tmp_path):
    if not shutil.which("localedef") or not Path("/usr/share/i18n/locales/de_DE").exists():
        pytest.skip("the package locales is not installed")
    subprocess.check_call(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"])
    program = """
import locale, kinest
locale.setlocale(locale.LC_NUMERIC, "de_DE")
states = {"T": {"value": 25, "unit": "degC"}, "E": {"value": 1, "unit": "cal"}}
model = {"type": "equations", "species": {"A": 1}, "states": states}
model["derivatives"] = {"A": "0", "T": "0", "E": "0"}
result = kinest.simulate({"model": model, "experiments": [{"name": "run", "end": 1}]})
final = result["experiments"]["run"]["final"]
print(final["T"], final["E"], locale.localeconv()["decimal_point"])
"""
    finished = run_python(program, LOCPATH=str(tmp_path))
    assert finished.returncode == 0, finished.stderr
    kelvins, joules, mark = finished.stdout.split()
    assert (float(kelvins), float(joules), mark) == (
        pytest.approx(298.15),
        pytest.approx(4.184),
        ",",
    )


@pytest.mark.parametrize("version", [2, 3])
def test_data_in_memory_under_other_versions_of_pandas(version):
    folder = BUILD / f"pandas{version}"
    if not (folder / "pandas").exists():
        install = [sys.executable, "-m", "pip", "install", "--retries=0", "--only-binary=:all:"]
        if subprocess.run([*install, "--target", folder, f"pandas=={version}.*"]).returncode != 0:
            pytest.skip("pip cannot fetch this version of pandas")
    program = f"""
import sys, pandas, pytest
assert pandas.__version__.startswith("{version}.")
sys.exit(pytest.main(["-q", "-p", "no:cacheprovider", sys.argv[1]]))
"""
    path = f"{folder}:{os.environ['PYTHONPATH']}"
    finished = run_python(program, HERE / "test_data.py", PYTHONPATH=path)
    assert finished.returncode == 0, finished.stdout + finished.stderr


def test_the_package_finds_its_version_without_the_deprecated_table():
    root = HERE.parents[1]
    tools = tomllib.loads((root / "pyproject.toml").read_text())["tool"]
    assert "metadata" not in tools["scikit-build"]
    (source,) = tools["dynamic-metadata"]
    version = re.search(source["regex"], (root / source["input"]).read_text())["value"]
    assert version in subprocess.check_output([os.environ["KINEST"], "--version"], text=True)
