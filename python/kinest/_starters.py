"""The commands that make a study. They return it as a dict, which every other command takes."""

from __future__ import annotations

import io
import json
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._commands import build_call
from ._errors import InputError, ResultWarning
from ._result import Path, Result

if TYPE_CHECKING:
    from ._tables import Data


def _study_in(result: Result, data: Mapping[str, Any]) -> dict[str, Any]:
    """The study that the result holds, with `data` in place of the files of those names."""
    for doubt in result["warnings"]:
        warnings.warn(f"{doubt['code']}: {doubt['message']}", ResultWarning, stacklevel=3)
    study = json.loads(result.files["study.json"])
    for experiment in study["experiments"]:
        for block in experiment.get("data", []):
            block["file"] = data.get(block["file"], block["file"])
    return study


def init(
    data: Path | Data,
    reactions: str | Sequence[str] = (),
    initial: Mapping[str, float] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    plugin_dirs: Sequence[Path] = (),
) -> dict[str, Any]:
    """Makes a first study for some data, with guesses taken from that data.

    Args:
        data: The path of a data file or folder, or data in memory, which the study then holds.
        reactions: Such as "A -> B; B -> C", or a list. By default a chain of first-order steps.
        initial: The initial concentrations that are known, such as {"A": 0.001}.
        overrides: Keys of the data block, by path: {"reader.sheet": 2}.
        plugin_dirs: Further folders with plugins.
    """
    call = build_call("init", data, overrides=overrides, plugin_dirs=plugin_dirs)
    call.reactions = reactions if isinstance(reactions, str) else "; ".join(reactions)
    known = {name: float(value) for name, value in dict({} if initial is None else initial).items()}
    for name, value in known.items():
        if not 0 <= value < math.inf:
            raise InputError(f"`initial` gives '{name}' the concentration {value}.")
    call.initial = known
    on_disk = isinstance(data, str | os.PathLike)
    return _study_in(Result(call.run(None)), {} if on_disk else {os.fsdecode(call.data_file): data})


def import_study(file: Path, *, plugin_dirs: Sequence[Path] = ()) -> dict[str, Any]:
    """Makes a study of a PEtab problem or an SBML model. Its data are DataFrames.

    This is the command `import`, a word that Python keeps for itself.
    """
    import pandas as pd

    result = Result(build_call("import", os.fspath(file), plugin_dirs=plugin_dirs).run(None))
    frames = {
        name: pd.read_csv(io.StringIO(text), index_col=0, float_precision="round_trip")
        for name, text in result.files.items()
        if name != "study.json"
    }
    return _study_in(result, frames)
