"""`init` and `import_study`, and the cells of a DataFrame that are more than a number."""

import json
import os
import subprocess

import kinest
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::kinest.ResultWarning")


def test_init_gives_the_study_of_the_command_line(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = examples / "spectra/spectra.csv"
    study = kinest.init(file, ["A -> B", "B -> C"], {"A": 0.001})
    assert list(tmp_path.iterdir()) == []
    words = ["init", file, "--reactions", "A -> B; B -> C", "--initial", "A=0.001", "--json"]
    assert study == json.loads(subprocess.check_output([os.environ["KINEST"], *words]))


def test_init_makes_an_experiment_of_each_run_in_a_frame(examples):
    file = examples / "runs/three_runs.csv"
    from_file, from_frame = (
        kinest.fit(kinest.init(data, "ester -> acid")) for data in (file, pd.read_csv(file))
    )
    assert len(from_frame["experiments"]) == 3
    assert from_frame.parameters.value["E1"] == pytest.approx(60_000, rel=0.03)
    pd.testing.assert_frame_equal(from_frame.parameters, from_file.parameters)


def test_init_names_its_guesses_and_faults(examples):
    file = examples / "arrhenius/warm_values.csv"
    with pytest.warns(kinest.ResultWarning, match="assumed_scheme") as raised:
        kinest.init(file)
    assert raised[0].filename == __file__
    with pytest.raises(kinest.InputError, match="'X' takes part in no reaction"):
        kinest.init(file, "A -> B", {"X": 1})
    with pytest.raises(kinest.InputError, match="gives 'A' the concentration -1"):
        kinest.init(file, "A -> B", {"A": -1})


def test_an_imported_study_fits_as_its_problem_does(examples):
    problem = examples / "petab/problem.yaml"
    study = kinest.import_study(problem)
    assert isinstance(study["experiments"][0]["data"][0]["file"], pd.DataFrame)
    direct, imported = kinest.fit(problem), kinest.fit(study)
    assert imported["fit"]["log_likelihood"] == pytest.approx(direct["fit"]["log_likelihood"])
    assert "petab_parameters.tsv" in direct.files
    assert len(kinest.inspect(problem)["data"]) == len(study["experiments"])


@pytest.mark.parametrize(
    ("columns", "block"),
    [
        ({"A": [1.01, 0.6, 0.38, 0.13, "<0.06", "<LOD"]}, {"detection_limit": 0.02}),
        ({"A": ["1 ± 0.1", "0.6 ± 0.01", "0.4 ± 0.1", "0.1 +/- 0.1", None, None]}, {"sd": True}),
        ({"A": [1, 0.6, 0.4, 0.1, 0.05, 0], "A_sd": [0.1, 0.01, 0.1, 0.1, 0.1, 0.1]}, {"sd": True}),
        ({"A": [1, 0.6, 0.38, 0.3, 0.1, 0.05], "Run": list("aaabbb")}, {"run": "a"}),
    ],
)
def test_cells_mean_what_they_mean_in_a_file(decay, tmp_path, columns, block):
    frame = pd.DataFrame({"time": [0, 1, 2, 4, 6, 9], **columns})
    frame.to_csv(tmp_path / "decay.csv", index=False)
    expected = kinest.fit(decay(tmp_path / "decay.csv", **block))
    found = kinest.fit(decay(frame, **block))
    assert found["parameters"] == expected["parameters"]
    assert found.parameters.value["k"] == pytest.approx(0.5, rel=0.1)
