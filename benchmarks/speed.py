#!/usr/bin/env python3
"""Times whole fits beside mawk adding up one column of the same file."""

import argparse
from pathlib import Path

from harness import command_line, measure, print_table, scratch
from two_steps import EVERY_FAULT, first_data_file, tutorial_study

# Each with the most that it may take, in multiples of mawk's time.
FITS = [
    ("default fit", [], 4),
    ("default fit, one thread", ["--threads", "1"], None),
    ("`kipet` preset", ["--set", "extends=kipet"], 200),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", type=Path, help="by default, generated 300 x 100")
    parser.add_argument("--repeats", type=int, default=21)
    arguments = parser.parse_args()
    with scratch() as folder:
        study = arguments.study or tutorial_study(folder)
        lines = [command_line("fit", study, *flags, out=folder / "out") for _, flags, _ in FITS]
        faulty = tutorial_study(folder / "faulty", EVERY_FAULT)
        lines.append(command_line("fit", faulty, out=folder / "out"))
        awk = ["mawk", "{s += $3} END {print s}", str(first_data_file(study))]
        baseline, *costs = measure([awk, *lines], arguments.repeats)
    rows = [["mawk", f"{1e3 * baseline.seconds:.1f}", "1", "", f"{baseline.megabytes:.0f}"]]
    fits = [*FITS, ("generated, with every part of the noise", [], 10)]
    for (name, _, target), cost in zip(fits, costs, strict=True):
        ratio = f"{cost.seconds / baseline.seconds:.1f}"
        limit = str(target or "")
        rows.append([name, f"{1e3 * cost.seconds:.1f}", ratio, limit, f"{cost.megabytes:.0f}"])
    print_table(["process", "ms", "times mawk", "target", "MB"], rows)


if __name__ == "__main__":
    main()
