"""What the contestants share: the problem as arrays, and the timing of their solves.

Each is a script that takes a study and, for a warm measurement, a number of seconds to fill.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Array = Any
# Fits from the guess, and returns the parameters.
Solve = Callable[[], Sequence[float]]

LEAST_SOLVES = 3


@dataclass
class Experiment:
    file: str
    initial: Array
    times: Array
    # Times x species, or times x wavelengths.
    measured: Array


class Problem:
    def __init__(self, path: Path) -> None:
        self.folder = path.parent
        self.study = json.loads(path.read_text())
        self.species = list(self.study["model"]["species"])
        self.guess = np.array([entry["value"] for entry in self.study["parameters"].values()])
        self.equations = [reaction["equation"] for reaction in self.study["model"]["reactions"]]
        sides = [[self.indices(side) for side in text.split(" -> ")] for text in self.equations]
        self.reactants = [left for left, _ in sides]
        # Species x reactions.
        self.stoichiometry = np.zeros((len(self.species), len(sides)))
        for j, (left, right) in enumerate(sides):
            np.add.at(self.stoichiometry[:, j], left, -1)
            np.add.at(self.stoichiometry[:, j], right, 1)

        self.has_spectra = "spectra" in self.study
        dark = self.study.get("spectra", {}).get("non_absorbing", [])
        self.absorbing = [i for i, name in enumerate(self.species) if name not in dark]
        self.experiments = [self.read(settings) for settings in self.study["experiments"]]
        self.relative_tolerance = self.study["discretizer"]["tolerance"]
        # As kinest sets it, for concentrations near 1.
        self.absolute_tolerance = 1e-3 * self.relative_tolerance

    def indices(self, side: str) -> list[int]:
        return [self.species.index(name) for name in side.split(" + ") if name]

    def read(self, settings: dict[str, Any]) -> Experiment:
        file = settings["data"][0]["file"]
        table = np.loadtxt(self.folder / file, delimiter=",", skiprows=1)
        initial = np.array([settings["initial"][name] for name in self.species], dtype=float)
        return Experiment(file, initial, table[:, 0].copy(), table[:, 1:].copy())


def compete(prepare: Callable[[Problem], Solve]) -> None:
    """Prints the constants, and the processor time of the one solve or the median of warm ones."""
    solve = prepare(Problem(Path(sys.argv[1])))
    start = time.process_time()
    constants = [float(value) for value in solve()]
    first = time.process_time() - start
    warm: list[float] = []
    while len(sys.argv) > 2 and (len(warm) < LEAST_SOLVES or sum(warm) < float(sys.argv[2])):
        start = time.process_time()
        solve()
        warm.append(time.process_time() - start)
    print(json.dumps({"constants": constants, "seconds": statistics.median(warm or [first])}))
