"""The peer of run_petab.py: AMICI through pyPESTO, and Fides, at their defaults on one thread.

Usage: petab_amici.py PROBLEM FOLDER SECONDS TARGET. The model is compiled once into FOLDER, which
is not timed. Random starts run for SECONDS; one succeeds if its log likelihood reaches TARGET.
"""

import json
import logging
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import fides
import numpy as np
import pypesto.optimize
import pypesto.petab

GRADIENT_SECONDS = 0.5
LEAST_GRADIENTS = 3


def time_gradient(problem: Any, point: Any) -> dict[str, float]:
    """As pyPESTO calls it, and what AMICI itself counts of that, without any Python."""
    times: list[float] = []
    inner: list[float] = []
    while len(times) < LEAST_GRADIENTS or sum(times) < GRADIENT_SECONDS:
        start = time.process_time()
        found = problem.objective(point, sensi_orders=(0, 1), return_dict=True)
        times.append(time.process_time() - start)
        inner.append(sum(run.cpu_time_total for run in found["rdatas"]) / 1000)
    return {"seconds": statistics.median(times), "inner_seconds": statistics.median(inner)}


def time_starts(problem: Any, seconds: float, target: float) -> dict[str, float]:
    optimizer = pypesto.optimize.FidesOptimizer(
        verbose=logging.ERROR, options={fides.Options.MAXTIME: seconds}
    )
    np.random.seed(0)  # noqa: NPY002, as pyPESTO draws from the global generator
    values, start = [], time.process_time()
    while time.process_time() - start < seconds:
        result = pypesto.optimize.minimize(problem, optimizer, n_starts=1, progress_bar=False)
        values.append(-result.optimize_result.list[0].fval)
    return {
        "search_seconds": time.process_time() - start,
        "starts": len(values),
        "successes": sum(bool(value >= target) for value in values),
    }


def main(path: str, folder: str, seconds: str, target: str) -> None:
    name = Path(path).stem
    importer = pypesto.petab.PetabImporter.from_yaml(
        path, output_folder=str(Path(folder) / name), model_name=name
    )
    problem = importer.create_problem()
    logging.disable(logging.WARNING)
    point = np.array(importer.petab_problem.x_nominal_free_scaled)
    answer = {"log_likelihood": -problem.objective(point)} | time_gradient(problem, point)
    if float(seconds) > 0:
        answer |= time_starts(problem, float(seconds), float(target))
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
