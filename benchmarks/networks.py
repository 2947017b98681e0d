"""Seeded random reaction networks with data, for the recovery and convergence studies."""

import csv
import math
import random
import string
from dataclasses import dataclass
from pathlib import Path

from harness import Json, run, write_study

DURATION = 10.0
# A reaction that turns over less than this leaves no trace in noisy data, so it is drawn again.
LEAST_TURNOVER = 0.1


@dataclass
class Step:
    """One direction of a reaction."""

    coefficients: dict[str, int]
    orders: dict[str, int]
    constant: float

    def side(self) -> str:
        return " + ".join(f"{n} {name}" if n > 1 else name for name, n in self.coefficients.items())

    def factors(self) -> list[str]:
        return [f"{name}^{n}" if n > 1 else name for name, n in sorted(self.orders.items())]

    def rate(self, concentrations: dict[str, float]) -> float:
        powers = (concentrations[name] ** n for name, n in self.orders.items())
        return self.constant * math.prod(powers)


@dataclass
class Reaction:
    forward: Step
    backward: Step

    def reversible(self) -> bool:
        return self.backward.constant > 0

    def equation(self) -> str:
        return (
            f"{self.forward.side()} {'<=>' if self.reversible() else '->'} {self.backward.side()}"
        )

    def law(self, forward: str = "k", backward: str = "k2") -> str:
        """As `identify` writes it."""
        law = "*".join([forward, *self.forward.factors()])
        return (
            law + " - " + "*".join([backward, *self.backward.factors()])
            if self.reversible()
            else law
        )


@dataclass
class Network:
    initial: dict[str, float]
    reactions: list[Reaction]
    # A feed of B: its volume per time and its concentration. A tank loses the same volume.
    flow: float
    feed: float
    tank: bool

    def constants(self) -> dict[str, float]:
        values = {f"kf{i}": r.forward.constant for i, r in enumerate(self.reactions, 1)}
        backward = {f"kb{i}": r.backward.constant for i, r in enumerate(self.reactions, 1)}
        return values | {name: value for name, value in backward.items() if value > 0}

    def study(self, reactions: list[Json], data: list[Json]) -> Json:
        experiment: Json = {"name": "run", "end": DURATION, "data": data}
        if self.flow:
            experiment["feeds"] = [{"flow": self.flow, "concentrations": {"B": self.feed}}]
        if self.tank:
            experiment["outflow"] = self.flow
        model = {"type": "reactions", "species": self.initial, "reactions": reactions}
        return {"model": model, "experiments": [experiment]}

    def known_study(self, values: dict[str, float], data: list[Json]) -> Json:
        """With the true laws, and `values` as the guesses of their constants."""
        reactions: list[Json] = []
        for i, reaction in enumerate(self.reactions, 1):
            entry: Json = {"equation": reaction.equation(), "k": f"kf{i}"}
            entry["orders"] = dict(reaction.forward.orders)
            if reaction.reversible():
                entry["k_reverse"] = f"kb{i}"
                entry["orders"] |= reaction.backward.orders
            reactions.append(entry)
        return self.study(reactions, data) | {"parameters": values}

    def turnovers(self) -> list[float]:
        """What each forward step converts, roughly, by Euler's method."""
        steps = 1000
        step, volume = DURATION / steps, 1.0
        concentrations, totals = dict(self.initial), [0.0] * len(self.reactions)
        for _ in range(steps):
            for i, reaction in enumerate(self.reactions):
                made = step * (
                    reaction.forward.rate(concentrations) - reaction.backward.rate(concentrations)
                )
                totals[i] += made
                for name, n in reaction.forward.coefficients.items():
                    concentrations[name] = max(0.0, concentrations[name] - n * made)
                for name, n in reaction.backward.coefficients.items():
                    concentrations[name] = max(0.0, concentrations[name] + n * made)
            share = step * self.flow / volume
            concentrations = {name: value * (1 - share) for name, value in concentrations.items()}
            concentrations["B"] += share * self.feed
            volume += 0 if self.tank else step * self.flow
        return totals


def log_uniform(draw: random.Random, low: float, high: float) -> float:
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def draw_reaction(
    draw: random.Random, species: list[str], product: str, odd_orders: float
) -> Reaction:
    first, second = draw.sample(species, 2)
    reactants = draw.choice(
        [{first: 1}, {first: 1}, {first: 2}, {first: 1, second: 1}, {first: 1, second: 1}]
    )
    orders = {name: 3 - n if draw.random() < odd_orders else n for name, n in reactants.items()}
    constant = log_uniform(draw, 0.1, 3)
    backward = constant * log_uniform(draw, 0.1, 1) if draw.random() < 0.2 else 0
    return Reaction(Step(reactants, orders, constant), Step({product: 1}, {product: 1}, backward))


def draw_network(draw: random.Random, reactions: int, odd_orders: float = 0) -> Network:
    """A and B are charged, and each reaction makes a new species from one or two earlier ones.

    With the chance `odd_orders`, an order is 2 where the coefficient is 1, or the other way round.
    """
    names = list(string.ascii_uppercase[: 2 + reactions])
    while True:
        scheme = [
            draw_reaction(draw, names[: 2 + i], names[2 + i], odd_orders) for i in range(reactions)
        ]
        reactor = draw.choice(["batch", "fed batch", "tank"])
        initial = dict.fromkeys(names, 0.0) | {"A": 1.0, "B": draw.uniform(0.6, 1.6)}
        flow = 0 if reactor == "batch" else draw.uniform(0.05, 0.2)
        network = Network(initial, scheme, flow, draw.uniform(1, 3), reactor == "tank")
        sides = {tuple(sorted(reaction.forward.coefficients.items())) for reaction in scheme}
        used = {name for side in sides for name, _ in side}
        if (
            len(sides) == reactions
            and {"A", "B"} <= used
            and min(network.turnovers()) > LEAST_TURNOVER
        ):
            return network


def simulate(network: Network, folder: Path, block: Json, seed: int = 0) -> Path:
    """The file of synthetic data that `block` describes."""
    simulation = {"seed": seed, "data": [block | {"output": "data.csv"}]}
    study = network.known_study(network.constants(), []) | {"simulation": simulation}
    run("simulate", write_study(folder / "truth.json", study), "--no-report", out=folder / "truth")
    return folder / "truth" / "data.csv"


def noisy_values(
    network: Network, folder: Path, columns: list[str], noise: float, draw: random.Random
) -> Json:
    """A data block of 41 samples. Each column's deviation is `noise` times its largest value."""
    block = {"type": "values", "columns": columns, "times": {"to": DURATION, "count": 41}}
    with simulate(network, folder, block).open() as file:
        header, *cells = csv.reader(file)
    times, *exact = ([float(cell) for cell in column] for column in zip(*cells, strict=True))
    noisy = [[draw.gauss(value, noise * max(column)) for value in column] for column in exact]
    path = folder / "values.csv"
    with path.open("w") as file:
        csv.writer(file).writerows([header, *zip(times, *noisy, strict=True)])
    return {"type": "values", "file": str(path)}
