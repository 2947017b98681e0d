"""The code in the manual's page on Python, and in the notebook."""

import json
import re
import shutil

import pytest


@pytest.mark.filterwarnings("error::kinest.ResultWarning")
def test_the_manual_runs_and_shows_the_real_answer(examples, tmp_path, monkeypatch):
    page = (examples.parent / "docs/python.md").read_text()
    shutil.copytree(examples, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    shown = float(re.search(r"^k1 +([\d.]+)", page, re.MULTILINE)[1])
    assert names["result"].parameters.value["k1"] == pytest.approx(shown, rel=1e-4)
    assert (tmp_path / "results/spectra/report.html").exists()


@pytest.mark.filterwarnings("error::kinest.ResultWarning")
def test_the_notebook_runs_and_finds_the_truth(examples, monkeypatch):
    monkeypatch.chdir(examples / "notebook")
    names = {}
    for cell in json.loads((examples / "notebook/first_fit.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            assert cell["outputs"] == []
            exec("".join(cell["source"]), names)
    assert list(names["result"].parameters.value) == pytest.approx([1.4, 0.3], rel=0.02)
    assert names["comparison"]["ranking"][0]["study"] == "two_steps"
    assert "Pure spectra" in [axes.get_title() for axes in names["figure"].axes]
