"""Reaction kinetics from spectra and concentrations.

    result = kinest.fit("study.json")
    result.parameters

Each function is the command of the same name, and gives the same numbers. None writes a file.
NumPy and pandas are imported on first use, so that the `kinest` command starts at once.
"""

from . import _core
from ._commands import (
    check,
    compare,
    design,
    estimability,
    fit,
    identify,
    inspect,
    load,
    optimize,
    predict,
    simulate,
    variances,
    wavelengths,
)
from ._errors import Error, InputError, PluginError, ResultWarning
from ._result import Result
from ._starters import import_study, init

__version__ = _core.version()

__all__ = [
    "Error",
    "InputError",
    "PluginError",
    "Result",
    "ResultWarning",
    "check",
    "compare",
    "design",
    "estimability",
    "fit",
    "identify",
    "import_study",
    "init",
    "inspect",
    "load",
    "optimize",
    "predict",
    "simulate",
    "variances",
    "wavelengths",
]
