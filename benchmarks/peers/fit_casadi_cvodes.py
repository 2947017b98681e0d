"""CasADi's CVODES with forward sensitivities, under SciPy's least_squares."""

import casadi as ca
import numpy as np
from casadi_model import balances
from contestant import Problem, Solve, compete
from scipy.optimize import least_squares


def prepare(problem: Problem) -> Solve:
    f = balances(problem)
    c, p = f.sx_in()
    options = {
        "reltol": problem.relative_tolerance,
        "abstol": problem.absolute_tolerance,
        "enable_reverse": False,
    }
    logarithms = ca.MX.sym("logarithms", len(problem.guess))
    misfits = []
    for experiment in problem.experiments:
        equations = {"x": c, "p": p, "ode": f(c, p)}
        integrate = ca.integrator("integrate", "cvodes", equations, 0, experiment.times, options)
        model = integrate(x0=experiment.initial, p=logarithms)["xf"]
        misfits.append(ca.vec(model - experiment.measured.T))
    misfit = ca.vertcat(*misfits)
    residuals = ca.Function("residuals", [logarithms], [misfit])
    jacobian = ca.Function("jacobian", [logarithms], [ca.jacobian(misfit, logarithms)])

    def solve() -> list[float]:
        found = least_squares(
            lambda x: residuals(x).full().ravel(),
            np.log(problem.guess),
            lambda x: jacobian(x).full(),
            method="lm",
        )
        return np.exp(found.x).tolist()

    return solve


compete(prepare)
