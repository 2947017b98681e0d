#!/usr/bin/env python3
"""How often the default fit, from guesses wrong by up to a factor of 100, does as well as a fit
that starts at the truth, on seeded random networks of 2 to 6 reactions.
"""

import argparse
import random
import statistics
from dataclasses import dataclass
from pathlib import Path

from harness import Json, print_table, run, scratch, write_study
from networks import DURATION, Network, draw_network, log_uniform, noisy_values, simulate

KINDS = ("values of all species", "values of half the species", "spectra")
# In -2 log likelihood, where a step of one standard error costs 1.
TOLERANCE = 0.1


@dataclass
class Outcome:
    seed: int
    # How far the objective is above that of the fit from the truth.
    default_excess: float
    one_start_excess: float
    converged: bool
    starts: int


def make_data(kind: str, network: Network, folder: Path, draw: random.Random) -> Json:
    species = list(network.initial)
    if kind == "spectra":
        block = {
            "type": "spectra",
            "times": {"to": DURATION, "count": 60},
            "wavelengths": {"from": 200, "to": 500, "count": 40},
            "device_noise": 0.002,
        }
        return {
            "type": "spectra",
            "file": str(simulate(network, folder, block, draw.randrange(10**6))),
        }
    if kind == "values of half the species":
        species = sorted(draw.sample(species, (len(species) + 1) // 2))
    return noisy_values(network, folder, species, 0.02, draw)


def make_studies(kind: str, seed: int, folder: Path) -> tuple[Path, Path]:
    """One with the true constants as guesses, and one with wrong ones."""
    draw = random.Random(f"convergence {kind} {seed}")
    network = draw_network(draw, 2 + seed % 5)
    data = [make_data(kind, network, folder, draw)]
    truth = network.constants()
    guesses = {name: value * log_uniform(draw, 0.01, 100) for name, value in truth.items()}
    return (
        write_study(folder / "informed.json", network.known_study(truth, data)),
        write_study(folder / "guessed.json", network.known_study(guesses, data)),
    )


def objective(result: Json) -> float:
    """The least, as of minima that tie it is the one nearest the guess that comes first."""
    return float(min(optimum["objective"] for optimum in result["optima"]))


def compare(kind: str, seed: int) -> Outcome:
    local = ["--no-report", "--set", "estimation.starts=1"]
    with scratch() as folder:
        informed, guessed = make_studies(kind, seed, folder)
        reference = objective(run("fit", informed, *local))
        one_start = objective(run("fit", guessed, *local))
        default = run("fit", guessed, "--no-report")
    return Outcome(
        seed,
        objective(default) - reference,
        one_start - reference,
        default["status"] == "converged",
        default["fit"]["starts"],
    )


def row(name: str, outcomes: list[Outcome]) -> list[object]:
    counts = [
        sum(o.default_excess <= TOLERANCE for o in outcomes),
        sum(o.one_start_excess <= TOLERANCE for o in outcomes),
        sum(o.converged for o in outcomes),
    ]
    starts = statistics.median(o.starts for o in outcomes)
    return [
        name,
        len(outcomes),
        *(f"{count / len(outcomes):.1%}" for count in counts),
        f"{starts:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--networks", type=int, default=100, help="for each kind of data (default: 100)"
    )
    parser.add_argument("--first-seed", type=int, default=0, help="for other networks (default: 0)")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.networks)

    by_kind = {kind: [compare(kind, seed) for seed in seeds] for kind in KINDS}
    rows = [row(kind, outcomes) for kind, outcomes in by_kind.items()]
    rows.append(row("all", [outcome for outcomes in by_kind.values() for outcome in outcomes]))
    header = ["data", "networks", "default fit as good", "one start as good", "status converged"]
    print_table([*header, "median starts"], rows)
    for kind, outcomes in by_kind.items():
        for outcome in outcomes:
            if outcome.default_excess > TOLERANCE:
                print(f"- Missed: {kind}, seed {outcome.seed}, by {outcome.default_excess:.3g}")


if __name__ == "__main__":
    main()
