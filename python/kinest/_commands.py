"""The commands. All take the same arguments."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InputError, ResultWarning
from ._progress import choose_display
from ._result import Path, Result

if TYPE_CHECKING:
    from ._tables import Data

ARGUMENTS = """

Args:
    study: The path of a study file, or the same content as a dict. In a dict, data may stand
        wherever the name of a file does. For `inspect` it may be the data alone.
    data: Data by the name that the study gives its file, which is then not read. Each is a
        DataFrame or Series with time as its index or first column, an array with time in its first
        column, or a tuple (times, names or wavelengths, values).
    overrides: Values by path, as after --set: {"parameters.k1.value": 0.5}. None removes a key.
    folder: Where the relative paths of a dict start. By default the working directory.
    threads: The most threads to use. By default all cores.
    plugin_dirs: Further folders with plugins.
    progress: Whether long work shows a bar. By default it does in a terminal or a notebook.

Raises:
    InputError: For a fault in the study or its data.
    PluginError: For a fault of a plugin or of the installation.
"""


def build_call(
    name: str,
    study: Any,
    data: Mapping[str, Data] | None = None,
    overrides: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    threads: int | None = None,
    plugin_dirs: Sequence[Path] = (),
) -> _core.Call:
    from ._study import CallBuilder

    if threads is not None and threads < 1:
        raise InputError(f"`threads` must be at least 1, not {threads}.")
    if isinstance(plugin_dirs, str | os.PathLike):
        plugin_dirs = [plugin_dirs]
    call = CallBuilder(name).build(study, folder, {} if data is None else data, overrides or {})
    call.plugin_folders = [os.fsencode(each) for each in plugin_dirs]
    call.threads = threads or 0
    return call


def _run(call: _core.Call, progress: bool | None) -> Result:
    result = Result(call.run(choose_display(progress)))
    for doubt in result["warnings"]:
        warnings.warn(f"{doubt['code']}: {doubt['message']}", ResultWarning, stacklevel=3)
    return result


class Command:
    def __init__(self, name: str) -> None:
        self.__name__ = name
        self.__doc__ = _core.summary(name) + "." + ARGUMENTS

    def __repr__(self) -> str:
        return f"kinest.{self.__name__}"

    def __call__(
        self,
        study: Path | Mapping[str, Any] | Data,
        data: Mapping[str, Data] | None = None,
        *,
        overrides: Mapping[str, Any] | None = None,
        folder: Path | None = None,
        threads: int | None = None,
        plugin_dirs: Sequence[Path] = (),
        progress: bool | None = None,
    ) -> Result:
        call = build_call(self.__name__, study, data, overrides, folder, threads, plugin_dirs)
        return _run(call, progress)


check = Command("check")
design = Command("design")
estimability = Command("estimability")
fit = Command("fit")
identify = Command("identify")
inspect = Command("inspect")
optimize = Command("optimize")
predict = Command("predict")
simulate = Command("simulate")
variances = Command("variances")
wavelengths = Command("wavelengths")


def compare(
    studies: Sequence[Path | Mapping[str, Any]],
    data: Mapping[str, Data] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    threads: int | None = None,
    plugin_dirs: Sequence[Path] = (),
    progress: bool | None = None,
) -> Result:
    """Ranks rival studies of the same data. Give each dict a "name".

    The other arguments are those of fit(), and hold for every study.
    """
    if isinstance(studies, str | os.PathLike | Mapping):
        raise TypeError("`compare` takes a list of studies.")
    call = _core.Call("compare")
    for study in studies:
        call.add_rival(build_call("compare", study, data, overrides, folder, threads, plugin_dirs))
    return _run(call, progress)


def load(folder: Path) -> Result:
    """Reads a result that the command line or Result.save() wrote."""
    return Result(_core.load(os.fsencode(folder)))
