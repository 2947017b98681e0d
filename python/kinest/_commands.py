"""The commands. All take the same arguments."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from . import _core
from ._errors import InputError, ResultWarning
from ._result import Path, Result

ARGUMENTS = """

Args:
    study: The path of a study file, or the same content as a dict. In a dict, data may stand
        wherever the name of a file does.
    data: Data by the name that the study gives its file, which is then not read. Each is a
        DataFrame or Series with time as its index or first column, an array with time in its first
        column, or a tuple (times, names or wavelengths, values).
    overrides: Values by path, as after --set: {"parameters.k1.value": 0.5}. None removes a key.
    folder: Where the relative paths of a dict start. By default the working directory.
    threads: The most threads to use. By default all cores.
    plugin_dirs: Further folders with plugins.

Raises:
    InputError: For a fault in the study or its data.
    PluginError: For a fault of a plugin or of the installation.
"""


class Command(Protocol):
    def __call__(
        self,
        study: Path | Mapping[str, Any],
        data: Mapping[str, Any] | None = None,
        *,
        overrides: Mapping[str, Any] | None = None,
        folder: Path | None = None,
        threads: int | None = None,
        plugin_dirs: Sequence[Path] = (),
    ) -> Result: ...


def _command(name: str, summary: str) -> Command:
    def run(
        study: Path | Mapping[str, Any],
        data: Mapping[str, Any] | None = None,
        *,
        overrides: Mapping[str, Any] | None = None,
        folder: Path | None = None,
        threads: int | None = None,
        plugin_dirs: Sequence[Path] = (),
    ) -> Result:
        from ._study import Encoder

        if threads is not None and threads < 1:
            raise InputError(f"`threads` must be at least 1, not {threads}.")
        if isinstance(plugin_dirs, str | os.PathLike):
            plugin_dirs = [plugin_dirs]
        encoder = Encoder(data or {})
        file, json = encoder.study(study)
        if file and folder is not None:
            raise InputError("`folder` is for a dict. The paths in a file start from that file.")
        changes = [encoder.override(path, value) for path, value in (overrides or {}).items()]
        result = Result(
            _core.run(
                name,
                file,
                json,
                os.fsencode(folder or ""),
                changes,
                encoder.tables,
                [os.fsencode(each) for each in plugin_dirs],
                threads or 0,
            )
        )
        for doubt in result["warnings"]:
            warnings.warn(f"{doubt['code']}: {doubt['message']}", ResultWarning, stacklevel=2)
        return result

    run.__name__ = run.__qualname__ = name
    run.__doc__ = summary + ARGUMENTS
    return run


check = _command("check", "Validates a study and its data without solving.")
fit = _command("fit", "Estimates parameters, spectra and variances, with intervals.")
simulate = _command("simulate", "Profiles and sensitivities at the given values; synthetic data.")
variances = _command("variances", "Estimates the variances of the noise alone.")


def load(folder: Path) -> Result:
    """Reads a result that the command line or Result.save() wrote."""
    return Result(_core.load(os.fsencode(folder)))
