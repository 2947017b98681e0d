"""Turns a study of Python objects into JSON, and the data within it into tables."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._errors import InputError
from ._result import Path
from ._tables import to_table


def _is_data(value: Any, path: list[str]) -> bool:
    if isinstance(value, pd.DataFrame):
        return True
    names_file = path[-1:] == ["file"] or path[:-1] == ["spectra", "known"]
    return names_file and isinstance(value, pd.Series | np.ndarray | tuple | list)


class CallBuilder:
    """Data within a study gets a name that says where it stood, for messages."""

    def __init__(self, command: str) -> None:
        self._call = _core.Call(command)
        self._takes_bare_data = command in ("inspect", "init")
        self._study_suffixes = () if command == "init" else (b".json", b".jsonc", b".yaml", b".yml")

    def build(
        self, study: Any, folder: Path | None, data: Mapping[str, Any], overrides: Mapping[str, Any]
    ) -> _core.Call:
        if not isinstance(data, Mapping):
            raise TypeError('`data` goes by the name of its file, as in {"spectra.csv": frame}.')
        if folder is not None and not isinstance(study, Mapping):
            raise InputError("`folder` is for a dict. The paths in a file start from that file.")
        self._call.folder = os.fsencode(folder or "")
        self._set_study(study)
        for name, each in data.items():
            self._add(each, os.fspath(name))
        self._call.overrides = [
            f"{path}={json.dumps(self._plain(value, path.split('.')))}"
            for path, value in overrides.items()
        ]
        return self._call

    def _set_study(self, study: Any) -> None:
        if isinstance(study, Mapping):
            self._call.json = json.dumps(self._plain(study, []))
        elif isinstance(study, str | os.PathLike):
            file = os.fsencode(study)
            if self._takes_bare_data and not file.lower().endswith(self._study_suffixes):
                self._call.data_file = file
            else:
                self._call.file = file
        elif self._takes_bare_data:
            self._call.data_file = self._add(study, "data").encode()
        else:
            raise TypeError(f"A study is a path or a dict, not a {type(study).__name__}.")

    def _add(self, data: Any, name: str) -> str:
        self._call.add_table(name, to_table(data, name))
        return name

    def _plain(self, value: Any, path: list[str]) -> Any:
        where = ".".join(path)
        if _is_data(value, path):
            return self._add(value, f"<{where.removesuffix('.file')}>")
        if isinstance(value, np.ndarray | np.generic | pd.Index):
            return self._plain(value.tolist(), path)
        if isinstance(value, Mapping | pd.Series):
            return {str(key): self._plain(each, [*path, str(key)]) for key, each in value.items()}
        if isinstance(value, list | tuple | range):
            if path[-1:] == ["bounds"] and len(value) == 2:
                ends = zip(value, (-math.inf, math.inf), strict=True)
                value = [None if end == open_end else end for end, open_end in ends]
            return [self._plain(each, [*path, str(i)]) for i, each in enumerate(value)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"'{where}' is {value}, but must be a finite number.")
        if value is None or isinstance(value, str | int | float):
            return value
        raise TypeError(f"'{where}' is a {type(value).__name__}, which a study cannot hold.")
