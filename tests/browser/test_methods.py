"""The paragraph that the report offers for a paper."""

import pytest
from test_page import browser, example, open_soundly, report_of, settings  # noqa: F401


@pytest.mark.parametrize(
    ("arguments", "said", "unsaid"),
    [
        (
            [example("hplc")],
            ["A → B; B → C", "spectra and peak area fractions", "C was taken not", "k1 = 1.4"],
            ["bootstrap", "preprocessed"],
        ),
        ([example("noise")], ["proportional to the value, as chosen"], ["spectra"]),
        ([example("batches")], ["6 experiments", "between experiments was fitted for k"], []),
        ([example("uncertainty")], ["profile likelihood", "1,000 refits"], ["The result is"]),
        (
            [example("kipet"), *settings("parameters.k2.fixed=true", "parameters.k2.value=0.3")],
            ["least squares", "collocation", "Ipopt", "Chen", "given values: k2"],
            ["maximum likelihood"],
        ),
    ],
)
def test_it_says_what_was_done_and_no_more(browser, tmp_path, arguments, said, unsaid):  # noqa: F811
    open_soundly(browser, report_of(["fit", *arguments], tmp_path))
    (paragraph,) = browser.texts("p.methods")
    print(paragraph)
    assert [words for words in said if words not in paragraph] == []
    assert [words for words in unsaid if words in paragraph] == []
