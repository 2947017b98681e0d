"""The commands, their results and their failures."""

import ctypes
import html
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import kinest
import pandas as pd
import pytest

ENDLESS = {"uncertainty.bootstrap": 100_000}


@pytest.mark.filterwarnings("ignore::kinest.ResultWarning")
@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("check", "aspirin/study.json"),
        ("estimability", "fed_batch/study.json"),
        ("fit", "spectra/study.json"),
        ("fit", "arrhenius/study.json"),
        ("inspect", "spectra/study.json"),
        ("inspect", "spectra/spectra.csv"),
        ("simulate", "spectra/simulate.json"),
        ("variances", "spectra/study.json"),
        ("wavelengths", "spectra/study.json"),
    ],
)
def test_saved_files_are_those_of_the_command_line(examples, command_line, tmp_path, command, file):
    expected = command_line(command, examples / file)
    result = getattr(kinest, command)(examples / file)
    assert result.document | {"tables": expected["tables"]} == expected
    result.save(tmp_path / "python")
    saved, wanted = (
        {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()}
        for name in ("python", "cli")
    )
    assert saved == wanted
    assert str(kinest.load(tmp_path / "cli")) == str(result)
    assert all(not result.table(*key).empty for key in result.tables)


def test_identify_chooses_the_true_law(decay):
    open_law = {"equation": "A -> B", "candidates": ["k*A^2", "k*A"]}
    changes = {"model.reactions": [open_law], "parameters": None}
    data = pd.DataFrame({"time": [0, 1, 2, 3, 4, 6], "A": [1, 0.6, 0.37, 0.22, 0.14, 0.05]})
    result = kinest.identify(decay(data), overrides=changes)
    assert result["reactions"][0]["selected"] == 1
    assert "k*A" in repr(result)
    assert "identified.json" in result.files


def test_results_have_data_frames(examples):
    result = kinest.fit(examples / "arrhenius/study.json", overrides={"uncertainty.profile": True})
    assert result.converged
    row, entry = result.parameters.loc["E1"], result["parameters"]["E1"]
    assert [row.value, row.low, row.high] == [entry["value"], *entry["interval"]]
    assert [row.profile_low, row.profile_high, row.unit] == [*entry["profile_interval"], "kJ/mol"]
    assert list(result.constants.index) == ["k1_pre_exponential", "k2_pre_exponential"]
    assert (
        result.table("profiles", "hot")["B"].iloc[-1] == result["experiments"]["hot"]["final"]["B"]
    )
    assert result.table("correlations").loc["k1", "k1"] == 1
    with pytest.raises(KeyError, match="'profiles', 'warm'"):
        result.table("profiles")
    with pytest.raises(KeyError, match="This result has: parameters"):
        result.table("spectra")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.table("profiles", "hot").equals(result.table("profiles", "hot"))


def test_a_result_shows_itself_with_names_as_text(decay):
    study = decay(pd.DataFrame({"time": [0, 1, 2, 4], "A": [1, 0.6, 0.37, 0.13]}))
    study["experiments"][0] |= {"name": '"><b>', "parameters": study.pop("parameters")}
    result = kinest.fit(study)
    assert list(result.parameters.index) == ['"><b>.k']
    assert '"><b>.k' in repr(result)
    assert "<b>" not in result._repr_html_()
    assert html.escape(result.report()) in result._repr_html_()


def test_doubts_are_python_warnings(examples):
    with pytest.warns(kinest.ResultWarning) as raised:
        result = kinest.fit(
            examples / "spectra/study.json", overrides={"parameters.k2.bounds": (0, 0.2)}
        )
    assert "at_bound" in list(result.warnings.code)
    assert [str(each.message).split(":")[0] for each in raised] == list(result.warnings.code)
    assert raised[0].filename == __file__


def test_faults_are_exceptions(examples, decay, tmp_path):
    with pytest.raises(kinest.InputError, match="Cannot read 'absent.json'"):
        kinest.fit("absent.json")
    with pytest.raises(ValueError, match="^[^0-9]*solvr.*Did you mean 'solver'"):
        kinest.fit(decay("decay.csv") | {"solvr": {}})
    with pytest.raises(kinest.InputError, match="'constants.c' is nan"):
        kinest.fit(decay("decay.csv") | {"constants": {"c": float("nan")}})
    with pytest.raises(TypeError, match="'constants' is a set"):
        kinest.fit(decay("decay.csv") | {"constants": {1}})
    (tmp_path / "solver_broken.so").write_text("no library")
    with pytest.raises(kinest.PluginError, match="solver_broken.so"):
        kinest.fit(
            examples / "dae/study.json", overrides={"solver.type": "broken"}, plugin_dirs=[tmp_path]
        )


def test_nothing_is_written_even_for_a_moment(decay, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    libc = ctypes.CDLL(None)
    watch, created = libc.inotify_init1(os.O_NONBLOCK), 0x100
    assert libc.inotify_add_watch(watch, bytes(tmp_path), created) >= 0
    result = kinest.fit(decay(pd.DataFrame({"time": [0, 1, 2, 4], "A": [1, 0.6, 0.37, 0.13]})))
    assert result._repr_html_()
    with open(watch, "rb", buffering=0) as events:
        assert events.read(4096) is None
        result.save("out")
        assert b"out" in events.read(4096)


def test_other_threads_run_and_ctrl_c_stops_the_work(examples):
    # The timer fires only if the fit lets go of the GIL, and the fit ends only if it is stopped.
    study = examples / "aspirin/study.json"
    with ThreadPoolExecutor() as pool:
        other = pool.submit(kinest.fit, study, overrides=ENDLESS, threads=1)
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            kinest.fit(study, overrides=ENDLESS, threads=1)
        assert isinstance(other.exception(), KeyboardInterrupt)
    assert kinest.fit(examples / "spectra/study.json")["fit"]["starts"] > 1


def test_fits_in_threads_give_the_same_numbers(examples):
    studies = [examples / name / "study.json" for name in ("spectra", "dae", "units", "fed_batch")]
    with ThreadPoolExecutor(4) as pool:
        together = [result.document for result in pool.map(kinest.fit, studies)]
    assert together == [kinest.fit(study).document for study in studies]


def test_the_module_is_the_command_and_starts_without_pandas():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "kinest", "--version"],
        capture_output=True,
        text=True,
    )
    assert done.stdout == f"kinest {kinest.__version__}\n"
    assert "numpy" not in done.stderr
