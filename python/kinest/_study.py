"""Turns a study of Python objects into JSON, and the data within it into tables."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._tables import to_table


def _is_data(value: Any, path: list[str]) -> bool:
    if isinstance(value, pd.DataFrame):
        return True
    names_file = path[-1:] == ["file"] or path[:-1] == ["spectra", "known"]
    return names_file and isinstance(value, pd.Series | np.ndarray | tuple | list)


class Encoder:
    """Collects in `tables` the data that it meets, each under a name that says where it stood."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        if not isinstance(data, Mapping):
            raise TypeError('`data` goes by the name of its file, as in {"spectra.csv": frame}.')
        self.tables = {os.fspath(name): to_table(each, str(name)) for name, each in data.items()}

    def study(self, study: Any) -> tuple[bytes, str]:
        """The study's file and its JSON, one of them empty."""
        if isinstance(study, str | os.PathLike):
            return os.fsencode(study), ""
        if not isinstance(study, Mapping):
            raise TypeError(f"A study is a path or a dict, not a {type(study).__name__}.")
        return b"", json.dumps(self._plain(study, []))

    def override(self, path: str, value: Any) -> str:
        return f"{path}={json.dumps(self._plain(value, path.split('.')))}"

    def _plain(self, value: Any, path: list[str]) -> Any:
        where = ".".join(path)
        if _is_data(value, path):
            name = f"<{where.removesuffix('.file')}>"
            self.tables[name] = to_table(value, name)
            return name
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
