"""What a command returns."""

from __future__ import annotations

import html
import importlib.util
import io
import json
import os
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _core

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Path: TypeAlias = str | os.PathLike[str]

# Tables whose columns are wavelengths, where those are numbers.
GRIDS = ("residuals", "processed")


def _with_numeric_columns(frame: pd.DataFrame) -> pd.DataFrame:
    try:
        return frame.set_axis(frame.columns.astype(float), axis=1)
    except (TypeError, ValueError):
        return frame


class Result:
    """A command's answer. `result["fit"]` is short for `result.document["fit"]`.

    In a notebook it shows itself as the report, and print() gives the command line's text.
    """

    def __init__(self, native: _core.Result) -> None:
        self._native = native
        #: The content of result.json.
        self.document: dict[str, Any] = json.loads(native.json())

    def __getitem__(self, key: str) -> Any:
        return self.document[key]

    def __contains__(self, key: str) -> bool:
        return key in self.document

    @property
    def converged(self) -> bool:
        return self.document["status"] == "converged"

    @property
    def parameters(self) -> pd.DataFrame:
        """Value, standard error, interval and unit. An experiment's own is `experiment.name`."""
        return self._estimates("parameters")

    @property
    def constants(self) -> pd.DataFrame:
        """The same for what is derived from the parameters."""
        return self._estimates("constants")

    @property
    def prediction(self) -> pd.DataFrame:
        """The same for the end of the run that `predict` or `optimize` worked on."""
        return self._estimates("prediction")

    @property
    def warnings(self) -> pd.DataFrame:
        """The code, message and severity of each doubt about the result, and what to do."""
        import pandas as pd

        advice = {kind["code"]: kind["advice"] for kind in json.loads(_core.warning_kinds())}
        rows = [each | {"advice": advice.get(each["code"])} for each in self["warnings"]]
        return pd.DataFrame(rows, columns=["code", "message", "severity", "advice"])

    @property
    def tables(self) -> list[tuple[str, str | None, int | None]]:
        """The kind, experiment and block of each table: the arguments of table()."""
        return [(kind, run or None, block) for kind, run, block in self._native.table_keys()]

    def table(
        self, kind: str, experiment: str | None = None, block: int | None = None
    ) -> pd.DataFrame:
        """What the command line writes as a CSV file, at full precision, by its first column.

        Name the experiment, and the block (its place in `data`), only where there are several.
        """
        import numpy as np
        import pandas as pd

        header, labels, rows, columns, raw = self._native.table(self._find(kind, experiment, block))
        values = np.frombuffer(raw).reshape((rows, columns), order="F")
        if len(header) > columns:
            return pd.DataFrame(values, pd.Index(labels, name=header[0]), header[1:])
        frame = pd.DataFrame(values[:, 1:], pd.Index(values[:, 0], name=header[0]), header[1:])
        return _with_numeric_columns(frame) if kind in GRIDS else frame

    @property
    def draws(self) -> dict[str, Any]:
        """The posterior by parameter, each as an array of chains x draws: what ArviZ takes."""
        frame = self.table("posterior")
        chains = frame.index.nunique()
        return {
            name: each.to_numpy().reshape(chains, -1) for name, each in frame.iloc[:, 1:].items()
        }

    @property
    def files(self) -> dict[str, str]:
        """The text of each further file, such as the study that `identify` writes, by name."""
        return dict(self._native.files())

    @property
    def synthetic(self) -> dict[str, pd.DataFrame]:
        """The data that `simulate` made, by file name: ready to be the `data` of a fit."""
        import pandas as pd

        made = {entry["file"] for entry in self.document.get("synthetic", [])}
        return {
            name: _with_numeric_columns(pd.read_csv(io.StringIO(text), index_col=0))
            for name, text in self.files.items()
            if name in made
        }

    def plot(self, experiment: str | None = None) -> Figure:
        """Draws the data, the fit and the residuals, of one experiment or of all.

        It needs matplotlib, which the extra `plot` installs.
        """
        if importlib.util.find_spec("matplotlib") is None:
            raise ImportError("plot() needs matplotlib. Run `pip install matplotlib`.")
        from ._plot import plot

        return plot(self, experiment)

    def report(self) -> str:
        """The text of report.html."""
        return self._native.report()

    def save(self, folder: Path, *, report: bool = True) -> None:
        """Writes what the command line writes: result.json, the tables and report.html."""
        self._native.save(os.fsencode(folder), report)

    def __repr__(self) -> str:
        doubts = (f"\nWarning ({each['code']}): {each['message']}\n" for each in self["warnings"])
        return self._native.text() + "".join(doubts)

    def _repr_html_(self) -> str:
        # The frame keeps the report's styles and scripts apart from the notebook's. A viewer that
        # runs no scripts, or drops frames, still has the text.
        return (
            f"<pre>{html.escape(repr(self))}</pre>"
            "<details open><summary>Report</summary>"
            '<iframe sandbox="allow-scripts allow-downloads allow-modals" title="kinest report" '
            'style="width: 100%; height: 720px; border: 1px solid #dde2e8" '
            f'srcdoc="{html.escape(self.report())}"></iframe></details>'
        )

    def _find(self, kind: str, experiment: str | None, block: int | None) -> int:
        keys = self.tables
        found = [
            i
            for i, key in enumerate(keys)
            if key[0] == kind and experiment in (None, key[1]) and block in (None, key[2])
        ]
        if len(found) == 1:
            return found[0]
        if alike := [key for key in keys if key[0] == kind]:
            raise KeyError(f"Choose one of {', '.join(f'table{key}' for key in alike)}.")
        kinds = ", ".join(dict.fromkeys(key[0] for key in keys)) or "none"
        raise KeyError(f"There is no table '{kind}'. This result has: {kinds}.")

    def _estimates(self, section: str) -> pd.DataFrame:
        import pandas as pd

        entries = dict(self.document.get(section, {}))
        for experiment, own in self.document.get("experiments", {}).items():
            entries |= {f"{experiment}.{name}": each for name, each in own.get(section, {}).items()}
        rows = [_estimate_row(entry) for entry in entries.values()]
        return pd.DataFrame(rows, index=pd.Index(list(entries), name=section.removesuffix("s")))


def _estimate_row(entry: dict[str, Any]) -> dict[str, Any]:
    """Intervals become two columns, and a number that does not exist becomes NaN."""
    numbers: dict[str, Any] = {
        key: entry[key]
        for key in ("value", "standard_error", "lower_limit", "spread")
        if key in entry
    }
    for prefix in ("", "profile_", "bootstrap_", "posterior_", "next_run_"):
        if f"{prefix}interval" in entry:
            low, high = entry[f"{prefix}interval"] or (None, None)
            numbers |= {f"{prefix}low": low, f"{prefix}high": high}
    row = {key: float("nan" if value is None else value) for key, value in numbers.items()}
    return row | {key: entry[key] for key in ("unit", "fixed", "at_bound") if key in entry}
