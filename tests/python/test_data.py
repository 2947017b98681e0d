"""Data in memory: each form gives the answer that the file does."""

import io
import json

import kinest
import numpy as np
import pandas as pd
import pytest

TIMES = np.array([0, 1, 2, 3, 4, 6])
VALUES = np.array(
    [[1.004, 0.002], [0.601, 0.396], [0.371, np.nan], [0.22, 0.781], [0.137, 0.861], [0.048, 0.953]]
)
FRAME = pd.DataFrame(VALUES, pd.Index(TIMES, name="time"), ["A", "B"])
ARRAY = np.column_stack([TIMES, VALUES])
NAMED = {"columns": ["A", "B"]}
SELECTED = {"columns": {"A": "A", "B": "B"}}

FORMS = {
    "index": (FRAME, {}),
    "unnamed index": (FRAME.rename_axis(None), {}),
    "first column": (FRAME.reset_index(), {}),
    "first column of shuffled rows": (FRAME.reset_index().iloc[[3, 1, 0, 5, 4, 2]], {}),
    "first column beside a named index": (FRAME.reset_index().rename_axis("sample"), {}),
    "nullable": (FRAME.astype("Float64"), {}),
    "numbers as text": (FRAME.astype("string"), {}),
    "unused text": (FRAME.assign(remark="fine"), SELECTED),
    "timedeltas": (FRAME.set_axis(pd.to_timedelta(TIMES, "s"), axis=0), {}),
    "datetimes": (FRAME.set_axis(pd.to_datetime(TIMES + 10**9, unit="s", utc=True), axis=0), {}),
    "array": (ARRAY, NAMED),
    "array by columns": (np.asfortranarray(ARRAY), NAMED),
    "masked array": (np.ma.masked_equal(np.nan_to_num(ARRAY, nan=-9), -9), NAMED),
    "frame without labels": (pd.DataFrame(ARRAY), NAMED),
    "tuple": ((TIMES, ["A", "B"], VALUES), {}),
}


@pytest.mark.filterwarnings("ignore:assumed_start")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_fits_as_the_file_does(decay, tmp_path, form):
    FRAME.to_csv(tmp_path / "decay.csv")
    expected = kinest.fit(decay(tmp_path / "decay.csv"))
    data, block = FORMS[form]
    result = kinest.fit(decay(data, **block))
    assert result["parameters"] == expected["parameters"]
    assert result["fit"]["observations"] == 11


@pytest.mark.parametrize("name", ["S", "H", "T", "t-BuOH"])
def test_a_species_is_not_taken_for_the_time(name):
    frame = FRAME.rename_axis(None).rename(columns={"A": name})
    assert kinest.inspect(frame)["data"][0]["time_range"] == [0, 6]


@pytest.mark.parametrize("columns", [["A", "B"], ["B", "A"]])
def test_evenly_spaced_times_read_as_an_unnamed_index(columns):
    text = FRAME[columns].fillna(0.63).set_axis(range(0, 60, 10), axis=0).to_csv()
    frame = pd.read_csv(io.StringIO(text), index_col=0)
    assert kinest.inspect(frame)["data"][0]["time_range"] == [0, 50]


def test_evenly_spaced_times_and_wavelengths_may_be_ranges():
    values = np.exp(-np.outer(np.arange(1, 7), np.linspace(0.1, 1, 20)))
    frame = pd.DataFrame(values, pd.RangeIndex(0, 60, 10), pd.RangeIndex(250, 290, 2))
    found = kinest.inspect(frame)["data"][0]
    assert (found["type"], found["columns"], found["time_range"]) == ("spectra", 20, [0, 50])


def test_the_row_numbers_of_a_slice_are_not_taken_for_times():
    with pytest.raises(kinest.InputError, match="Cannot tell where the times are"):
        kinest.inspect(FRAME.rename_axis("x").reset_index().iloc[::2])


def test_a_logged_input_may_be_a_frame(examples):
    study = examples / "aspirin/study.json"
    pump = pd.read_csv(examples / "aspirin/pump.csv")
    held = kinest.simulate(study, overrides={"experiments.0.inputs.0.file": pump})
    assert held.table("profiles").equals(kinest.simulate(study).table("profiles"))


def test_spectra_replace_a_file_by_name(examples):
    study = examples / "spectra/study.json"
    frame = pd.read_csv(examples / "spectra/spectra.csv", index_col=0)
    expected = kinest.fit(study)
    wavelengths = frame.columns.astype(float).to_numpy()
    for data in (frame, (frame.index.to_numpy(), wavelengths, frame.to_numpy())):
        assert kinest.fit(study, {"spectra.csv": data})["parameters"] == expected["parameters"]
    assert kinest.fit(study, {"spectra.csv": frame.iloc[:50]})["fit"]["observations"] == 3000
    assert kinest.inspect(frame)["data"][0]["rank"] == 3


def test_a_known_spectrum_may_be_a_series(examples):
    study = examples / "spectra/study.json"
    known = kinest.simulate(examples / "spectra/simulate.json").table("pure_spectra")["A"]
    result = kinest.fit(study, overrides={"spectra.known.A": known})
    assert result.table("spectra")["A"].to_numpy() == pytest.approx(known.to_numpy())


def test_synthetic_data_can_be_fitted_at_once(examples):
    made = kinest.simulate(
        examples / "spectra/simulate.json", overrides={"parameters.k1.value": np.float32(2.5)}
    )
    result = kinest.fit(examples / "spectra/study.json", made.synthetic)
    assert result.parameters.value["k1"] == pytest.approx(2.5, rel=0.02)


def test_a_study_may_hold_numpy_values_and_is_left_as_it_was(decay):
    study = decay(FRAME)
    study["parameters"]["k"] = {"value": np.int64(1), "bounds": np.array([0, np.inf])}
    assert kinest.fit(study)["settings"]["parameters"]["k"]["bounds"] == [0, None]
    assert study["experiments"][0]["data"][0]["file"] is FRAME


def test_the_paths_of_a_dict_start_from_the_folder(examples):
    study = json.loads((examples / "spectra/study.json").read_text())
    assert kinest.check(study, folder=examples / "spectra")["free_parameters"] == ["k1", "k2"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FRAME.reset_index(drop=True), "Cannot tell where the times are"),
        (FRAME.assign(B="n.d."), "'n.d.' in the column 'B', at time 0, is not a number"),
        (FRAME.set_axis(list("abcdef"), axis=0), "Times must be numbers"),
        (FRAME.set_axis([0, 1, np.nan, 3, 4, 5], axis=0), "Row 3 has no time"),
        (FRAME.iloc[:0], "holds no values"),
        (TIMES, "an array with time in its first column"),
        ((TIMES, ["A", "B"], VALUES.T), "a row per time"),
    ],
)
def test_bad_data_is_named_with_its_fault(decay, data, message):
    with pytest.raises(kinest.InputError, match=f"<experiments.0.data.0>.*{message}"):
        kinest.fit(decay(data))


def test_data_that_the_study_does_not_read_is_an_error(examples):
    with pytest.raises(kinest.InputError, match="Did you mean 'spectra.csv'"):
        kinest.fit(examples / "spectra/study.json", {"spectra.cvs": FRAME})
