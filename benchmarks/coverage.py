"""How often 95% intervals hold the truth, on seeded data of A -> B -> C.

With --noise it judges spectra under each kind of instrument noise instead. That needs NumPy.
"""

import argparse
import csv
import math
import os
import shutil
import statistics
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from harness import Json, print_table, run, scratch, write_study

TRUTH = {"k1": 1.4, "k2": 0.3}
HALF_LIFE = math.log(2) / TRUTH["k1"]
TIMES = {"from": 0, "to": 10, "count": 60}


def peak(center: float, width: float, height: float) -> Json:
    return {"center": center, "width": width, "height": height}


APART = {"A": [peak(270, 14, 0.9)], "B": [peak(320, 14, 1)], "C": [peak(370, 14, 0.8)]}
# B is dark where the others absorb, so that noise presses on its bound from one side only.
NESTED = {"A": [peak(320, 40, 1)], "B": [peak(290, 15, 1)], "C": [peak(300, 60, 1)]}
LIFTED = {name: [*peaks, peak(320, 120, 0.2)] for name, peaks in APART.items()}
SPECTRA = {
    "type": "spectra",
    "times": TIMES,
    "wavelengths": {"from": 240, "to": 396, "count": 40},
    "peaks": LIFTED,
    "device_noise": 0.005,
}
NOISY = {**SPECTRA, "model_noise": 0.005}


@dataclass
class Setting:
    title: str
    simulated: Json
    block: Json = field(default_factory=dict)
    initials: tuple[Json, ...] = ({},)


SETTINGS = {
    "values": Setting("values", {"type": "values", "times": {**TIMES, "count": 11}, "noise": 0.02}),
    "device": Setting("spectra, device noise only", SPECTRA),
    "model": Setting("spectra, model noise", NOISY),
    "shared": Setting(
        "spectra shared by three experiments",
        NOISY,
        initials=({}, {"A": 0.5, "B": 0.5}, {"A": 0.7, "C": 0.3}),
    ),
    "drift": Setting(
        "spectra with a drift", {**SPECTRA, "drift": [peak(300, 50, 0.2)]}, {"unwanted": "drift"}
    ),
    "zero": Setting(
        "a spectrum that touches zero", {**NOISY, "peaks": NESTED, "model_noise": 1e-3}
    ),
    "all_zero": Setting("all spectra touch zero", {**NOISY, "peaks": APART}),
}


def study_of(setting: Setting, parameters: dict[str, float]) -> Json:
    kind = setting.simulated["type"]
    return {
        "parameters": parameters,
        "constants": {"half_life": "log(2)/k1"},
        "model": {
            "species": {"A": 1, "B": 0, "C": 0},
            "reactions": [{"equation": "A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"}],
        },
        "experiments": [
            {
                "name": f"run{number}",
                "initial": initial,
                "data": [{"type": kind, "file": f"data/run{number}_{kind}.csv", **setting.block}],
            }
            for number, initial in enumerate(setting.initials, 1)
        ],
    }


def holds(interval: list[float | None] | None, truth: float) -> bool:
    """No interval counts as a miss, and an open end as no limit."""
    if interval is None:
        return False
    low, high = interval
    return (low is None or low <= truth) and (high is None or truth <= high)


def true_intermediate(time: float) -> float:
    k1, k2 = TRUTH.values()
    return k1 / (k2 - k1) * (math.exp(-k1 * time) - math.exp(-k2 * time))


def true_spectrum(peaks: list[Json], wavelength: float) -> float:
    return math.fsum(
        p["height"] * math.exp(-(((wavelength - p["center"]) / p["width"]) ** 2) / 2) for p in peaks
    )


def band_of_b(folder: Path, kind: str, axis: str) -> list[tuple[float, list[float | None] | None]]:
    with next(folder.glob(f"{kind}_run1*.csv")).open() as file:
        return [
            (
                float(row[axis]),
                [float(row["B low"]), float(row["B high"])] if row["B low"] else None,
            )
            for row in csv.DictReader(file)
        ]


def trial(setting: Setting, flags: list[str], root: Path, seed: int) -> dict[str, float]:
    """For each kind of interval, the share of those of one fit that hold the truth."""
    folder = root / str(seed)
    truth = study_of(setting, TRUTH)
    for experiment in truth["experiments"]:
        del experiment["data"]
        experiment["end"] = TIMES["to"]
    truth["simulation"] = {"seed": seed, "sensitivities": False, "data": [setting.simulated]}
    quick = ["--no-report", "--threads", "1"]
    run("simulate", write_study(folder / "truth.json", truth), *quick, out=folder / "data")
    study = study_of(setting, {"k1": 1, "k2": 0.2})
    study["estimation"] = {"seed": seed}
    out = folder / "fit"
    result = run("fit", write_study(folder / "study.json", study), *quick, *flags, out=out)

    shares: dict[str, float] = {}
    for key, prefix in [("interval", ""), ("profile_interval", "profile "),
                        ("bootstrap_interval", "bootstrap ")]:  # fmt: skip
        for name, value in TRUTH.items():
            if key in result["parameters"][name]:
                shares[prefix + name] = holds(result["parameters"][name][key], value)
    shares["half-life"] = holds(result["constants"]["half_life"]["interval"], HALF_LIFE)
    shares["band of B"] = statistics.fmean(
        holds(band, true_intermediate(time))
        for time, band in band_of_b(out, "profile_bands", "time")
        if time > 0
    )
    if "peaks" in setting.simulated:
        shares["band of its spectrum"] = statistics.fmean(
            holds(band, true_spectrum(setting.simulated["peaks"]["B"], wavelength))
            for wavelength, band in band_of_b(out, "spectra_bands", "wavelength")
        )
    shutil.rmtree(folder)
    return shares


def flags_of(options: argparse.Namespace) -> list[str]:
    overrides = [
        f"uncertainty.profile={str(options.profile).lower()}",
        f"uncertainty.bootstrap={options.bootstrap}",
        *options.set,
    ]
    return [word for override in overrides for word in ("--set", override)]


def coverage(setting: Setting, options: argparse.Namespace) -> dict[str, float]:
    flags = flags_of(options)
    columns = defaultdict(list)
    with scratch() as root, ThreadPoolExecutor(options.jobs) as pool:
        for shares in pool.map(partial(trial, setting, flags, root), range(1, options.runs + 1)):
            for name, share in shares.items():
                columns[name].append(share)
    return {name: statistics.fmean(shares) for name, shares in columns.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--runs", type=int, default=500, help="data sets per setting")
    parser.add_argument("--profile", action="store_true", help="judge profile intervals too")
    parser.add_argument("--bootstrap", type=int, default=0, help="refits per data set")
    parser.add_argument("--set", action="append", default=[], help="an override for every fit")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="fits at a time")
    parser.add_argument("--noise", nargs="*", metavar="DESIGN", help="by default, all designs")
    parser.add_argument("--kinds", nargs="+", default=[""], help="words of the kinds of noise")
    parser.add_argument("--wrong-runs", type=int, default=0, help="data sets with a step more")
    options = parser.parse_args()
    if options.noise is not None:
        from noise_coverage import noise_coverage

        noise_coverage(options, flags_of(options))
        return

    found = {SETTINGS[name].title: coverage(SETTINGS[name], options) for name in options.only}
    columns = list(dict.fromkeys(name for shares in found.values() for name in shares))
    chance = 200 * math.sqrt(0.95 * 0.05 / options.runs)
    print(f"Percent of {options.runs} runs; chance alone moves a figure by up to {chance:.1f}.\n")
    print_table(
        ["setting", *columns],
        (
            [title, *(f"{100 * shares[name]:.1f}" if name in shares else "" for name in columns)]
            for title, shares in found.items()
        ),
    )


if __name__ == "__main__":
    main()
