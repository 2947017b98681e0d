"""Whether `design`, `optimize` and `compare` keep their promises on made data, and their cost."""

import argparse
import re
import resource
import statistics
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from harness import ROOT, Json, command_line, print_table, run, scratch, write_study
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Random: TypeAlias = np.random.Generator

TRUTH = {"k1": 1.2, "k2": 0.3}
WAVELENGTHS = np.linspace(300, 420, 30)
PURE = 0.05 + np.exp(-(((WAVELENGTHS[:, None] - np.array([325, 360, 395])) / 20) ** 2))
#: The correlation of slow noise from one sample to the next, and the size of a wandering baseline.
MEMORY, WANDER = 0.9, 0.02
#: Of the logarithm of k2, where it varies between batches.
SPREAD, BATCHES = 0.2, 5


def course(times: Array, share_of_b: float = 0, k2: float = TRUTH["k2"]) -> Array:
    """A -> B -> C in closed form, as times x species."""
    k1 = TRUTH["k1"]
    fast, slow = np.exp(-k1 * times), np.exp(-k2 * times)
    a = (1 - share_of_b) * fast
    b = (1 - share_of_b) * k1 / (k1 - k2) * (slow - fast) + share_of_b * slow
    return np.column_stack([a, b, 1 - a - b])


def wandering(steps: Array, columns: int, random: Random) -> Array:
    """Noise of unit variance with a memory, at these places."""
    series = random.normal(size=(len(steps), columns))
    for i, link in enumerate(MEMORY ** np.diff(steps), start=1):
        series[i] = link * series[i - 1] + np.sqrt(1 - link**2) * series[i]
    return series


def white(_: Array, cells: Array, random: Random) -> Array:
    return random.normal(size=cells.shape) * (0.005 if cells.shape[1] > 3 else 0.01)


def growing(_: Array, cells: Array, random: Random) -> Array:
    return random.normal(size=cells.shape) * np.hypot(0.003, 0.05 * cells)


def diluted(times: Array, cells: Array, random: Random) -> Array:
    return white(times, cells, random) / 3 + 0.05 * random.normal(size=(len(cells), 1)) * cells


def probe(times: Array, cells: Array, random: Random) -> Array:
    return white(times, cells, random) / 3 + 0.01 * wandering(5 * times, cells.shape[1], random)


def uneven(times: Array, cells: Array, random: Random) -> Array:
    return white(times, cells, random) * np.geomspace(10, 0.5, cells.shape[1])


def baseline(times: Array, cells: Array, random: Random) -> Array:
    return white(times, cells, random) + WANDER * wandering(np.arange(len(times)), 1, random)


def lamp(times: Array, cells: Array, random: Random) -> Array:
    gain = 0.01 * wandering(np.arange(len(times)), 1, random)
    return white(times, cells, random) + gain * cells


@dataclass
class Instrument:
    name: str
    kind: str
    noise: Callable[[Array, Array, Random], Array]
    #: How many samples the first run has, and how many a design chooses.
    pilot: int
    planned: int = 0
    #: What the study says of the noise of values.
    model: str = "constant"

    def measure(self, file: Path, times: Array, amounts: Array, random: Random) -> Json:
        """Writes a run's data, and gives its block."""
        header = ["A", "B", "C"]
        if self.kind == "spectra":
            amounts, header = amounts @ PURE.T, [f"{each:.3f}" for each in WAVELENGTHS]
        table = np.column_stack([times, amounts + self.noise(times, amounts, random)])
        np.savetxt(file, table, "%.8g", ",", header=",".join(["time", *header]), comments="")
        return {"type": self.kind, "file": file.name}

    def study(self, folder: Path, random: Random) -> Json:
        """One run of the true scheme."""
        first = 0 if self.kind == "spectra" else 8 / self.pilot
        times = np.linspace(first, 8, self.pilot)
        block = self.measure(folder / "pilot.csv", times, course(times), random)
        experiments = [{"name": "pilot", "data": [block]}]
        return TRUE_SCHEME | {"experiments": experiments, "estimation": {"noise": self.model}}


VALUES = Instrument("values", "values", white, 8, 6)
GROWING = Instrument("values, growing noise (auto)", "values", growing, 20, 12, "auto")
DILUTED = Instrument("values, diluted (auto)", "values", diluted, 20, 12, "auto")
PROBE = Instrument("values of a probe (serial)", "values", probe, 40, 12, "serial")
SPECTRA = Instrument("spectra", "spectra", white, 40, 20)
UNEVEN = Instrument("spectra, uneven noise", "spectra", uneven, 40, 40)
BASELINE = Instrument("spectra, wandering baseline", "spectra", baseline, 60, 60)
LAMP = Instrument("spectra, wandering lamp", "spectra", lamp, 60, 60)


def scheme(*reactions: Json) -> Json:
    species = {name: 0 for each in reactions for name in each["equation"].split()[::2]} | {"A": 1}
    guesses = {"k1": 1.0, "k2": 0.2, "k3": 5.0, "back": 0.05}
    used = {value for each in reactions for value in each.values() if isinstance(value, str)}
    return {
        "parameters": {name: guess for name, guess in guesses.items() if name in used},
        "model": {"species": species, "reactions": reactions},
    }


FIRST, SECOND = {"equation": "A -> B", "k": "k1"}, {"equation": "B -> C", "k": "k2"}
TRUE_SCHEME = scheme(FIRST, SECOND)
WRONG_SCHEMES = {
    "second_order": scheme(FIRST | {"orders": {"A": 2}}, SECOND),
    "near_first_order": scheme(FIRST, SECOND | {"orders": {"B": 1.2}}),
    "reversible": scheme(FIRST, SECOND | {"equation": "B <=> C", "k_reverse": "back"}),
    "three_steps": scheme(
        FIRST, SECOND | {"equation": "B -> D"}, {"equation": "D -> C", "k": "k3"}
    ),
}


def answer(command: str, folder: Path, study: Json) -> Json:
    return run(command, write_study(folder / "study.json", study), "--no-report", "--threads", "1")


def seeded(runs: int) -> Iterator[Random]:
    return map(np.random.default_rng, range(runs))


def close_loop(folder: Path, instrument: Instrument, random: Random) -> list[list[float]]:
    """For each constant: the promised error, the error stated after the run, and the true error."""
    study = instrument.study(folder, random)
    plan = {
        "experiment": {"initial": {"A": "1 - share", "B": "share"}, "end": 15},
        "choices": {"share": {"bounds": [0, 1]}},
        "measure": [{"type": instrument.kind, "samples": instrument.planned}],
        "starts": 1,
    }
    design = answer("design", folder, study | {"plan": plan})["design"]
    (planned,) = design["runs"]
    times = np.array(planned["measure"][0]["times"])
    file = folder / planned["experiment"]["data"][0]["file"]
    instrument.measure(file, times, course(times, planned["choices"]["share"]), random)
    study["experiments"].append(planned["experiment"])
    fitted = answer("fit", folder, study)["parameters"]
    return [
        [design["standard_errors"][k], fitted[k]["standard_error"], fitted[k]["value"] - true]
        for k, true in TRUTH.items()
    ]


def loop_table(folder: Path, runs: int, only: str) -> None:
    rows = []
    for instrument in (VALUES, GROWING, DILUTED, PROBE, SPECTRA, UNEVEN, BASELINE, LAMP):
        if not re.search(only, instrument.name):
            continue
        loops = np.array([close_loop(folder, instrument, random) for random in seeded(runs)])
        for name, (promised, *found) in zip(TRUTH, np.sqrt(np.mean(loops**2, 0)), strict=True):
            ratios = (f"{promised / each:.2f}" for each in found)
            rows.append([instrument.name, name, f"{promised:.3g}", *ratios])
    print(f"Fit, design, make that run and fit again: root mean squares over {runs} loops.\n")
    print_table(["data", "constant", "promised", "over the refit's", "over the true error"], rows)


AT_THE_END = {
    "experiment": {"end": "hold"},
    "choices": {"hold": {"bounds": [0.1, 20]}},
    "maximize": "B",
    "limits": {"C": [None, 0.1]},
}
THROUGHOUT = {
    "experiment": {"end": 10, "initial": {"A": "charge"}},
    "choices": {"charge": {"bounds": [0.1, 2]}},
    "maximize": "C",
    "limits_throughout": {"B": [None, 0.5]},
}


def keeps_end(folder: Path, instrument: Instrument, random: Random) -> float:
    study = instrument.study(folder, random) | {"plan": AT_THE_END}
    hold = answer("optimize", folder, study)["choices"]["hold"]
    return float(course(np.array([hold]))[0, 2] <= 0.1)


def keeps_throughout(folder: Path, instrument: Instrument, random: Random) -> float:
    study = instrument.study(folder, random) | {"plan": THROUGHOUT}
    charge = answer("optimize", folder, study)["choices"]["charge"]
    return float(charge * course(np.linspace(0, 10, 10001))[:, 1].max() <= 0.5)


def next_batch_keeps(folder: Path, instrument: Instrument, random: Random) -> float:
    """The share of 200 further batches that keep the limit."""
    times, runs = np.linspace(1, 8, instrument.pilot), []
    rates = TRUTH["k2"] * np.exp(SPREAD * random.normal(size=BATCHES + 200))
    for i, k2 in enumerate(rates[:BATCHES]):
        block = instrument.measure(folder / f"{i}.csv", times, course(times, k2=k2), random)
        runs.append({"data": [block]})
    parameters = {"k1": 1.0, "k2": {"value": 0.2, "varies": True}}
    study = TRUE_SCHEME | {"parameters": parameters, "experiments": runs, "plan": AT_THE_END}
    hold = np.array([answer("optimize", folder, study)["choices"]["hold"]])
    return float(np.mean([course(hold, k2=k2)[0, 2] <= 0.1 for k2 in rates[BATCHES:]]))


def limit_table(folder: Path, runs: int, only: str) -> None:
    trials = [
        *(
            (each, "C at the end", keeps_end)
            for each in (VALUES, GROWING, PROBE, SPECTRA, BASELINE)
        ),
        *((each, "B throughout", keeps_throughout) for each in (VALUES, SPECTRA)),
        (VALUES, f"C in the next batch, after {BATCHES} that vary", next_batch_keeps),
    ]
    rows = []
    for instrument, limit, trial in trials:
        if re.search(only, f"{instrument.name} {limit}"):
            kept = np.mean([trial(folder, instrument, random) for random in seeded(runs)])
            rows.append([instrument.name, limit, f"{100 * kept:.1f}%"])
    print(f"How often the true process keeps a limit that was held at 95%, of {runs} data sets.\n")
    print_table(["data", "limit", "kept"], rows)


def leader(folder: Path, instrument: Instrument, random: Random) -> Json:
    data = instrument.study(folder, random)
    first, *others = (
        write_study(folder / f"{name}.json", data | mechanism)
        for name, mechanism in ({"true": TRUE_SCHEME} | WRONG_SCHEMES).items()
    )
    ranking = run("compare", first, *map(str, others), "--no-report", "--threads", "1")["ranking"]
    best: Json = ranking[0]
    return best


def compare_table(folder: Path, runs: int, only: str) -> None:
    rows = []
    for instrument in (
        Instrument("values", "values", white, 60),
        Instrument("values, wandering baseline", "values", baseline, 60),
        Instrument("values, wandering baseline (auto)", "values", baseline, 60, model="auto"),
        SPECTRA,
        BASELINE,
        LAMP,
    ):
        if not re.search(only, instrument.name):
            continue
        leaders = [leader(folder, instrument, random) for random in seeded(runs)]
        wrong = [each for each in leaders if each["study"] != "true"]
        counts = [runs - len(wrong), sum(each["weight"] > 0.95 for each in wrong)]
        rows.append([instrument.name, *(f"{100 * count / runs:.1f}%" for count in counts)])
    print(f"The true mechanism against {', '.join(WRONG_SCHEMES)}, on {runs} data sets.\n")
    print_table(["data", "the true one leads", "a wrong one has over 0.95"], rows)


def processor_seconds(command: str, study: Path, folder: Path) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    line = command_line(command, study, "--quiet", "--threads", "1", out=folder / command)
    before = used()
    subprocess.run(line, capture_output=True, check=True)
    return used() - before


def cost_table(folder: Path, *_: object) -> None:
    studies = {
        "fit": "fed_batch/study.json",
        "optimize": "optimize/fed_batch.json",
        "design": "design/fed_batch.json",
    }
    rounds = [
        [
            processor_seconds(name, ROOT / "examples" / file, folder)
            for name, file in studies.items()
        ]
        for _ in range(9)
    ]
    times = [statistics.median(each) for each in zip(*rounds, strict=True)]
    print("The fed-batch example with four choices: whole processes on one thread.\n")
    print_table(
        ["command", "processor seconds", "times the fit"],
        ([name, f"{t:.3f}", f"{t / times[0]:.1f}"] for name, t in zip(studies, times, strict=True)),
    )


TABLES: dict[str, Callable[[Path, int, str], None]] = {
    "loop": loop_table,
    "limits": limit_table,
    "compare": compare_table,
    "cost": cost_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TABLES, action="append")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--rows", default="", help="a regular expression for the rows to measure")
    options = parser.parse_args()
    with scratch() as folder:
        for name in options.only or TABLES:
            TABLES[name](folder, options.runs, options.rows)


if __name__ == "__main__":
    main()
