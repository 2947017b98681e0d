"""The report of every command, as a browser shows it."""

import base64
import json
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import Browser

ROOT = Path(__file__).resolve().parents[2]
TITLES = "figure svg > text[font-weight]"
FIT = ["Residuals", "Parity", "95% intervals", "Correlations", "Sensitivity of"]
CANDIDATES = [
    'model.reactions.0={"equation":"A + B -> P","candidates":"auto"}',
    "parameters.k1=null",
    'parameters.c_dose={"value":2.2,"fixed":true}',
]


def example(name):
    return str(ROOT / "examples" / name / "study.json")


def settings(*changes):
    return [word for change in changes for word in ("--set", change)]


# Each command line, with the start of some titles of its charts.
PAGES = {
    "spectra": (
        ["fit", example("spectra")],
        ["Concentrations", "Pure spectra", "Measured spectra", "Absorbance at", *FIT],
    ),
    "drift": (
        ["fit", example("spectra"), *settings("experiments.0.data.0.unwanted=drift")],
        ["Unwanted contribution", "Unwanted spectrum"],
    ),
    "inputs": (
        ["fit", example("aspirin"), *settings("estimation.starts=1")],
        ["Measured and fitted", "Volume", "solid_ASA", "Input pump", *FIT],
    ),
    "arrhenius": (["fit", example("arrhenius")], ["Arrhenius plot", "Measured and fitted: hot"]),
    "uncertainty": (
        ["fit", example("dae"), *settings('uncertainty={"profile":true,"bootstrap":60}')],
        ["Profile of K", "Bootstrap of K"],
    ),
    "simulate": (
        ["simulate", str(ROOT / "examples/spectra/simulate.json")],
        ["Concentrations", "Pure spectra", "Sensitivity of B"],
    ),
    "iterations": (
        ["variances", example("spectra"), *settings("variance.type=alternate")],
        ["Device variance in alternate"],
    ),
    "scan": (
        ["variances", example("spectra"), *settings("variance.type=direct_sigmas")],
        ["Variance of the model noise in direct_sigmas"],
    ),
    "inspect": (
        ["inspect", str(ROOT / "examples/spectra/spectra.csv")],
        ["Measured spectra", "Absorbance", "Singular values", "Scores", "Loadings"],
    ),
    "inspect_values": (["inspect", example("heat_balance")], ["Measured values"]),
    "wavelengths": (
        ["wavelengths", example("spectra")],
        ["Correlation of each wavelength", "Lack of fit by threshold", "k1 by threshold"],
    ),
    "yao": (["estimability", example("fed_batch")], ["Ranking", "Wu's criterion"]),
    "reduced_hessian": (
        ["estimability", example("fed_batch"), *settings("estimability.type=reduced_hessian")],
        ["Eigenvalues"],
    ),
    "identify": (
        ["identify", example("fed_batch"), *settings(*CANDIDATES)],
        ["Laws for A + B → P", "Extents of reaction", "Measured and fitted"],
    ),
    "check": (["check", example("aspirin")], []),
    "several": (["fit", example("fed_batch"), example("spectra")], ["k1", "c_dose"]),
}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


def report_of(arguments, folder):
    done = subprocess.run([os.environ["KINEST"], *arguments, "--out", folder], capture_output=True)
    assert done.returncode in (0, 1), done.stderr
    return folder / "report.html"


@pytest.fixture(scope="module")
def spectra_page(tmp_path_factory):
    return report_of(PAGES["spectra"][0], tmp_path_factory.mktemp("spectra"))


def open_soundly(browser, page):
    browser.open(page)
    browser.evaluate("for (let more; (more = document.querySelector('.more')); ) more.click()")
    drawn = browser.evaluate(
        "[...document.querySelectorAll('.marks')].map(marks => marks.getBBox().width > 0)"
    )
    assert all(drawn)
    shown = browser.evaluate("document.querySelector('main').innerHTML.replace(/base64.*?\"/g, '')")
    assert re.findall(r".{0,60}(?:NaN|undefined|Infinity|\[object ).{0,20}", shown) == []
    assert browser.complaints() == []
    assert browser.requests() == [page.as_uri()]


@pytest.mark.parametrize("name", PAGES)
def test_charts_are_drawn_without_errors_or_requests(browser, tmp_path, name):
    arguments, wanted = PAGES[name]
    open_soundly(browser, report_of(arguments, tmp_path))
    titles = browser.texts(TITLES)
    assert [start for start in wanted if not any(t.startswith(start) for t in titles)] == []


def test_a_remade_report_has_the_same_charts(browser, spectra_page, tmp_path):
    browser.open(spectra_page)
    first = browser.texts("figure text")
    open_soundly(browser, report_of(["report", spectra_page.parent], tmp_path))
    assert browser.texts("figure text") == first


def test_the_answer_comes_first_then_warnings_then_the_model(browser, tmp_path):
    bounded = settings('parameters.k2={"value":0.1,"bounds":[0,0.2]}')
    open_soundly(browser, report_of(["fit", example("spectra"), *bounded], tmp_path))
    assert browser.texts("h2")[:3] == ["Parameters", "Warnings", "Model"]
    k1 = json.loads((tmp_path / "result.json").read_text())["parameters"]["k1"]
    name, value, error, interval, _ = browser.texts("section:first-child tr:first-child td")
    shown = [float(number) for number in (value, error, *interval.split(" to "))]
    exact = [k1["value"], k1["standard_error"], *k1["interval"]]
    assert name == "k1"
    assert shown == pytest.approx(exact, abs=0.05 * k1["standard_error"])
    assert any("k2" in box and "What to do" in box for box in browser.texts(".warning"))


@pytest.mark.parametrize("command", ["fit", "simulate", "inspect", "estimability", "check"])
def test_names_stay_text(browser, tmp_path, command):
    markup = "<img src=x onerror=console.log(1)>"
    run = "</script><script>console.log(2)</script><!-- $& @d3@"
    (tmp_path / "<b>data.csv").write_text(
        f"time,{markup},constructor\n0,1,0\n1,0.6,0.39\n2,0.37,0.64\n4,0.13,0.86\n"
    )
    study = {
        "parameters": {"__proto__": {"value": 0.3}, "<i>k": {"value": 1}},
        "model": {
            "type": "equations",
            "species": {markup: 1, "constructor": 0},
            "derivatives": {
                markup: f"-__proto__*[{markup}]",
                "constructor": f"[<i>k]*[{markup}]",
            },
        },
        "experiments": [
            {"name": name, "data": [{"type": "values", "file": "<b>data.csv"}]}
            for name in (run, "toString")
        ],
    }
    (tmp_path / "<u>study.json").write_text(json.dumps(study))
    open_soundly(browser, report_of([command, tmp_path / "<u>study.json"], tmp_path / "out"))
    assert browser.texts("h1") == ["<u>study"]
    assert all(name in browser.texts("main")[0] for name in (markup, run, "<b>data.csv"))
    assert browser.texts("img, u, i, main script") == []


def test_a_chart_answers_the_pointer(browser, spectra_page):
    browser.open(spectra_page)
    x, y = browser.evaluate(
        """{const plot = document.querySelector('.plot');
            plot.scrollIntoView({block: 'center'});
            const box = plot.getBoundingClientRect();
            [box.x + 12, box.y + 18]}"""
    )
    whole = browser.texts("figure .tick")
    browser.mouse("mouseMoved", x, y)
    assert re.fullmatch(r"A\nTime: [\d.]+\nConcentration: 0\.00\d+", browser.texts(".tip")[0])

    browser.mouse("mousePressed", x, y)
    for kind in ("mouseMoved", "mouseReleased"):
        browser.mouse(kind, x + 100, y + 100)
    assert browser.texts("figure .tick") != whole
    for kind in ("mousePressed", "mouseReleased"):
        browser.mouse(kind, x, y, clicks=2)
    assert browser.texts("figure .tick") == whole

    browser.evaluate("document.querySelector('.tools button').click()")
    assert browser.texts("figure .tick")[:2] == ["0.01", "0.1"]

    curves = len(browser.texts(".marks path"))
    browser.evaluate("document.querySelector('.key').dispatchEvent(new Event('click'))")
    assert len(browser.texts(".marks path")) == curves - 3
    assert browser.complaints() == []


def test_charts_are_saved_and_the_page_prints(browser, spectra_page, tmp_path):
    browser.open(spectra_page)
    browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(tmp_path))
    heat_map = "document.querySelector('figure:has(image)')"
    for button in (0, 1):
        browser.events.clear()
        browser.evaluate(f"{heat_map}.querySelectorAll('button')[{button}].click()")
        browser.wait_for("Page.downloadProgress", state="completed")
    svg = ElementTree.parse(tmp_path / "Residuals_of_the_spectra.svg").getroot()
    assert svg.tag == "{http://www.w3.org/2000/svg}svg"
    assert "Wavelength" in svg.itertext()
    assert (tmp_path / "Residuals_of_the_spectra.png").stat().st_size > 20_000
    assert base64.b64decode(browser.call("Page.printToPDF")["data"]).startswith(b"%PDF")
