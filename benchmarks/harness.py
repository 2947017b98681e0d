"""What the benchmarks share: running kinest, timing whole processes, and printing tables."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
KINEST = Path(os.environ.get("KINEST") or ROOT / "build/bin/kinest").resolve()

Json = dict[str, Any]
Command = Sequence[str | Path]


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="kinest-benchmark-") as folder:
        yield Path(folder)


def write_study(path: Path, study: Json) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(study))
    return path


def command_line(command: str, study: Path, *flags: str, out: Path | None = None) -> Command:
    """Results go to `out`, by default a folder beside the study."""
    folder = out or study.with_name(f"{study.stem}-{command}")
    return [KINEST, command, study, "--out", folder, *flags]


def run(command: str, study: Path, *flags: str, out: Path | None = None) -> Json:
    """The result of a command. One that did not converge is a result too."""
    line = command_line(command, study, "--json", "--quiet", *flags, out=out)
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"kinest {command} {study}: status {done.returncode}\n{done.stderr}")
    result: Json = json.loads(done.stdout)
    return result


def warning_codes(result: Json) -> list[str]:
    return [warning["code"] for warning in result["warnings"]]


def seconds(line: Command) -> float:
    start = time.perf_counter()
    subprocess.run(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def peak_megabytes(line: Command) -> float:
    """Through GNU time: a child of this process would count this interpreter's memory too."""
    timed = ["time", "--format", "%M", *line]
    done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(done.stderr.split()[-1]) / 1024


@dataclass
class Cost:
    seconds: float
    megabytes: float


def measure(lines: Sequence[Command], repeats: int) -> list[Cost]:
    """Median times of whole processes. They take turns, so that a busy spell slows all alike."""
    memory = [peak_megabytes(line) for line in lines]
    rounds = [[seconds(line) for line in lines] for _ in range(repeats)]
    times = map(statistics.median, zip(*rounds, strict=True))
    return [Cost(*pair) for pair in zip(times, memory, strict=True)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


if not KINEST.exists():
    sys.exit(f"There is no {KINEST}. Build it with scripts/run --version, or set KINEST.")
