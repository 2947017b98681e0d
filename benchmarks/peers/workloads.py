"""The five problems: mass-action networks with seeded data, to be fitted from a guess."""

import random
from dataclasses import dataclass, field
from pathlib import Path

import harness
from harness import Json

TOLERANCE = 1e-8
RESPONSE = {"center": "center", "width": "width"}


@dataclass
class Workload:
    name: str
    title: str
    peers: list[str]
    # How many times faster than the fastest peer kinest means to solve it.
    target: int
    # Each equation with its true constant and the guess.
    reactions: list[tuple[str, float, float]]
    # Each experiment's initial concentrations.
    initial: list[dict[str, float]]
    data: Json
    non_absorbing: tuple[str, ...] = ()
    # The peers take so long that their first solve stands for a warm one.
    slow: bool = False
    # The true and the guessed centre and width of an instrument response, behind which the data
    # also have a constant background.
    response: dict[str, tuple[float, float]] = field(default_factory=dict)
    # Measured spectra in Glotaran's time-explicit format, in place of the generated ones.
    measured: Path | None = None

    def study(self, at_truth: bool) -> Json:
        return {
            "parameters": {
                f"k{i}": {"value": truth if at_truth else guess}
                for i, (_, truth, guess) in enumerate(self.reactions)
            }
            | {
                name: {"value": truth if at_truth else guess}
                for name, (truth, guess) in self.response.items()
            },
            "model": {
                "species": self.initial[0],
                "reactions": [
                    {"equation": equation, "k": f"k{i}"}
                    for i, (equation, _, _) in enumerate(self.reactions)
                ],
            },
            "experiments": [
                {"name": f"run{i}", "initial": initial} for i, initial in enumerate(self.initial)
            ],
        }

    def write(self, folder: Path) -> Path:
        """Writes the data, and the study that every contestant reads."""
        truth = self.study(at_truth=True) | {"simulation": {"seed": 1, "data": [self.data]}}
        for experiment in truth["experiments"]:
            experiment["end"] = self.data["times"]["to"]
        harness.run(
            "simulate", harness.write_study(folder / "truth.json", truth), out=folder / "data"
        )

        study = self.study(at_truth=False)
        kind = self.data["type"]
        for experiment in study["experiments"]:
            experiment["data"] = [{"type": kind, "file": f"data/{experiment['name']}_{kind}.csv"}]
            if self.response:
                experiment["data"][0] |= {"response": RESPONSE, "unwanted": "constant"}
            if self.measured:
                write_as_table(self.measured, folder / experiment["data"][0]["file"])
        study["discretizer"] = {"type": "shooting", "tolerance": TOLERANCE}
        study["estimation"] = {"starts": 1}
        if kind == "spectra":
            # What variable projection assumes: noise in the absorbances alone, and free spectra.
            study["variance"] = {"type": "device_only"}
            study["spectra"] = {"nonnegative": False, "non_absorbing": self.non_absorbing}
        return harness.write_study(folder / "study.json", study)


def write_as_table(source: Path, target: Path) -> None:
    """After four lines of heading come the times, and then a row for each wavelength."""
    times, *rows = (line.split() for line in source.read_text().splitlines()[4:])
    columns = [["time", *times], *(row for row in rows if len(row) == len(times) + 1)]
    target.write_text("".join(",".join(row) + "\n" for row in zip(*columns, strict=True)))


def photosystem() -> Workload:
    """Of the size and the constants of a streak camera's record of photosystem I."""
    return Workload(
        "response",
        "spectra 923 x 49, with an instrument response",
        ["pyglotaran"],
        10,
        [
            ("A -> B", 0.226, 0.2),
            ("B -> C", 0.0648, 0.07),
            ("C -> D", 0.0204, 0.02),
            ("D -> ", 0.001, 0.00016),
        ],
        [{"A": 1, "B": 0, "C": 0, "D": 0}],
        {
            "type": "spectra",
            "times": {"from": -101, "to": 99.5, "count": 923},
            "wavelengths": 49,
            "response": RESPONSE,
            "device_noise": 0.01,
        },
        response={"center": (-83.8, -83), "width": (1.6, 1.5)},
    )


def spectra(times: int, wavelengths: int) -> Json:
    return {
        "type": "spectra",
        "times": {"to": 10, "count": times},
        "wavelengths": wavelengths,
        "device_noise": 0.002,
    }


def stiff_network() -> Workload:
    """A chain of 30 species and 21 bimolecular steps, with constants over six decades."""
    draws = random.Random(1)
    names = [f"S{i}" for i in range(30)]
    equations = [f"{a} -> {b}" for a, b in zip(names, names[1:], strict=False)]
    for _ in range(21):
        a, b, c, d = draws.sample(names, 4)
        equations.append(f"{a} + {b} -> {c} + {d}")
    reactions = []
    for equation in equations:
        constant = 10 ** (draws.uniform(1, 4) if "+" in equation else draws.uniform(-2, 3))
        reactions.append((equation, constant, constant * 2 ** draws.uniform(-1, 1)))
    initial = [{name: round(draws.uniform(0.2, 1), 3) for name in names} for _ in range(2)]
    times = {"from": 1e-5, "to": 100, "count": 50, "spacing": "log"}
    return Workload(
        "stiff",
        "a stiff network, 30 species, 50 constants",
        ["casadi_cvodes", "copasi"],
        2,
        reactions,
        initial,
        {"type": "values", "times": times, "noise": 0.002},
        slow=True,
    )


WORKLOADS = [
    Workload(
        "first_order",
        "spectra 300 x 100, first order",
        ["pyglotaran", "scipy"],
        10,
        [("A -> B", 1.4, 0.8), ("B -> C", 0.3, 0.15)],
        [{"A": 1, "B": 0, "C": 0}],
        spectra(300, 100),
    ),
    Workload(
        "second_order",
        "spectra 400 x 400, second order",
        ["scipy"],
        20,
        [("A + B -> C", 2.0, 1.0), ("C + C -> D", 0.3, 0.15)],
        [{"A": 1, "B": 1.3, "C": 0, "D": 0}],
        spectra(400, 400),
        non_absorbing=("B",),
    ),
    Workload(
        "values",
        "values, 5 experiments, 8 parameters",
        ["casadi_ipopt", "casadi_cvodes", "copasi", "scipy"],
        20,
        [
            ("A + B -> C", 1.2, 0.6),
            ("C -> A + B", 0.15, 0.3),
            ("C -> D", 0.5, 1.0),
            ("D + B -> E", 0.8, 0.4),
            ("E -> D + B", 0.1, 0.2),
            ("A + A -> F", 0.07, 0.15),
            ("D -> F", 0.12, 0.06),
            ("E -> F", 0.05, 0.1),
        ],
        [
            dict.fromkeys("ABCDEF", 0.0) | {"A": a, "B": b, "D": d}
            for a, b, d in [(1, 1, 0), (2, 1, 0), (1, 2, 0), (0.5, 1.5, 0.5), (1.5, 0.5, 1)]
        ],
        {"type": "values", "times": {"from": 0.25, "to": 10, "count": 40}, "noise": 0.01},
    ),
    stiff_network(),
    photosystem(),
]
