"""pyglotaran's target analysis: a decay megacomplex, with variable projection."""

import numpy as np
import xarray as xr
from contestant import Problem, Solve, compete
from glotaran.io import load_model
from glotaran.optimization.optimize import optimize
from glotaran.parameter import Parameters
from glotaran.project import Scheme

MODEL = """
megacomplex:
  kinetics: {{type: decay, k_matrix: [scheme]}}
  background: {{type: baseline, dimension: time}}
k_matrix:
  scheme:
    matrix:
      {steps}
initial_concentration:
  charge: {{compartments: [{species}], parameters: [{initial}]}}
dataset:
  run: {{initial_concentration: charge, {parts}}}
"""
RESPONSE = """
irf:
  response: {type: gaussian, center: irf.center, width: irf.width}
"""


def prepare(problem: Problem) -> Solve:
    (experiment,) = problem.experiments
    steps = []
    for j, equation in enumerate(problem.equations):
        source, product = equation.split(" -> ")
        steps.append(f"({product or source}, {source}): rate.k{j}")
    rates, response = problem.guess[: len(steps)].tolist(), problem.guess[len(steps) :].tolist()
    parts = "[kinetics, background], irf: response" if response else "[kinetics]"
    text = MODEL.format(
        parts=f"megacomplex: {parts}",
        steps="\n      ".join(steps),
        species=", ".join(problem.species),
        initial=", ".join(f"initial.{name}" for name in problem.species),
    )
    initial = zip(problem.species, experiment.initial.tolist(), strict=True)
    parameters = {
        "rate": [[f"k{j}", k, {"non-negative": True}] for j, k in enumerate(rates)],
        "initial": [[name, value, {"vary": False}] for name, value in initial],
    }
    labels = [f"rate.k{j}" for j in range(len(steps))]
    if response:
        text += RESPONSE
        parameters["irf"] = [["center", response[0]], ["width", response[1]]]
        labels += ["irf.center", "irf.width"]
    axes = [("time", experiment.times), ("spectral", np.arange(experiment.measured.shape[1]))]
    scheme = Scheme(
        load_model(text, format_name="yml_str"),
        Parameters.from_dict(parameters),
        {"run": xr.DataArray(experiment.measured, coords=axes).to_dataset(name="data")},
        add_svd=False,
    )

    def solve() -> list[float]:
        found = optimize(scheme, verbose=False, raise_exception=True).optimized_parameters
        return [found.get(label).value for label in labels]

    return solve


compete(prepare)
