"""CasADi with Ipopt: direct collocation, with an element for each sample, started from the data."""

import casadi as ca
import numpy as np
from casadi_model import balances
from contestant import Problem, Solve, compete

# With fewer, it misses the optimum.
POINTS = 3
QUIET = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}


def prepare(problem: Problem) -> Solve:
    f = balances(problem)
    slopes, _, _ = ca.collocation_coeff(ca.collocation_points(POINTS, "radau"))
    logarithms = ca.SX.sym("logarithms", len(problem.guess))
    unknowns, start, constraints, squares = [logarithms], [np.log(problem.guess)], [], 0
    for experiment in problem.experiments:
        state = ca.DM(experiment.initial)
        lengths = np.diff(experiment.times, prepend=0)
        for length, measured in zip(lengths, experiment.measured, strict=True):
            nodes = ca.SX.sym("nodes", len(problem.species), POINTS)
            defects = ca.horzcat(state, nodes) @ slopes - length * f(nodes, logarithms)
            constraints.append(ca.vec(defects))
            unknowns.append(ca.vec(nodes))
            start.append(np.tile(measured, POINTS))
            state = nodes[:, -1]
            squares += ca.sumsqr(state - measured)
    nlp = {"x": ca.vertcat(*unknowns), "f": squares / 2, "g": ca.vertcat(*constraints)}
    solver = ca.nlpsol("fit", "ipopt", nlp, QUIET)
    x0 = np.concatenate(start)
    return lambda: np.exp(solver(x0=x0, lbg=0, ubg=0)["x"].full()[: len(problem.guess), 0])


compete(prepare)
