"""Studies of A -> B -> C with generated spectra, of any size."""

import csv
import json
from pathlib import Path

from harness import ROOT, Json, run, write_study

# Keys of a simulated block that bring every part of the variance method `auto` into play.
EVERY_FAULT: Json = {
    "model_noise": 0,
    "noise_peaks": [{"center": 240, "width": 12, "height": 0.05}],
    "device_memory": 0.5,
    "device_smoothing": 1,
    "baseline": {"offset": 0.01, "slope": 0.005, "memory": 0.95},
    "gain": {"size": 0.01, "memory": 0.9},
    "pace": {"size": 0.03, "memory": 0.9},
    "bad_spectra": {"count": 3, "size": 0.3},
    "spikes": {"count": 20, "size": 0.5},
}


def spectral_study(
    folder: Path, times: int, wavelengths: int, experiments: int = 1, faults: Json | None = None
) -> Path:
    """Several experiments each have an unknown initial amount of B, and share their spectra."""
    study: Json = json.loads((ROOT / "examples/spectra/study.json").read_text())
    recipe: Json = json.loads((ROOT / "examples/spectra/simulate.json").read_text())
    block = recipe["simulation"]["data"][0]
    block["times"]["count"] = times
    block["wavelengths"]["count"] = wavelengths
    block.update(faults or {})
    block["output"] = "{experiment}.csv"
    runs: list[Json] = [{"name": f"run{index}", "end": 10} for index in range(experiments)]
    for index, experiment in enumerate(runs[1:]):
        experiment["parameters"] = {"b0": {"value": 1e-4 * (1 + index % 9)}}
        experiment["initial"] = {"B": "b0"}
    truth = study | {key: recipe[key] for key in ("parameters", "simulation")}
    recipe_file = write_study(folder / "truth.json", truth | {"experiments": runs})
    run("simulate", recipe_file, "--no-report", out=folder / "data")

    for experiment in runs:
        experiment["data"] = [{"type": "spectra", "file": f"data/{experiment['name']}.csv"}]
        if "parameters" in experiment:
            experiment["parameters"]["b0"]["value"] = 5e-4
    return write_study(folder / "study.json", study | {"experiments": runs})


def tutorial_study(folder: Path, faults: Json | None = None) -> Path:
    """Like KIPET's tutorial: 300 x 100 as rows of time, wavelength and value; guesses swapped."""
    path = spectral_study(folder, 300, 100, faults=faults)
    with first_data_file(path).open() as table, (folder / "triplets.txt").open("w") as triplets:
        header, *rows = csv.reader(table)
        for time, *cells in rows:
            for wavelength, cell in zip(header[1:], cells, strict=True):
                triplets.write(f"{float(time):.4f} {float(wavelength):.2f} {float(cell):.6f}\n")
    study: Json = json.loads(path.read_text())
    study["experiments"][0]["data"][0]["file"] = "triplets.txt"
    study["parameters"] = {
        "k1": {"value": 0.3, "bounds": [0, 5]},
        "k2": {"value": 1.4, "bounds": [0, 3]},
    }
    return write_study(path, study)


def first_data_file(study: Path) -> Path:
    name: str = json.loads(study.read_text())["experiments"][0]["data"][0]["file"]
    return study.parent / name
