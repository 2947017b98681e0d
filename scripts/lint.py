"""Runs the linters. Start it through scripts/lint, which installs them and configures the build.

clang-tidy takes the sources in the build's batches. A batch that has passed is remembered by its
content and that of the headers it includes, in the user's cache folder, so clones of the project
share what is known.
"""

import fcntl
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kinest-lint"
# Debian's default, 14, cannot compile the ranges of its standard library.
CLANG_TIDY = "clang-tidy-16"
PYTHON_TOOLS = ["ruff==0.6.9", "mypy==1.11.2"]
INCLUDE = re.compile(r'^#include "([^"]+)"', re.MULTILINE)
OUTPUTS_AND_PRECOMPILED = re.compile(r' -(include|o|c) ("[^"]*"|\S+)')
NOISE = re.compile(r"^\d+ warnings? (and \d+ errors? )?generated\.\n", re.MULTILINE)
# Where Debian keeps eslint's modules. A Node.js from elsewhere does not look there.
os.environ.setdefault("NODE_PATH", "/usr/share/nodejs")


def passes(*command: str | Path) -> bool:
    """Runs a linter, and shows what it says only where it fails."""
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(NOISE.sub("", done.stdout + done.stderr), end="", flush=True)
    return done.returncode == 0


def project_files(arguments: list[str]) -> list[Path]:
    paths = [Path(argument).resolve(strict=True) for argument in arguments]
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *paths],
        cwd=ROOT,
        text=True,
    )
    return sorted({ROOT / name for name in listing.split("\0") if (ROOT / name).is_file()})


@functools.cache
def included_by(file: Path) -> list[Path]:
    folders = [file.parent, file.parent.parent, ROOT, ROOT / "sdk/include", ROOT / "plugins"]
    names = INCLUDE.findall(file.read_text())
    found = (folder / name for name in names for folder in folders)
    return list(dict.fromkeys(path.resolve() for path in found if path.is_file()))


def members(unit: Path) -> list[Path]:
    """The sources of a batch that CMake has written, or the one source that is compiled apart."""
    return included_by(unit) if unit.suffix == ".cxx" else [unit]


def fingerprint(unit: Path, salt: bytes) -> str:
    reached = list(members(unit))
    for file in reached:
        reached.extend(header for header in included_by(file) if header not in reached)
    return hashlib.sha256(b"\0".join([salt, *map(Path.read_bytes, reached)])).hexdigest()


def standalone_flags() -> list[str]:
    """For sources that the main build leaves out: the template, the fuzzers, the Python module."""
    system = [f"-isystem{sysconfig.get_path('include')}", "-isystem/usr/include/eigen3"]
    folders = [ROOT, ROOT / "sdk/include", ROOT / "sdk/compat"]
    return ["-std=c++20", *(f"-I{folder}" for folder in folders), *system]


def build_flags(command: str) -> list[str]:
    """The build's flags without its precompiled header, which would hide a missing include."""
    return shlex.split(OUTPUTS_AND_PRECOMPILED.sub("", command))[1:]


def tidy(files: list[Path]) -> bool:
    """Checks the sources, and through them their headers."""
    database = json.loads((ROOT / "build/compile_commands.json").read_text())
    compiled = {Path(entry["file"]).resolve(): entry["command"] for entry in database}
    batch = {source: unit for unit in compiled for source in members(unit)}
    sources = filter(Path.is_file, {file.with_suffix(".cpp") for file in files})
    units = sorted({batch.get(source, source) for source in sources})
    version = subprocess.check_output([CLANG_TIDY, "--version"]).splitlines()[0]
    salt = version + (ROOT / ".clang-tidy").read_bytes()

    def check(unit: Path) -> bool:
        mark = CACHE / fingerprint(unit, salt)
        flags = build_flags(compiled[unit]) if unit in compiled else standalone_flags()
        if mark.exists() or passes(CLANG_TIDY, "--quiet", unit, "--", *flags):
            mark.touch()
        return mark.exists()

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return all(list(pool.map(check, units)))


def is_product(file: Path) -> bool:
    return "tests" not in file.relative_to(ROOT).parts


def python_tools() -> Path:
    """The folder of ruff and mypy, which are installed on first use."""
    folder = CACHE / "-".join(["venv", *PYTHON_TOOLS]).replace("==", "-")
    with (CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "ready").exists() or not (folder / "bin/python").exists():
            subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
            subprocess.run([folder / "bin/pip", "install", "--quiet", *PYTHON_TOOLS], check=True)
            (folder / "ready").touch()
    return folder / "bin"


def main(arguments: list[str]) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    files = project_files(arguments)
    cpp = [file for file in files if file.suffix in (".cpp", ".hpp")]
    python = [file for file in files if file.suffix == ".py"]
    results = {}
    if cpp:
        results["clang-format"] = passes("clang-format", "--dry-run", "--Werror", *cpp)
        results["clang-tidy"] = tidy(cpp)
    if python:
        tools = python_tools()
        results["ruff format"] = passes(tools / "ruff", "format", "--diff", *python)
        results["ruff"] = passes(tools / "ruff", "check", *python)
        if typed := list(filter(is_product, python)):
            results["mypy"] = passes(tools / "mypy", *typed)
    if scripts := [file for file in files if file.suffix == ".js"]:
        results["eslint"] = passes("/usr/bin/eslint", "--format=unix", *scripts)
    for tool, passed in results.items():
        print(f"{tool}: {'ok' if passed else 'FAILED'}")
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except FileNotFoundError as error:
        sys.exit(f"There is no file {error.filename}.")
