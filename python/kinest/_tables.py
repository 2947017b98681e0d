"""Hands DataFrames and arrays to the library, as a reader would hand over a file."""

import re
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from . import _core
from ._errors import InputError

Data: TypeAlias = pd.DataFrame | pd.Series | npt.NDArray[Any] | tuple[Any, Any, Any]

# "T", "S" and "t-BuOH" are no times. pandas calls a column without a heading "Unnamed: 0".
AXIS_NAME = re.compile(
    r"(?i:time|elapsed|^date|^wave)|^t *($|[(\[/])|^(t_)?(s|sec|seconds|min|minutes|h|hours)$"
    r"|^Unnamed: 0$"
)
# A column that is not the first must say so plainly: "Residence time" is a condition of a run.
TIME_NAME = re.compile(r"(?i) *time *($|[(\[/])")


def _names_axis(label: Any) -> bool:
    return isinstance(label, str) and AXIS_NAME.search(label.strip()) is not None


def _counts_rows(index: pd.Index) -> bool:
    """Whether these are the numbers that pandas gives rows without labels."""
    return (
        index.name is None and index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))
    )


def _counts_columns(columns: pd.Index) -> bool:
    """Such numbers start at 1 once the first column has become the index; wavelengths do not."""
    return _counts_rows(columns) or (
        isinstance(columns, pd.RangeIndex)
        and columns.name is None
        and columns.step == 1
        and columns.start <= 1
    )


def _may_be_sliced(frame: pd.DataFrame) -> bool:
    """Whether the index may be what a slice left of the rows' numbers, and the times a column.

    pandas 3 also makes a RangeIndex of any evenly spaced integers that it reads, so there the first
    column must look more like times than a product that rises.
    """
    column = frame.iloc[:, 0]
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        return False
    if column.dtype.kind not in "iuf":
        return True
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    steps = np.diff(numbers)
    regular = np.allclose(steps, steps[:1], atol=0) or np.array_equal(numbers, numbers.round())
    return bool((steps >= 0).all() and (regular or int(pd.__version__.split(".")[0]) < 3))


def _index_by_time(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Where it is not plain which are the times, a guess could give a wrong answer in silence."""
    if frame.empty or _names_axis(frame.index.name) or frame.index.dtype.kind in "fmM":
        return frame
    first = frame.columns[0]
    bare = _counts_columns(frame.columns) and frame.index.dtype.kind == "i" and not frame.index.name
    if _names_axis(first) or bare:
        return frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0]), axis=0)
    named = [label for label in frame.columns if _names_axis(label)]
    if _counts_rows(frame.index) and len(named) == 1 and TIME_NAME.match(named[0]):
        return frame.set_index(named[0])
    if _counts_rows(frame.index) or _may_be_sliced(frame):
        raise InputError(
            f"{name}: Cannot tell where the times are. If they are a column, use "
            f"frame.set_index({first!r}); if they are the index, frame.rename_axis('time')."
        )
    return frame


def _to_frame(data: Any, name: str) -> tuple[pd.DataFrame, bool]:
    """The data with time as its index, and whether its columns have labels."""
    if isinstance(data, pd.Series):
        frame = data.to_frame()
        return (_index_by_time(frame, name), True) if data.name is not None else (frame, False)
    if isinstance(data, pd.DataFrame):
        return _index_by_time(data, name), not _counts_columns(data.columns)
    try:
        if isinstance(data, tuple):
            times, columns, values = data
            return pd.DataFrame(np.ma.asarray(values), index=times, columns=columns), True
        rows: npt.NDArray[Any] = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
        return pd.DataFrame(rows[:, 1:], index=rows[:, 0]), False
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"{name}: Data is a DataFrame, an array with time in its first column, or a tuple "
            f"(times, names or wavelengths, values with a row per time). {error}"
        ) from None


def _times(index: pd.Index, name: str) -> tuple[list[float], str]:
    """The times, and the kind of clock that they come from."""
    second = pd.Timedelta(seconds=1)
    if isinstance(index, pd.DatetimeIndex):
        return ((index - pd.Timestamp(0, tz=index.tz)) / second).tolist(), "dated"
    if isinstance(index, pd.TimedeltaIndex):
        return (index / second).tolist(), "elapsed"
    try:
        return [float(time) for time in index], "none"
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: Times must be numbers, datetimes or timedeltas ({error})."
        ) from None


def _numbers(column: pd.Series) -> tuple[Any, list[int]]:
    """The column as numbers, and the rows whose cells hold text instead."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan), []
    numbers = pd.to_numeric(column.astype("string").astype(object), errors="coerce")
    texts = numbers.isna().to_numpy() & column.notna().to_numpy()
    return numbers.to_numpy(dtype=float, na_value=np.nan), np.flatnonzero(texts).tolist()


def to_table(data: Any, name: str) -> _core.DataTable:
    """Text may be a measurement, as "<0.1" is. Other text is a fault only in a fitted column."""
    frame, labelled = _to_frame(data, name)
    times, clock = _times(frame.index, name)
    texts = []
    if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in frame.dtypes):
        values = frame.to_numpy(dtype=float)
    else:
        values = np.empty(frame.shape, order="F")
        for j, (label, column) in enumerate(frame.items()):
            values[:, j], rows = _numbers(column)
            for i, (time, cell) in zip(rows, column.iloc[rows].items(), strict=True):
                fault = (
                    f"{name}: '{cell}' in the column '{label}', at time {time}, is not a number."
                )
                texts.append((i, j, str(cell).strip(), fault))
    time_header = frame.index.name if isinstance(frame.index.name, str) else ""
    headers = [str(label) for label in frame.columns] if labelled else []
    cells = values.tobytes("F")
    return _core.DataTable(times, clock, time_header, headers, cells, frame.shape[1], texts)
