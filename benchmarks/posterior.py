"""The posterior of the fed-batch example, against emcee over SciPy. Needs arviz, emcee and scipy.

Both have flat priors and the variance integrated out. ArviZ judges the draws of both. emcee is
given every advantage: it starts at the best fit, and its imports and its warm-up are not timed.
"""

import argparse
import json
import time
from pathlib import Path

import arviz
import emcee
import numpy as np
from decisions import Array, processor_seconds
from harness import ROOT, print_table, scratch, write_study
from scipy.integrate import odeint

EXAMPLE = ROOT / "examples/fed_batch"
NAMES = ["k1", "k2", "c_dose"]
SHARES = [0.025, 0.5, 0.975]
WALKERS, WARM_UP = 16, 100
MEASURED = np.genfromtxt(EXAMPLE / "run1_values.csv", delimiter=",", skip_header=1)


def rates(state: Array, _: float, k1: float, k2: float, flow: float) -> list[float]:
    a, b, p, s, volume = state
    first, second, washout = k1 * a * b, k2 * p * b, flow / volume
    fed = (2.5 - b) * washout
    return [
        -first - a * washout,
        fed - first - second,
        first - second - p * washout,
        second - s * washout,
        flow,
    ]


def log_density(parameters: Array) -> float:
    k1, k2, dose = parameters
    if min(parameters) < 0 or dose > 10:
        return -np.inf
    times, state, squares = MEASURED[:, 0], np.array([1, 0, 0, 0, 0.5]), 0.0
    # The feed stops at 30, and the dose comes at 40.
    for start, end, flow in ((0, 30, 0.01), (30, 40, 0), (40, 80.5, 0)):
        if start == 40:
            amounts = state[:4] * state[4] + [0.1 * dose, 0, 0, 0]
            state = np.append(amounts / (state[4] + 0.1), state[4] + 0.1)
        rows = (times >= start) & (times < end)
        steps = [start, *times[rows], end]
        states = odeint(rates, state, steps, args=(k1, k2, flow), rtol=1e-6, atol=1e-9)
        squares += np.sum((states[1:-1, :4] - MEASURED[rows, 1:]) ** 2)
        state = states[-1]
    return float(-MEASURED[:, 1:].size / 2 * np.log(squares))


def by_kinest(folder: Path, count: int) -> tuple[Array, float]:
    """The draws as chains x draws x parameters, and the time of the whole process."""
    study = {"extends": str(EXAMPLE / "study.json"), "uncertainty": {"posterior": count}}
    seconds = processor_seconds("fit", write_study(folder / "study.json", study), folder)
    chains = json.loads((folder / "fit/result.json").read_text())["posterior"]["chains"]
    table = np.genfromtxt(folder / "fit/posterior.csv", delimiter=",", skip_header=1)
    return table[:, 2:].reshape(chains, -1, len(NAMES)), seconds


def by_emcee(start: Array, steps: int) -> tuple[Array, float]:
    sampler = emcee.EnsembleSampler(WALKERS, len(NAMES), log_density)
    state = emcee.State(start, random_state=np.random.RandomState(1).get_state())
    state = sampler.run_mcmc(state, WARM_UP)
    began = time.process_time()
    sampler.run_mcmc(state, steps)
    return sampler.get_chain(discard=WARM_UP).swapaxes(0, 1), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20000)
    parser.add_argument("--steps", type=int, default=2000, help="of each of emcee's walkers")
    options = parser.parse_args()
    with scratch() as folder:
        runs = {"kinest": by_kinest(folder, options.draws)}
    runs["emcee"] = by_emcee(runs["kinest"][0][0, ::20][:WALKERS], options.steps)

    rows, speeds, quantiles = [], [], []
    for name, (draws, seconds) in runs.items():
        size = min(float(arviz.ess(draws[:, :, i])) for i in range(len(NAMES)))
        speeds.append(size / seconds)
        quantiles.append(np.quantile(draws, SHARES, axis=(0, 1)))
        rows.append(
            [name, draws[:, :, 0].size, f"{size:.0f}", f"{seconds:.2f}", f"{speeds[-1]:.0f}"]
        )
    print_table(
        ["sampler", "draws", "effective", "processor seconds", "effective per second"], rows
    )
    gap = np.abs(quantiles[0] - quantiles[1]) / runs["kinest"][0].std(axis=(0, 1))
    print(f"kinest is {speeds[0] / speeds[1]:.0f} times as fast.")
    print(f"The quantiles at {SHARES} differ by at most {gap.max():.2f} standard deviations.")


if __name__ == "__main__":
    main()
