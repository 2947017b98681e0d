#!/usr/bin/env python3
"""How often `kinest identify` finds the true rate laws of seeded random networks.

Each reactant may have the order 0, 1 or 2, so a reaction has 3 to 27 candidates.
"""

import argparse
import random
from dataclasses import dataclass

from harness import print_table, run, scratch, warning_codes, write_study
from networks import draw_network, noisy_values

SIZES = (2, 3, 4, 5)
NOISES = (0.01, 0.05)


@dataclass
class Outcome:
    right: bool
    warned: bool
    # The true laws won, or were listed among the winner's rivals.
    listed: bool
    # The incremental step alone ranked every true law first.
    incremental: bool


def identify(seed: int, size: int, noise: float, flags: list[str]) -> Outcome:
    draw = random.Random(f"recovery {size} {seed}")
    network = draw_network(draw, size, odd_orders=0.25)
    reactions = [{"equation": r.equation(), "candidates": "auto"} for r in network.reactions]
    with scratch() as folder:
        data = noisy_values(network, folder, list(network.initial), noise, draw)
        study = network.study(reactions, [data]) | {
            "identification": {"max_order": 2, "bootstrap": 0}
        }
        result = run("identify", write_study(folder / "study.json", study), "--no-report", *flags)
    truth = [reaction.law() for reaction in network.reactions]
    combinations = result["identification"]["combinations"]
    firsts = [
        law["rate"]
        for reaction in result["reactions"]
        for law in reaction["ranking"]
        if law["incremental"] and law["incremental"]["rank"] == 1
    ]
    return Outcome(
        right=combinations[0]["rates"] == truth,
        warned="ambiguous_rate_law" in warning_codes(result),
        listed=any(c["rates"] == truth and c["delta_aicc"] <= 4 for c in combinations),
        incremental=firsts == truth,
    )


def shares(outcomes: list[Outcome]) -> list[str]:
    counts = [
        sum(o.incremental for o in outcomes),
        sum(o.right for o in outcomes),
        sum(o.listed for o in outcomes),
        sum(o.warned for o in outcomes),
        sum(not o.right and not o.warned for o in outcomes),
    ]
    return [str(len(outcomes)), *(f"{count / len(outcomes):.1%}" for count in counts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=50, help="of each size (default: 50)")
    parser.add_argument(
        "--set", action="append", default=[], metavar="PATH=VALUE", help="as for kinest"
    )
    arguments = parser.parse_args()
    flags = [word for change in arguments.set for word in ("--set", change)]

    rows = []
    for noise in NOISES:
        by_size = {
            str(size): [identify(seed, size, noise, flags) for seed in range(arguments.networks)]
            for size in SIZES
        }
        by_size["all"] = [outcome for outcomes in by_size.values() for outcome in outcomes]
        rows += [[f"{noise:.0%}", size, *shares(outcomes)] for size, outcomes in by_size.items()]
    header = ["noise", "reactions", "runs", "incremental step right", "true laws win"]
    print_table([*header, "win or are rivals", "warned", "wrong without warning"], rows)


if __name__ == "__main__":
    main()
