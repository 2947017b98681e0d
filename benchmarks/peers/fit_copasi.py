"""COPASI's parameter estimation task, through basico."""

import basico
import pandas as pd
from contestant import Problem, Solve, compete


def prepare(problem: Problem) -> Solve:
    model = basico.new_model(name="network")
    for j, equation in enumerate(problem.equations):
        basico.add_reaction(f"R{j}", equation)
    for i, experiment in enumerate(problem.experiments):
        table = pd.DataFrame(experiment.measured, columns=[f"[{name}]" for name in problem.species])
        table.insert(0, "Time", experiment.times)
        initial = zip(problem.species, experiment.initial, strict=True)
        table = table.assign(**{f"[{name}]_0": value for name, value in initial})
        basico.add_experiment(f"run{i}", table, data_dir=problem.folder)

    # Equal weights, in place of those by size. A weight of 1 may be taken for the default.
    experiments = model.getTask(basico.T.PARAMETER_ESTIMATION).getProblem().getExperimentSet()
    for i in range(len(problem.experiments)):
        settings = experiments.getExperiment(i)
        settings.setNormalizeWeightsPerExperiment(False)
        for column in range(1, len(problem.species) + 1):
            settings.getObjectMap().setScale(column, 2)
    tolerances = {
        "Relative Tolerance": problem.relative_tolerance,
        "Absolute Tolerance": problem.absolute_tolerance,
    }
    basico.set_task_settings(basico.T.TIME_COURSE, {"method": tolerances})
    basico.set_fit_parameters(
        [
            {"name": f"(R{j}).k1", "start": k, "lower": 1e-3 * k, "upper": 1e3 * k}
            for j, k in enumerate(problem.guess.tolist())
        ]
    )
    # The faster of its two least-squares methods, at each size.
    method = basico.PE.NL2SOL if len(problem.guess) < 20 else basico.PE.LEVENBERG_MARQUARDT
    return lambda: basico.run_parameter_estimation(
        method=method, update_model=False, calculate_statistics=False
    )["sol"]


compete(prepare)
