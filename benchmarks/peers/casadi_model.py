"""The balances for both ways of using CasADi."""

import casadi as ca
from contestant import Problem


def balances(problem: Problem) -> ca.Function:
    """From the concentrations and the logarithms of the constants."""
    c = ca.SX.sym("c", len(problem.species))
    logarithms = ca.SX.sym("logarithms", len(problem.guess))
    rates = ca.exp(logarithms)
    for j, left in enumerate(problem.reactants):
        for i in left:
            rates[j] *= c[i]
    return ca.Function("f", [c, logarithms], [ca.sparsify(ca.DM(problem.stoichiometry)) @ rates])
