"""The part of coverage.py that judges fits of spectra under each kind of instrument noise."""

import argparse
import math
import shutil
import statistics
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from harness import Json, print_table, run, scratch, write_study
from noise_kinds import DESIGNS, KINDS, Design, least_errors

QUICK = ["--no-report", "--threads", "1"]


def fit_once(
    design: Design, kind: str, hidden_step: bool, flags: list[str], root: Path, seed: int
) -> Json:
    folder = root / str(seed)
    truth = {
        "parameters": design.truth(),
        "model": design.model(hidden_step),
        "experiments": [{"name": "run", "end": 10}],
        "simulation": {
            "seed": seed,
            "sensitivities": False,
            "times": 2,
            "data": [design.block(kind, hidden_step)],
        },
    }
    run("simulate", write_study(folder / "truth.json", truth), *QUICK, out=folder / "data")
    study = {
        "parameters": {"k1": 1, "k2": 0.2},
        "model": design.model(),
        "experiments": [{"data": [{"type": "spectra", "file": "data/run_spectra.csv"}]}],
    }
    result = run("fit", write_study(folder / "study.json", study), *QUICK, *flags)
    shutil.rmtree(folder)
    return result


def share_warned(results: list[Json]) -> str:
    warned = statistics.fmean(
        any(warning["code"] == "correlated_residuals" for warning in result["warnings"])
        for result in results
    )
    return f"{100 * warned:.0f}"


def judge(design: Design, kind: str, results: list[Json], interval: str) -> list[str]:
    """Each figure is that of the worse of the two constants."""
    least = least_errors(design, kind)
    holds, errors, stated, lost = [], [], [], []
    for name, truth in design.truth().items():
        found = [result["parameters"][name] for result in results]
        ends = [entry.get(interval) or [math.inf, math.inf] for entry in found]
        holds.append(statistics.fmean((a or 0) <= truth <= (b or math.inf) for a, b in ends))
        error = math.sqrt(statistics.fmean((entry["value"] - truth) ** 2 for entry in found))
        errors.append(error / truth)
        stated.append(statistics.median(it["standard_error"] or math.inf for it in found) / error)
        lost.append(error / least[name])
    return [
        f"{100 * min(holds):.1f}",
        f"{100 * max(errors):.2f}",
        f"{min(stated):.2f} to {max(stated):.2f}",
        f"{max(lost):.2f}",
        share_warned(results),
    ]


def noise_coverage(options: argparse.Namespace, flags: list[str]) -> None:
    header = ["noise", "hold, %", "rms error, %", "stated / rms", "rms / least", "warned, %"]
    interval = (
        "bootstrap_interval"
        if options.bootstrap
        else "profile_interval"
        if options.profile
        else "interval"
    )
    kinds = [kind for kind in KINDS if any(word in kind for word in options.kinds)]
    with scratch() as root, ThreadPoolExecutor(options.jobs) as pool:

        def fits(design: Design, kind: str, hidden_step: bool, count: int) -> list[Json]:
            trial = partial(fit_once, design, kind, hidden_step, flags, root)
            return list(pool.map(trial, range(1, count + 1)))

        def row(design: Design, kind: str) -> list[str]:
            cells = judge(design, kind, fits(design, kind, False, options.runs), interval)
            if options.wrong_runs:
                cells.append(share_warned(fits(design, kind, True, options.wrong_runs)))
            return [kind, *cells]

        for name in options.noise or DESIGNS:
            print(f"{name}: {options.runs} runs of each.\n")
            print_table(
                header + (["step missing: warned, %"] if options.wrong_runs else []),
                [row(DESIGNS[name], kind) for kind in kinds],
            )
