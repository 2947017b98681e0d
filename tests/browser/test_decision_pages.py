"""The reports of the commands that lead to a decision, and of the posterior."""

import pytest
from test_page import ROOT, TITLES, browser, example, open_soundly, report_of  # noqa: F401

PAGES = {
    "predict": (["predict", example("predict")], ["The planned run", "Measured and fitted"]),
    "optimize": (
        ["optimize", example("optimize")],
        ["Design space", "Chance of the limit", "The planned run", "Changing T alone"],
    ),
    "design": (["design", example("design")], ["Samples of next", "The errors to expect"]),
    "without_data": (
        ["design", example("compare"), "--set", "experiments=[]", "--set", "plan.measure.0.sd=0.1"],
        ["Samples of next", "The errors to expect"],
    ),
    "compare": (
        ["compare", example("compare"), ROOT / "examples/compare/second_order.json"],
        ["Weights", "B in run1", "Samples of next"],
    ),
    "posterior": (["fit", example("posterior")], ["Posterior of k1", "k2 against k1"]),
}


@pytest.mark.parametrize("name", PAGES)
def test_charts_are_drawn(browser, tmp_path, name):  # noqa: F811
    arguments, wanted = PAGES[name]
    open_soundly(browser, report_of(arguments, tmp_path))
    titles = browser.texts(TITLES)
    assert [start for start in wanted if not any(t.startswith(start) for t in titles)] == []
