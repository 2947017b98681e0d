"""How fits of values fare under the noise that laboratories have, on seeded data of A -> B -> C."""

import argparse
import math
import os
import resource
import shutil
import statistics
import subprocess
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
from harness import Json, command_line, print_table, run, scratch, warning_codes, write_study
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Outcome = TypeVar("Outcome")

TRUTH = {"k1": 0.6, "k2": 0.2}
SAMPLES = np.linspace(0.5, 12, 14)
PROBE = np.linspace(0.1, 12, 200)
SPREAD = 0.1
DOUBTS = ["correlated_residuals", "uneven_noise", "outliers", "poor_fit", "runs_disagree"]


def profiles(times: Array, k1: float, k2: float) -> Array:
    """Species x times."""
    a = np.exp(-k1 * times)
    b = k1 / (k2 - k1) * (a - np.exp(-k2 * times))
    return np.array([a, b, 1 - a - b])


def white(model: Array) -> Array:
    return 0.01**2 * np.eye(model.size)


def proportional(model: Array) -> Array:
    return np.diag((0.05 * model.ravel()) ** 2)


def per_sample(model: Array) -> Array:
    same_sample = np.kron(np.ones((3, 3)), np.eye(model.shape[1]))
    return 0.003**2 * np.eye(model.size) + 0.04**2 * np.outer(model, model) * same_sample


def serial(model: Array) -> Array:
    steps = np.arange(model.shape[1])
    return 0.01**2 * np.kron(np.eye(3), 0.85 ** np.abs(steps[:, None] - steps))


@dataclass
class Setting:
    title: str
    covariance: Callable[[Array], Array]
    times: Array
    outliers: int = 0

    def draw(self, seed: int, k1: float = TRUTH["k1"]) -> tuple[Array, Array]:
        """The data, and the covariance of their noise."""
        random = np.random.default_rng(seed)
        model = profiles(self.times, k1, TRUTH["k2"])
        covariance = self.covariance(model)
        # An outlier has 15 times the noise, which generalised least squares is told.
        for cell in random.choice(model.size, self.outliers, replace=False):
            covariance[cell, cell] *= 15**2
        noise = np.linalg.cholesky(covariance) @ random.standard_normal(model.size)
        return model + noise.reshape(model.shape), covariance


SETTINGS = {
    "white": Setting("white", white, SAMPLES),
    "proportional": Setting("proportional", proportional, SAMPLES),
    "per_sample": Setting("per sample", per_sample, SAMPLES),
    "serial": Setting("serial", serial, PROBE),
    "outliers": Setting("two outliers", white, SAMPLES, outliers=2),
}


def best_possible(times: Array, data: Array, covariance: Array) -> Array:
    """Generalised least squares at the true noise."""
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    constants = np.array(list(TRUTH.values()))
    for _ in range(4):
        model = profiles(times, *constants)
        slopes = [(profiles(times, *(constants + 1e-7 * e)) - model) / 1e-7 for e in np.eye(2)]
        jacobian = whiten @ np.reshape(slopes, (2, -1)).T
        constants += np.linalg.lstsq(jacobian, whiten @ (data - model).ravel(), rcond=None)[0]
    return constants


def write_runs(folder: Path, times: Array, runs: Sequence[Array], **keys: Json) -> Path:
    folder.mkdir()
    for index, data in enumerate(runs):
        header = ",".join(["time", *"ABC"[: len(data)]])
        table = np.column_stack([times, data.T])
        np.savetxt(folder / f"{index}.csv", table, "%.9g", ",", header=header, comments="")
    reactions = [{"equation": "A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"}]
    study = {
        "parameters": {"k1": 1, "k2": 0.1},
        "model": {"species": {"A": 1, "B": 0, "C": 0}, "reactions": reactions},
        "experiments": [
            {"data": [{"type": "values", "file": f"{index}.csv"}]} for index in range(len(runs))
        ],
    }
    return write_study(folder / "study.json", study | keys)


def fit(study: Path) -> Json:
    result = run("fit", study, "--threads", "1", "--no-report")
    shutil.rmtree(study.parent)
    return result


def over_seeds(work: Callable[[Path, int], Outcome], count: int, jobs: int) -> list[Outcome]:
    with scratch() as root, ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(lambda seed: work(root / str(seed), seed), range(count)))


def percent(flags: Sequence[bool]) -> str:
    return f"{100 * statistics.fmean(flags):.1f}"


def holds(results: Sequence[Json], name: str) -> str:
    intervals = [result["parameters"][name]["interval"] for result in results]
    return percent([bool(ends) and ends[0] <= TRUTH[name] <= ends[1] for ends in intervals])


def warned(results: Sequence[Json], codes: Sequence[str]) -> str:
    return percent([bool(set(codes) & set(warning_codes(result))) for result in results])


def fit_noise(setting: Setting, noise: str, folder: Path, seed: int) -> tuple[Json, Array]:
    data, covariance = setting.draw(seed)
    study = write_runs(folder, setting.times, [data], estimation={"noise": noise})
    return fit(study), best_possible(setting.times, data, covariance)


def noise_table(names: Sequence[str], noise: str, count: int, jobs: int) -> None:
    rows = []
    for setting in (SETTINGS[name] for name in names):
        results, best = zip(
            *over_seeds(partial(fit_noise, setting, noise), count, jobs), strict=True
        )
        found = [[result["parameters"][name]["value"] for name in TRUTH] for result in results]
        truth = list(TRUTH.values())
        ratios = np.linalg.norm(np.subtract(found, truth), axis=0) / np.linalg.norm(
            np.subtract(best, truth), axis=0
        )
        chosen = Counter(result["noise"][0]["type"] for result in results).most_common(2)
        rows.append(
            [
                setting.title,
                *(holds(results, name) for name in TRUTH),
                *(f"{ratio:.2f}" for ratio in ratios),
                ", ".join(f"{name} {100 * times / count:.0f}" for name, times in chosen),
                warned(results, DOUBTS),
            ]
        )
    header = ["noise", "k1 holds", "k2 holds", "k1 error", "k2 error", "fitted as", "warns"]
    print_table(header, rows)


def write_batches(folder: Path, seed: int, runs: int, spread: float, varies: bool) -> Path:
    factors = np.exp(spread * np.random.default_rng([seed, runs]).standard_normal(runs))
    data = [
        SETTINGS["white"].draw(1000 * seed + index, TRUTH["k1"] * factor)[0]
        for index, factor in enumerate(factors)
    ]
    parameters = {"k1": {"value": 1, "varies": varies}, "k2": 0.1}
    return write_runs(folder, SAMPLES, data, parameters=parameters, estimation={"noise": "auto"})


def fit_batches(runs: int, spread: float, varies: bool, folder: Path, seed: int) -> Json:
    return fit(write_batches(folder, seed, runs, spread, varies))


def runs_table(count: int, jobs: int) -> None:
    rows = []
    for runs, spread, varies in [
        (4, SPREAD, True),
        (8, SPREAD, True),
        (30, SPREAD, True),
        (4, 0, True),
        (4, SPREAD, False),
        (4, 0, False),
    ]:
        results = over_seeds(partial(fit_batches, runs, spread, varies), count, jobs)
        spreads = [result["parameters"]["k1"].get("spread", math.nan) for result in results]
        found = f"{math.sqrt(statistics.fmean(np.square(spreads))):.3f}" if varies else ""
        held = [holds(results, name) for name in TRUTH]
        rows.append([runs, spread, varies, *held, found, warned(results, ["runs_disagree"])])
    header = ["runs", "spread", "varies", "k1 holds", "k2 holds", "rms spread", "runs_disagree"]
    print_table(header, rows)


def fit_decay(order: int, samples: int, folder: Path, seed: int) -> Json:
    times = np.linspace(0, 10, samples)
    model = np.exp(-0.3 * times) if order == 1 else 1 / (1 + 0.5 * times)
    data = model + 0.01 * np.random.default_rng(seed).standard_normal((1, samples))
    scheme = {"species": {"A": 1}, "reactions": [{"equation": "A ->", "k": "k1"}]}
    return fit(write_runs(folder, times, [data], parameters={"k1": 1}, model=scheme))


def checks_table(count: int, jobs: int) -> None:
    rows = []
    for samples in (8, 16):
        right, wrong = (over_seeds(partial(fit_decay, n, samples), count, jobs) for n in (1, 2))
        pattern = ["correlated_residuals"]
        rows.append([samples, warned(right, DOUBTS), warned(wrong, pattern), warned(wrong, DOUBTS)])
    header = ["samples", "right law: any warning", "wrong law: pattern", "wrong law: any warning"]
    print_table(header, rows)


def processor_seconds(study: Path, repeats: int) -> float:
    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        line = command_line("fit", study, "--quiet", "--threads", "1")
        subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(once() for _ in range(repeats))


def cost_table() -> None:
    rows: list[tuple[str, float, float]] = []
    with scratch() as root:
        for name, setting in SETTINGS.items():
            data = [setting.draw(0)[0]]
            studies = (
                write_runs(root / (name + noise), setting.times, data, estimation={"noise": noise})
                for noise in ("constant", "auto")
            )
            plain, auto = (processor_seconds(study, 7) for study in studies)
            rows.append((f"{setting.title}: plain, auto", plain, auto))
        studies = (write_batches(root / str(n), 0, n, SPREAD, varies=True) for n in (20, 200))
        few, many = (processor_seconds(study, 3) for study in studies)
        rows.append(("varies: 20 runs, 200 runs", few, many))
    print_table(
        ["fits", "first (ms)", "second (ms)", "ratio"],
        ([title, f"{1e3 * a:.0f}", f"{1e3 * b:.0f}", f"{b / a:.1f}"] for title, a, b in rows),
    )


def main() -> None:
    tables = ["noise", "runs", "checks", "cost"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=400, help="data sets for each setting")
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--only", nargs="+", choices=list(SETTINGS), default=list(SETTINGS))
    parser.add_argument("--noise", default="auto", help="estimation.noise, in the first table")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if "noise" in arguments.tables:
        noise_table(arguments.only, arguments.noise, arguments.count, arguments.jobs)
    if "runs" in arguments.tables:
        runs_table(arguments.count, arguments.jobs)
    if "checks" in arguments.tables:
        checks_table(arguments.count, arguments.jobs)
    if "cost" in arguments.tables:
        cost_table()


if __name__ == "__main__":
    main()
