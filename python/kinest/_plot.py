"""Draws a result with matplotlib: a row of charts for each block of data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from ._result import Result

Chart: TypeAlias = Callable[[Axes], None]

# A taller figure could not be read.
MOST_ROWS = 12
MOST_LEGEND_ENTRIES = 12
CHART_INCHES = (4.2, 3.1)
# A profile that is further than this share of its size from the fitted values is not their curve.
CURVE_TOLERANCE = 0.002


class _Painter:
    """The charts of one result. A name keeps its colour in all of them."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._colors: dict[str, str] = {}
        models = result.document.get("models", [])
        self._species = [name for model in models for name in model["species"]]
        for name in self._species:
            self._color(name)
        units = result.document.get("settings", {}).get("units", {})
        self._time = f"Time ({units['time']})" if "time" in units else "Time"
        known = "amount" in units and "volume" in units
        self._concentration = "Concentration" + (
            f" ({units['amount']}/{units['volume']})" if known else ""
        )

    def rows(self, experiment: str | None) -> list[tuple[str | None, list[Chart]]]:
        keys = [key for key in self._result.tables if experiment in (None, key[1])]
        measured = {
            run for kind, run, _ in keys if kind in ("values", "area_fractions", "residuals")
        }
        rows: list[tuple[str | None, list[Chart]]] = []
        for kind, run, block in keys:
            charts: list[Callable[..., None]] = []
            if kind in ("values", "area_fractions"):
                rows += [
                    (run, [partial(self._values, kind, run, part), partial(self._residuals, part)])
                    for part in self._by_quantity(self._table(kind, run, block))
                ]
            elif kind == "residuals":
                charts = [self._concentrations, self._pure_spectra, self._residual_map]
            elif kind == "prediction" or (kind == "profiles" and run not in measured):
                charts = [self._course]
            if charts:
                rows.append((run, [partial(chart, kind, run, block) for chart in charts]))
        return rows

    def _color(self, name: str) -> str:
        return self._colors.setdefault(name, f"C{len(self._colors) % 10}")

    def _table(self, kind: str, run: str | None, block: int | None = None) -> pd.DataFrame:
        """Empty where the result has none."""
        present = (kind, run, block) in self._result.tables
        return self._result.table(kind, run, block) if present else pd.DataFrame()

    def _by_quantity(self, values: pd.DataFrame) -> list[pd.DataFrame]:
        """Species share an axis. Any other column, such as a temperature, needs its own."""
        quantities = ["" if name in self._species else name for name in values.index]
        return [part for _, part in values.groupby(np.array(quantities), sort=False)]

    def _curve(self, axes: Axes, curves: pd.DataFrame, bands: pd.DataFrame, name: str) -> None:
        color = self._color(name)
        axes.plot(curves.index.to_numpy(), curves[name].to_numpy(), color=color, label=name)
        if f"{name} low" in bands:
            low, high = bands[f"{name} low"].to_numpy(), bands[f"{name} high"].to_numpy()
            axes.fill_between(bands.index.to_numpy(), low, high, color=color, alpha=0.2, lw=0)

    def _course(self, kind: str, run: str | None, block: int | None, axes: Axes) -> None:
        curves = self._table(kind, run, block)
        bands = self._table(f"{kind.removesuffix('s')}_bands", run, block)
        for name in [name for name in curves if name in self._species] or list(curves):
            self._curve(axes, curves, bands, name)
        title = "Prediction" if kind == "prediction" else "Profiles"
        axes.set(title=title, xlabel=self._time, ylabel=self._concentration)

    def _values(self, kind: str, run: str | None, table: pd.DataFrame, axes: Axes) -> None:
        curves, bands = self._table("profiles", run), self._table("profile_bands", run)
        for name, cells in table.groupby(level=0, sort=False):
            color, times = self._color(name), cells["time"].to_numpy()
            axes.plot(times, cells["measured"].to_numpy(), "o", color=color, markersize=4)
            for column, marker in (("left_out", "x"), ("below", "v")):
                if column in cells:
                    axes.plot(
                        times, cells[column].to_numpy(), marker, color=color, fillstyle="none"
                    )
            if name in curves and _passes_through(curves[name], cells):
                self._curve(axes, curves, bands, name)
            else:
                fitted = cells.set_index("time").sort_index()[["fitted"]].set_axis([name], axis=1)
                self._curve(axes, fitted, pd.DataFrame(), name)
        label = self._concentration if table.index[0] in self._species else table.index[0]
        axes.set(
            title="Measured and fitted",
            xlabel=self._time,
            ylabel="Area fraction" if kind == "area_fractions" else label,
        )

    def _residuals(self, table: pd.DataFrame, axes: Axes) -> None:
        scaled = "sd" in table and bool((table["sd"][table["residual"].notna()] > 0).all())
        axes.axhline(0, color="gray", linewidth=0.8)
        for name, cells in table.groupby(level=0, sort=False):
            sizes = cells["residual"] / (cells["sd"] if scaled else 1)
            times = cells["time"].to_numpy()
            axes.plot(times, sizes.to_numpy(), "o", color=self._color(name), markersize=4)
        label = "Standard deviations" if scaled else "Measured minus fitted"
        axes.set(title="Residuals", xlabel=self._time, ylabel=label)

    def _concentrations(self, _: str, run: str, block: int, axes: Axes) -> None:
        self._course("profiles", run, None, axes)
        for name, points in self._table("concentrations", run, block).items():
            if name in self._species:
                times = points.index.to_numpy()
                axes.plot(times, points.to_numpy(), ".", color=self._color(name), markersize=3)
        axes.set(title="Concentrations")

    def _pure_spectra(self, _: str, run: str, block: int, axes: Axes) -> None:
        spectra = self._table("spectra", run, block)
        for name in spectra:
            self._curve(axes, spectra, self._table("spectra_bands", run, block), name)
        axes.set(title="Pure spectra", xlabel="Wavelength", ylabel="Signal per concentration")

    def _residual_map(self, kind: str, run: str, block: int, axes: Axes) -> None:
        table = self._table(kind, run, block).sort_index().sort_index(axis=1)
        residuals = table.to_numpy()
        # A few spikes would otherwise set the scale, and hide every pattern.
        reach = np.nanpercentile(np.abs(residuals), 99.5) or 1
        mesh = axes.pcolormesh(
            table.columns.to_numpy(),
            table.index.to_numpy(),
            residuals,
            shading="nearest",
            cmap="RdBu_r",
            vmin=-reach,
            vmax=reach,
            rasterized=True,
        )
        axes.figure.colorbar(mesh, ax=axes)
        axes.set(title="Residuals", xlabel="Wavelength", ylabel=self._time)


def _passes_through(curve: pd.Series, cells: pd.DataFrame) -> bool:
    """It does not for area fractions, or for a signal seen through an instrument's response."""
    gaps = np.interp(cells["time"], curve.index, curve) - cells["fitted"]
    return bool(gaps.abs().median() <= CURVE_TOLERANCE * cells["fitted"].abs().max())


def plot(result: Result, experiment: str | None) -> Figure:
    runs = list(dict.fromkeys(run for _, run, _ in result.tables if run))
    if experiment is not None and experiment not in runs:
        raise KeyError(
            f"There is no experiment '{experiment}'. This result has: {', '.join(runs)}."
        )
    rows = _Painter(result).rows(experiment)
    if not rows:
        raise ValueError(
            f"A result of `{result['command']}` has no curves to plot. See its report."
        )
    shown = rows[:MOST_ROWS]
    columns = max(len(charts) for _, charts in shown)
    width, height = CHART_INCHES
    # Names are the user's own text, in which a dollar sign starts no formula.
    with plt.rc_context({"text.parse_math": False}):
        figure = plt.figure(figsize=(width * columns, height * len(shown)), layout="constrained")
        for i, (run, charts) in enumerate(shown):
            for j, chart in enumerate(charts):
                axes = figure.add_subplot(len(shown), columns, i * columns + j + 1)
                chart(axes)
                if run and len(runs) > 1:
                    axes.set_title(f"{axes.get_title()}: {run}")
                if 0 < len(axes.get_legend_handles_labels()[1]) <= MOST_LEGEND_ENTRIES:
                    axes.legend(frameon=False, fontsize="small")
        if len(rows) > len(shown):
            figure.suptitle(f"{len(shown)} of {len(rows)} rows. Name an experiment to see its own.")
    return figure
