#!/usr/bin/env python3
"""Races kinest against AMICI with pyPESTO and Fides on problems of the PEtab benchmark collection.

Both work on one thread and are timed in processor time. A search starts from the bounds alone, and
succeeds if it comes within 0.1 of the log likelihood of the published values, or above it. Its
time per success is all the time spent over the count of successes.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent))

import harness  # noqa: E402
from harness import Json  # noqa: E402
from run import BUILD, CACHE, ONE_THREAD, install_peers  # noqa: E402

SEARCHED = ["Boehm", "Bruno", "Crauste", "Sneyd", "Elowitz", "Fujita", "Zheng"]
LARGE = ["Bachmann", "Lucarelli"]
NEAR = 0.1
# AMICI's default.
TOLERANCE = "discretizer.tolerance=1e-8"


def answer_of(line: harness.Command) -> Json:
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, line))} failed:\n{done.stderr}")
    answer: Json = json.loads(done.stdout[done.stdout.rindex("{") :].splitlines()[0])
    return answer


def kept_answer(line: harness.Command, file: Path | None) -> Json:
    if file is None:
        return answer_of(line)
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(answer_of(line)))
    answer: Json = json.loads(file.read_text())
    return answer


def kinest(what: str, problem: Path, *overrides: str) -> Json:
    return answer_of([BUILD / "benchmarks/petab_kinest", what, problem, *overrides])


def search_row(problem: Path, target: float, peer: Json, runs: range) -> tuple[list[str], float]:
    """The ratio is a lower bound where the peer had no success."""
    ours = [
        kinest("search", problem, "estimation.from_guess=false", f"estimation.seed={seed}")
        for seed in runs
    ]
    reached = [run for run in ours if run["log_likelihood"] >= target]
    silent = sum(run["log_likelihood"] < target and not run["doubt"] for run in ours)
    own = sum(run["seconds"] for run in ours) / max(len(reached), 1)
    theirs = peer["search_seconds"] / max(peer["successes"], 1)
    bound = "" if peer["successes"] else "over "
    ratio = theirs / own if reached else 0.0
    return [
        f"{len(reached)} of {len(ours)}",
        str(silent),
        str(sum(bool(run["doubt"]) for run in ours)),
        f"{own:.3g}",
        f"{peer['successes']} of {peer['starts']}",
        f"{bound}{theirs:.3g}",
        f"{bound}{ratio:.3g}",
    ], ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path, help="the folder of the collection's problems")
    parser.add_argument("--only", action="append", choices=SEARCHED + LARGE)
    parser.add_argument("--runs", type=int, default=10, help="kinest's searches of a problem")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--cap", type=float, default=600, help="the peer's seconds for a problem")
    parser.add_argument(
        "--environment", type=Path, default=CACHE / "kinest-amici", help="default: %(default)s"
    )
    parser.add_argument("--keep", type=Path, help="a folder for the peer's answers, to reuse them")
    arguments = parser.parse_args()
    python = install_peers(arguments.environment.absolute(), HERE / "requirements-amici.txt")
    # A model must be wrapped by the swig that AMICI itself was built with.
    os.environ.update(ONE_THREAD, PATH=f"{python.parent}{os.pathsep}{os.environ['PATH']}")
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    gradients, searches, ratios = [], [], []
    for name in arguments.only or SEARCHED + LARGE:
        folder = next(arguments.collection.glob(f"{name}_*"))
        problem = folder / f"{folder.name}.yaml"
        target = kinest("search", problem, "estimation.starts=0")["log_likelihood"] - NEAR
        cap = arguments.cap if name in SEARCHED and seeds else 0
        models = CACHE / "kinest-amici-models"
        line = [python, HERE / "petab_amici.py", problem, models]
        peer = answer_of([*line, "0", str(target)])
        if cap:
            kept = arguments.keep / f"{name}.json" if arguments.keep else None
            peer = kept_answer([*line, str(cap), str(target)], kept) | peer
        own = kinest("gradient", problem, TOLERANCE)["seconds"]
        times = [
            f"{1e3 * seconds:.3g}" for seconds in (own, peer["inner_seconds"], peer["seconds"])
        ]
        gradients.append([name, *times, f"{peer['inner_seconds'] / own:.3g}"])
        if cap:
            row, ratio = search_row(problem, target, peer, seeds)
            searches.append([name, *row])
            ratios.append(ratio)
        print(gradients[-1], searches[-1] if cap else "", file=sys.stderr, flush=True)
    harness.print_table(["problem", "kinest, ms", "AMICI", "through pyPESTO", "ratio"], gradients)
    if not searches:
        return
    header = ["problem", "reached", "missed in silence", "warned", "s per success"]
    harness.print_table([*header, "peer's starts", "peer's s per success", "ratio"], searches)
    if all(ratios):
        print(f"The geometric mean of the ratios is {statistics.geometric_mean(ratios):.3g}.")


if __name__ == "__main__":
    main()
