"""Compares the variance methods on simulated spectra whose variances are known.

Usage: variances.py [RUNS], by default 100 for each kind of noise.
"""

import json
import math
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT, Json, print_table, run, scratch, warning_codes, write_study

DEVICE = 2e-3**2
TRUTH = {"k1": 1.4, "k2": 0.3}
# The variance of each species' model noise, where the initial concentration is 1e-3.
NOISES = {
    "Device noise alone": {"A": 0.0, "B": 0.0, "C": 0.0},
    "The same model noise in every species": {"A": 2.5e-11, "B": 2.5e-11, "C": 2.5e-11},
    "Unequal model noise": {"A": 1e-10, "B": 9e-12, "C": 1e-12},
}
METHODS: dict[str, Json] = {
    "`likelihood`": {"variance": {"type": "likelihood"}},
    "`device_only`": {"variance": {"type": "device_only"}},
    "`chen`": {"variance": {"type": "chen"}},
    "`alternate`": {"variance": {"type": "alternate"}},
    "`direct_sigmas`": {"variance": {"type": "direct_sigmas"}},
    "`chen`, `least_squares`": {
        "variance": {"type": "chen"},
        "estimation": {"objective": "least_squares"},
    },
}
DOUBTS = {"variance_drift", "variance_not_converged", "variance_mismatch"}


@dataclass
class Trial:
    result: Json

    @property
    def variances(self) -> Json:
        found: Json = self.result["experiments"]["run1"]["variances"]
        return found

    def covers(self, name: str) -> bool:
        low, high = self.result["parameters"][name]["interval"] or (math.nan, math.nan)
        return bool(low <= TRUTH[name] <= high)


def simulate(folder: Path, noise: dict[str, float], seed: int) -> Json:
    """Writes the spectral example's data again with this noise, and returns its study."""
    study: Json = json.loads((ROOT / "examples/spectra/study.json").read_text())
    recipe: Json = json.loads((ROOT / "examples/spectra/simulate.json").read_text())
    recipe["simulation"]["seed"] = seed
    recipe["simulation"]["data"][0] |= {
        "device_noise": math.sqrt(DEVICE),
        "model_noise": {name: math.sqrt(variance) for name, variance in noise.items()},
    }
    truth = study | {
        "parameters": TRUTH,
        "simulation": recipe["simulation"],
        "experiments": [{"name": "run1", "end": 10}],
    }
    run("simulate", write_study(folder / "truth.json", truth), "--no-report", out=folder)
    return study


def fit(folder: Path, study: Json) -> Trial:
    path = write_study(folder / "study.json", study)
    result = run("fit", path, "--no-report", "--threads", "1", "--set", "estimation.starts=1")
    return Trial(result)


def summary(trials: Sequence[Trial]) -> list[str]:
    device = statistics.median(trial.variances["device"] for trial in trials)
    species = [statistics.median(t.variances["species"][name] for t in trials) for name in "ABC"]
    errors = [trial.result["parameters"]["k1"]["value"] / TRUTH["k1"] - 1 for trial in trials]
    covered = [trial.covers(name) for trial in trials for name in TRUTH]
    doubted = [bool(DOUBTS & set(warning_codes(trial.result))) for trial in trials]
    return [
        f"{device:.2e}",
        *(f"{variance:.2g}" for variance in species),
        f"{math.sqrt(statistics.fmean(error**2 for error in errors)):.2%}",
        f"{statistics.fmean(covered):.0%}",
        f"{statistics.fmean(doubted):.0%}",
    ]


def main() -> None:
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    header = ["method", "device", "A", "B", "C", "error of k1", "coverage", "warned"]
    for title, noise in NOISES.items():
        trials: dict[str, list[Trial]] = {name: [] for name in METHODS}
        with scratch() as folder:
            for seed in range(runs):
                study = simulate(folder, noise, seed)
                for name, settings in METHODS.items():
                    trials[name].append(fit(folder, study | settings))
        truth = ["truth", f"{DEVICE:.2e}", *(f"{value:.2g}" for value in noise.values())]
        rows = [[name, *summary(found)] for name, found in trials.items()]
        print(f"{title}, {runs} runs:\n")
        print_table(header, [[*truth, "", "95%", ""], *rows])


if __name__ == "__main__":
    main()
