"""SciPy's least_squares over LSODA, with variable projection for spectra.

It uses odeint and MINPACK, which are faster here than solve_ivp and the default method.
"""

from collections.abc import Callable

import numpy as np
from contestant import Array, Experiment, Problem, Solve, compete
from scipy.integrate import odeint
from scipy.optimize import least_squares

Concentrations = Callable[[Array, Experiment], Array]


def by_eigenvectors(problem: Problem) -> Concentrations:
    reactants = np.eye(len(problem.species))[[left[0] for left in problem.reactants]]

    def concentrations(k: Array, experiment: Experiment) -> Array:
        rates, vectors = np.linalg.eig((problem.stoichiometry * k) @ reactants)
        amounts = np.linalg.solve(vectors, experiment.initial)
        return (np.exp(np.outer(experiment.times, rates)) * amounts) @ vectors.T

    return concentrations


def written_out(problem: Problem) -> Callable[..., list[float]]:
    """The balances in plain arithmetic, since NumPy is slower at this size."""
    names = [f"c{i}" for i in range(len(problem.species))]
    lines = ["def balances(c, t, k):", f"{', '.join(names)} = c.tolist()"]
    for j, left in enumerate(problem.reactants):
        lines.append(f"r{j} = k[{j}]*" + "*".join(names[i] for i in left))
    sums = [
        "".join(f"{n:+}*r{j}".replace("1.0*", "") for j, n in enumerate(row) if n)
        for row in problem.stoichiometry
    ]
    lines.append(f"return [{', '.join(sums)}]")
    scope: dict[str, Callable[..., list[float]]] = {}
    exec("\n    ".join(lines), scope)
    return scope["balances"]


def by_integration(problem: Problem) -> Concentrations:
    balances = written_out(problem)

    def concentrations(k: Array, experiment: Experiment) -> Array:
        return odeint(
            balances,
            experiment.initial,
            np.append(0, experiment.times),
            args=(k.tolist(),),
            rtol=problem.relative_tolerance,
            atol=problem.absolute_tolerance,
        )[1:]

    return concentrations


def prepare(problem: Problem) -> Solve:
    first_order = all(len(left) == 1 for left in problem.reactants)
    concentrations = (by_eigenvectors if first_order else by_integration)(problem)

    def misfit(k: Array, experiment: Experiment) -> Array:
        model = concentrations(k, experiment)
        if problem.has_spectra:
            basis = np.linalg.qr(model[:, problem.absorbing]).Q
            model = basis @ (basis.T @ experiment.measured)
        return (experiment.measured - model).ravel()

    def residuals(logarithms: Array) -> Array:
        return np.concatenate([misfit(np.exp(logarithms), each) for each in problem.experiments])

    return lambda: np.exp(least_squares(residuals, np.log(problem.guess), method="lm").x)


compete(prepare)
