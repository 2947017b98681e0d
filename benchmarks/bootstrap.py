"""The cost of bootstrap refits beside a plain fit, and their gain from a second worker."""

import argparse
from pathlib import Path

from harness import command_line, measure, print_table, run, scratch
from two_steps import tutorial_study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", type=Path, help="by default, 300 x 100 made spectra")
    parser.add_argument("--refits", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()

    with scratch() as folder:
        study = options.study or tutorial_study(folder)
        out = folder / "result"
        refits = ["--set", f"uncertainty.bootstrap={options.refits}"]
        variants = {
            "plain default fit": [],
            f"with {options.refits} refits, one worker": [*refits, "--threads", "1"],
            f"with {options.refits} refits, two workers": [*refits, "--threads", "2"],
        }
        one, two = (run("fit", study, *flags, out=out) for flags in list(variants.values())[1:])
        costs = measure(
            [command_line("fit", study, *flags, out=out) for flags in variants.values()],
            options.repeats,
        )

    print(f"Whole processes, median of {options.repeats} runs.\n")
    print_table(
        ["run", "seconds", "times the plain fit", "MB"],
        (
            [name, f"{c.seconds:.3f}", f"{c.seconds / costs[0].seconds:.1f}", f"{c.megabytes:.0f}"]
            for name, c in zip(variants, costs, strict=True)
        ),
    )
    same = "the same" if one["parameters"] == two["parameters"] else "DIFFERENT"
    print(f"Two workers are {costs[1].seconds / costs[2].seconds:.2f} times as fast as one.")
    print(f"Their intervals are {same}, and {one['bootstrap']['failed']} refits failed.")


if __name__ == "__main__":
    main()
