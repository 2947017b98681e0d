#!/usr/bin/env python3
"""Shows how the time and memory of a default fit grow with the data."""

import argparse
from pathlib import Path

from harness import command_line, measure, print_table, scratch
from two_steps import EVERY_FAULT, first_data_file, spectral_study

# Times, wavelengths and experiments, before and after growing tenfold.
GROWTH = {
    "times": [(1000, 200, 1), (10000, 200, 1)],
    "wavelengths": [(200, 1000, 1), (200, 10000, 1)],
    "experiments": [(100, 100, 20), (100, 100, 200)],
}


def large_fit(folder: Path, repeats: int) -> None:
    program = "{for (i = 1; i <= NF; i++) s += $i} END {print s}"
    rows = []
    for name, faults in [("2000 x 2000", None), ("with every part of the noise", EVERY_FAULT)]:
        study = spectral_study(folder, 2000, 2000, faults=faults)
        awk = ["mawk", "-F,", program, str(first_data_file(study))]
        baseline, fit = measure([awk, command_line("fit", study)], repeats)
        figures = [baseline.seconds, fit.seconds, fit.seconds / baseline.seconds]
        rows.append([name, *(f"{figure:.2f}" for figure in figures), f"{fit.megabytes:.0f}"])
    print_table(["spectra", "mawk, s", "fit, s", "times mawk", "MB"], rows)


def growth(folder: Path, repeats: int) -> None:
    rows = []
    for name, sizes in GROWTH.items():
        studies = [spectral_study(folder / str(size), *size) for size in sizes]
        small, large = measure([command_line("fit", study) for study in studies], repeats)
        rows.append(
            [
                name,
                " x ".join(map(str, sizes[0])),
                f"{small.seconds:.2f} to {large.seconds:.2f}",
                f"{large.seconds / small.seconds:.1f}",
                f"{small.megabytes:.0f} to {large.megabytes:.0f}",
                f"{large.megabytes / small.megabytes:.1f}",
            ]
        )
    print_table(["ten times the", "from", "s", "factor", "MB", "factor"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with scratch() as folder:
        large_fit(folder / "large", repeats)
        growth(folder, repeats)


if __name__ == "__main__":
    main()
