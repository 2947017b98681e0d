"""Plots and progress bars."""

import io
import sys
import types

import kinest
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::kinest.ResultWarning")
ENDLESS = {"uncertainty.bootstrap": 1_000_000}


def drawn(result, *arguments):
    import matplotlib.pyplot as plt

    figure = result.plot(*arguments)
    figure.savefig(io.BytesIO(), dpi=20)
    plt.close(figure)
    return {axes.get_title(): axes for axes in figure.axes if axes.get_title()}


def test_a_plot_has_the_points_and_the_fitted_curve(decay):
    times, measured = [0, 1, 2, 4], [1, 0.6, 0.37, 0.13]
    result = kinest.fit(decay(pd.DataFrame({"time": times, "A": measured})))
    axes = drawn(result)["Measured and fitted"]
    assert axes.lines[0].get_xydata().T.tolist() == [times, measured]
    (curve,) = (line for line in axes.lines if line.get_label() == "A")
    t, a = curve.get_xydata().T
    assert len(t) > 50
    assert a == pytest.approx(np.exp(-result.parameters.value["k"] * t))


def test_area_fractions_are_drawn_against_fitted_fractions(examples):
    result = kinest.fit(examples / "hplc/study.json")
    charts = drawn(result)
    assert {"Concentrations", "Pure spectra", "Residuals"} < set(charts)
    (curve,) = (line for line in charts["Measured and fitted"].lines if line.get_label() == "B")
    assert list(curve.get_ydata()) == list(result.table("area_fractions").loc["B", "fitted"])


def test_a_temperature_has_an_axis_of_its_own(examples):
    figure = kinest.fit(examples / "heat_balance/study.json").plot()
    assert [axes.get_ylabel().split()[0] for axes in figure.axes[::2]] == ["Concentration", "T"]


def test_a_plot_shows_one_experiment_or_says_why_not(examples):
    result = kinest.predict(examples / "predict/study.json")
    assert "Prediction" in drawn(result)
    assert list(drawn(result, "hot")) == ["Measured and fitted: hot", "Residuals: hot"]
    assert result.prediction.loc["B", "value"] == result["prediction"]["B"]["value"]
    assert list(drawn(kinest.simulate(examples / "dae/simulate.json"))) == ["Profiles"]
    with pytest.raises(KeyError, match="This result has: .*hot"):
        result.plot("boiling")
    with pytest.raises(ValueError, match="`check` has no curves"):
        kinest.check(examples / "dae/study.json").plot()


def test_without_matplotlib_the_error_says_what_to_install(examples, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        kinest.fit(examples / "dae/study.json").plot()


def fit_until_a_bar_shows(examples):
    with pytest.raises(KeyboardInterrupt):
        kinest.fit(examples / "uncertainty/study.json", overrides=ENDLESS, threads=1)


def stop_at_the_bootstrap(line):
    if "Bootstrap" in line:
        raise KeyboardInterrupt


def test_a_terminal_gets_a_bar_that_is_cleared_after_an_interrupt(examples, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            super().write(text)
            stop_at_the_bootstrap(text)

    monkeypatch.setattr(sys, "stderr", Terminal())
    fit_until_a_bar_shows(examples)
    assert sys.stderr.getvalue().endswith("\033[K\r\033[K")
    assert "/1000000" in sys.stderr.getvalue()
    assert kinest._progress.choose_display(False) is None


def test_a_notebook_gets_one_output_that_is_updated(examples, monkeypatch):
    lines, outputs = [], []

    def update(content, raw):
        lines.append(content["text/plain"])
        stop_at_the_bootstrap(lines[-1] if len(lines) > 1 else "")

    def display(content, raw, display_id):
        outputs.append(types.SimpleNamespace(update=update))
        update(content, raw)
        return outputs[-1]

    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    fit_until_a_bar_shows(examples)
    assert len(outputs) == 1
    assert lines[-2].startswith("Bootstrap [") and lines[-1] == ""


def test_a_log_file_gets_no_bar(capsys):
    assert kinest._progress.choose_display(None) is None
    kinest._progress.choose_display(True)("bar")
    assert capsys.readouterr().err == "\rbar\033[K"
