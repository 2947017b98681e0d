#!/usr/bin/env python3
"""Fits five generated problems with kinest and with its peers, and prints what each takes.

All make one local least-squares fit from the same guess, on one thread, and integrate to the same
tolerance. A solve is timed in processor time, with the data in memory and a peer's model built. A
process is timed by the clock, from start to exit; kinest's also writes its tables and report.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent))

import harness  # noqa: E402
from workloads import WORKLOADS, Workload  # noqa: E402

PEERS = {
    "casadi_cvodes": "CasADi, CVODES",
    "casadi_ipopt": "CasADi, Ipopt",
    "copasi": "COPASI",
    "pyglotaran": "pyglotaran",
    "scipy": "SciPy",
}
BUILD = harness.KINEST.parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
WARM_SECONDS = 1.0
# A process is repeated this often, but no more once it has used this long.
PROCESSES, PROCESS_SECONDS = 5, 10.0
# The same optimum, as a share of each constant's standard error.
AGREEMENT = 0.1


@dataclass
class Entry:
    name: str
    solve: float
    process: harness.Cost | None
    constants: list[float]


def install_peers(folder: Path, requirements: Path = HERE / "requirements.txt") -> Path:
    """Returns the environment's interpreter."""
    installed = folder / "installed.txt"
    if not installed.exists() or installed.read_text() != requirements.read_text():
        print(f"Installing the peers in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", "-r", requirements], check=True)
        installed.write_text(requirements.read_text())
    return folder / "bin/python"


def answer_of(line: harness.Command) -> tuple[harness.Json, harness.Cost]:
    """What a contestant prints last, and what its process took."""
    start = time.perf_counter()
    done = subprocess.run(["time", "--format", "%M", *line], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, line))} failed:\n{done.stderr}")
    cost = harness.Cost(seconds, int(done.stderr.split()[-1]) / 1024)
    return json.loads(done.stdout.splitlines()[-1]), cost


def run_kinest(study: Path) -> list[Entry]:
    line: list[str | Path] = [BUILD / "benchmarks/fit_kinest", study, str(WARM_SECONDS)]
    solve, result = answer_of(line)[0], answer_of([*line, "result"])[0]
    (process,) = harness.measure([harness.command_line("fit", study, "--threads", "1")], PROCESSES)
    return [
        Entry("kinest", solve["seconds"], process, solve["constants"]),
        Entry("kinest, with all tables", result["seconds"], None, result["constants"]),
    ]


def run_peer(peer: str, python: Path, study: Path, workload: Workload) -> Entry:
    line: list[str | Path] = [python, HERE / f"fit_{peer}.py", study]
    warm = [] if workload.slow else [answer_of([*line, str(WARM_SECONDS)])[0]]
    runs = [answer_of(line)]
    while len(runs) < PROCESSES and sum(cost.seconds for _, cost in runs) < PROCESS_SECONDS:
        runs.append(answer_of(line))
    answers = warm or [answer for answer, _ in runs]
    process = harness.Cost(
        statistics.median(cost.seconds for _, cost in runs), runs[0][1].megabytes
    )
    solve = statistics.median(answer["seconds"] for answer in answers)
    return Entry(PEERS[peer], solve, process, answers[0]["constants"])


def distance(entry: Entry, result: harness.Json) -> float:
    pairs = zip(entry.constants, result["parameters"].values(), strict=True)
    return max(abs(value - best["value"]) / best["standard_error"] for value, best in pairs)


def row_of(entry: Entry, own: Entry, result: harness.Json) -> list[str]:
    process = ["", "", ""]
    if entry.process and own.process:
        seconds = entry.process.seconds
        ratio = seconds / own.process.seconds
        process = [f"{1e3 * seconds:.0f}", f"{ratio:.1f}", f"{entry.process.megabytes:.0f}"]
    solve = [f"{1e3 * entry.solve:.2f}", f"{entry.solve / own.solve:.1f}"]
    return [entry.name, *solve, *process, f"{distance(entry, result):.0e}"]


def compare(workload: Workload, python: Path) -> bool:
    """Prints one workload's table. False unless all reach the same optimum."""
    with harness.scratch() as folder:
        study = workload.write(folder)
        result = harness.run("fit", study)
        own = run_kinest(study)
        peers = [run_peer(peer, python, study, workload) for peer in workload.peers]
    ratio = min(peer.solve for peer in peers) / own[0].solve
    verdict = "met" if ratio >= workload.target else "missed"
    print(f"**{workload.title}:** {ratio:.1f} times the fastest peer;", end=" ")
    print(f"the target of {workload.target} is {verdict}.\n")
    harness.print_table(
        ["", "solve, ms", "ratio", "process, ms", "ratio", "peak MB", "off by, standard errors"],
        [row_of(entry, own[0], result) for entry in own + peers],
    )
    astray = [peer.name for peer in peers if not distance(peer, result) < AGREEMENT]
    if astray:
        print(f"Not at the same optimum: {'; '.join(astray)}.\n")
    return result["status"] == "converged" and not astray


def main() -> int:
    names = [workload.name for workload in WORKLOADS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=names, help="by default, all")
    parser.add_argument(
        "--environment", type=Path, default=CACHE / "kinest-peers", help="default: %(default)s"
    )
    parser.add_argument(
        "--photosystem", type=Path, help="measured data for `response`, in Glotaran's text format"
    )
    arguments = parser.parse_args()
    python = install_peers(arguments.environment.absolute())
    build: harness.Command = ["cmake", "--build", BUILD, "--target", "fit_kinest"]
    subprocess.run(build, stdout=sys.stderr, check=True)
    os.environ.update(ONE_THREAD)
    chosen = [workload for workload in WORKLOADS if workload.name in (arguments.only or names)]
    for workload in chosen:
        if workload.response:
            workload.measured = arguments.photosystem
    return 0 if all([compare(workload, python) for workload in chosen]) else 1


if __name__ == "__main__":
    sys.exit(main())
