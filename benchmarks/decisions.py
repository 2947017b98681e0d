"""Whether `design`, `optimize` and `compare` keep their promises on made data, and what they cost."""

import argparse
import resource
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import ROOT, Json, command_line, print_table, run, scratch, write_study
from numpy.typing import NDArray

Array = NDArray[np.float64]
Random = np.random.Generator

TRUTH = {"k1": 1.2, "k2": 0.3}
WAVELENGTHS = np.linspace(300, 420, 30)
PURE = 0.05 + np.exp(-(((WAVELENGTHS[:, None] - np.array([325, 360, 395])) / 20) ** 2))
NOISE = {"values": 0.01, "spectra": 0.005}
PILOT_TIMES = {"values": np.linspace(1, 8, 8), "spectra": np.linspace(0, 8, 40)}
#: The correlation of a wandering baseline from one sample to the next, and its size.
MEMORY, WANDER = 0.9, 0.02


def course(times: Array, share_of_b: float = 0) -> Array:
    """A -> B -> C in closed form, as times x species."""
    k1, k2 = TRUTH.values()
    fast, slow = np.exp(-k1 * times), np.exp(-k2 * times)
    a = (1 - share_of_b) * fast
    b = (1 - share_of_b) * k1 / (k1 - k2) * (slow - fast) + share_of_b * slow
    return np.column_stack([a, b, 1 - a - b])


def wandering(count: int, random: Random) -> Array:
    series = random.normal(size=count)
    for i in range(1, count):
        series[i] = MEMORY * series[i - 1] + np.sqrt(1 - MEMORY**2) * series[i]
    return WANDER * series


def measure(
    file: Path, kind: str, times: Array, random: Random, share_of_b: float = 0, wander: bool = False
) -> Json:
    """Writes a run's data, and gives its block."""
    cells = course(times, share_of_b)
    header = ["A", "B", "C"]
    if kind == "spectra":
        cells, header = cells @ PURE.T, [f"{each:.3f}" for each in WAVELENGTHS]
    cells = cells + NOISE[kind] * random.normal(size=cells.shape)
    if wander:
        cells += wandering(len(times), random)[:, None]
    table = np.column_stack([times, cells])
    np.savetxt(file, table, "%.8g", ",", header=",".join(["time", *header]), comments="")
    return {"type": kind, "file": file.name}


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


def pilot(folder: Path, kind: str, random: Random) -> Json:
    block = measure(folder / "pilot.csv", kind, PILOT_TIMES[kind], random)
    return TRUE_SCHEME | {"experiments": [{"name": "pilot", "data": [block]}]}


def answer(command: str, folder: Path, study: Json) -> Json:
    return run(command, write_study(folder / "study.json", study), "--no-report", "--threads", "1")


def close_loop(folder: Path, kind: str, random: Random) -> list[tuple[float, float, float]]:
    """For each constant: the promised error, the error stated after the run, and the true error."""
    study = pilot(folder, kind, random)
    plan = {
        "experiment": {"initial": {"A": "1 - share", "B": "share"}, "end": 15},
        "choices": {"share": {"bounds": [0, 1]}},
        "measure": [{"type": kind, "samples": 6 if kind == "values" else 20}],
    }
    design = answer("design", folder, study | {"plan": plan})["design"]
    (planned,) = design["runs"]
    file = folder / planned["experiment"]["data"][0]["file"]
    measure(file, kind, np.array(planned["measure"][0]["times"]), random, planned["choices"]["share"])
    study["experiments"].append(planned["experiment"])
    fitted = answer("fit", folder, study)["parameters"]
    return [
        (design["standard_errors"][k], fitted[k]["standard_error"], fitted[k]["value"] - true)
        for k, true in TRUTH.items()
    ]


def loop_table(folder: Path, runs: int) -> None:
    rows = []
    for kind in NOISE:
        loops = np.array([close_loop(folder, kind, np.random.default_rng(i)) for i in range(runs)])
        for name, errors in zip(TRUTH, np.sqrt(np.mean(loops**2, axis=0)), strict=True):
            rows.append([kind, name, *(f"{e:.3g}" for e in errors), f"{errors[0] / errors[2]:.2f}"])
    header = ["data", "constant", "promised", "stated after the run", "true error", "promised/true"]
    print(f"Fit, design, make that run and fit again: root mean squares over {runs} loops.\n")
    print_table(header, rows)


def keeps_limit(folder: Path, kind: str, throughout: bool, random: Random) -> bool:
    plan: Json = {"experiment": {"end": "hold"}, "choices": {"hold": {"bounds": [0.1, 20]}}}
    if throughout:
        plan |= {"maximize": "C", "limits_throughout": {"B": [None, 0.5]}}
        plan |= {"experiment": {"end": 10, "initial": {"A": "charge"}}}
        plan |= {"choices": {"charge": {"bounds": [0.1, 2]}}}
    else:
        plan |= {"maximize": "B", "limits": {"C": [None, 0.1]}}
    chosen = answer("optimize", folder, pilot(folder, kind, random) | {"plan": plan})["choices"]
    if throughout:
        return bool(chosen["charge"] * course(np.linspace(0, 10, 10001))[:, 1].max() <= 0.5)
    return bool(course(np.array([chosen["hold"]]))[0, 2] <= 0.1)


def limit_table(folder: Path, runs: int) -> None:
    rows = []
    for kind in NOISE:
        for throughout in (False, True):
            kept = sum(
                keeps_limit(folder, kind, throughout, np.random.default_rng(i)) for i in range(runs)
            )
            limit = "B throughout" if throughout else "C at the end"
            rows.append([kind, limit, f"{100 * kept / runs:.1f}%"])
    print(f"How often the true process keeps a limit that was held at 95%, of {runs} data sets.\n")
    print_table(["data", "limit", "kept"], rows)


def leader(folder: Path, kind: str, wander: bool, random: Random) -> Json:
    block = measure(folder / "run.csv", kind, np.linspace(0, 10, 60), random, wander=wander)
    first, *others = (
        write_study(folder / f"{name}.json", study | {"experiments": [{"data": [block]}]})
        for name, study in ({"true": TRUE_SCHEME} | WRONG_SCHEMES).items()
    )
    best: Json = run("compare", first, *map(str, others), "--no-report", "--threads", "1")["ranking"][0]
    return best


def compare_table(folder: Path, runs: int) -> None:
    rows = []
    for kind in NOISE:
        for wander in (False, True):
            leaders = [leader(folder, kind, wander, np.random.default_rng(i)) for i in range(runs)]
            wrong = [each for each in leaders if each["study"] != "true"]
            counts = [runs - len(wrong), sum(each["weight"] > 0.95 for each in wrong)]
            noise = "a wandering baseline" if wander else "white"
            rows.append([kind, noise, *(f"{100 * count / runs:.1f}%" for count in counts)])
    print(f"The true mechanism against {', '.join(WRONG_SCHEMES)}, on {runs} data sets.\n")
    print_table(["data", "noise", "the true one leads", "a wrong one has over 0.95"], rows)


def processor_seconds(command: str, study: Path, folder: Path) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    line = command_line(command, study, "--quiet", "--threads", "1", out=folder / command)
    before = used()
    subprocess.run(line, capture_output=True, check=True)
    return used() - before


def cost_table(folder: Path, _: int) -> None:
    studies = {
        "fit": "fed_batch/study.json",
        "optimize": "optimize/fed_batch.json",
        "design": "design/fed_batch.json",
    }
    rounds = [
        [processor_seconds(name, ROOT / "examples" / file, folder) for name, file in studies.items()]
        for _ in range(9)
    ]
    times = [statistics.median(each) for each in zip(*rounds, strict=True)]
    print("The fed-batch example with four choices: whole processes on one thread.\n")
    print_table(
        ["command", "processor seconds", "times the fit"],
        ([name, f"{t:.3f}", f"{t / times[0]:.1f}"] for name, t in zip(studies, times, strict=True)),
    )


TABLES: dict[str, Callable[[Path, int], None]] = {
    "loop": loop_table,
    "limits": limit_table,
    "compare": compare_table,
    "cost": cost_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=TABLES, action="append")
    parser.add_argument("--runs", type=int, default=200)
    options = parser.parse_args()
    with scratch() as folder:
        for name in options.only or TABLES:
            TABLES[name](folder, options.runs)


if __name__ == "__main__":
    main()
