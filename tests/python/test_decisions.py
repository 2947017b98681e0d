"""The commands that lead to a decision, and the posterior."""

import kinest
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::kinest.ResultWarning")


@pytest.mark.parametrize(
    ("command", "key"), [("predict", "prediction"), ("optimize", "choices"), ("design", "design")]
)
def test_a_plan_gives_what_the_command_line_gives(examples, command_line, command, key):
    study = examples / command / "study.json"
    assert getattr(kinest, command)(study)[key] == command_line(command, study)[key]


def test_compare_takes_a_list_of_studies(examples, command_line):
    studies = [examples / "compare" / name for name in ("no_loss.json", "study.json")]
    result = kinest.compare(studies)
    assert [entry["study"] for entry in result["ranking"]] == ["first_order", "no_loss"]
    assert result["ranking"] == command_line("compare", *studies)["ranking"]
    assert "The data favour first_order." in repr(result)
    with pytest.raises(TypeError, match="list of studies"):
        kinest.compare(studies[0])


def test_draws_are_arrays_of_chains(examples):
    result = kinest.fit(examples / "posterior/study.json", overrides={"uncertainty.posterior": 400})
    assert {name: each.shape for name, each in result.draws.items()} == {
        "k1": (4, 100),
        "k2": (4, 100),
    }
    table = result.table("posterior")
    assert list(result.draws["k2"][2]) == list(table.loc[2, "k2"])
    assert result.parameters.loc["k2", "posterior_low"] < result.draws["k2"].mean()
