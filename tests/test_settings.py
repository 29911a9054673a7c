import pytest

from owfgis import InputError
from owfgis.settings import Settings


def test_changes_build_on_each_other_by_section_or_dotted_key():
    first = Settings().changed({"array": {"clearance_m": 5}, "solver.seed": 3})
    second = first.changed({"array.balanced": True}, topology="ring", seed=None)
    assert (second.array.clearance_m, second.array.balanced) == (5, True)
    assert (second.array.topology, second.solver.seed) == ("ring", 3)


def test_all_problems_are_reported_with_the_file_and_the_nearest_key():
    changes = {"array.topolgy": "ring", "solver.time_limit_s": -1, "max_feeders": 4, "wind": 3}
    with pytest.raises(InputError) as raised:
        Settings().changed(changes, file="farm.toml")
    text = str(raised.value)
    assert text.count("farm.toml") == 4
    assert "Did you mean topology?" in text
    assert "Did you mean array.max_feeders?" in text
    assert "solver.time_limit_s cannot be -1" in text


def test_a_separation_that_cannot_converge_is_refused():
    with pytest.raises(InputError, match="approach_m must be at least twice"):
        Settings().changed({"array.separation_m": 300})


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("array.clearance_m", "50 m", "a number, written as 1234.5"),
        ("array.max_feeders", 2.5, "a whole number"),
        ("array.required_links", "A,B", "a list in square brackets"),
    ],
)
def test_a_value_of_the_wrong_kind_is_explained_in_plain_words(key, value, words):
    with pytest.raises(InputError, match=f"{key} cannot be {value!r}. It should be {words}"):
        Settings().changed({key: value})


def test_keywords_may_be_in_any_case_but_names_keep_theirs_and_true_is_no_number():
    changes = {"export.mode": "HVDC", "reliability.level": "Full ", "export.landfall": "Ring"}
    settings = Settings().changed(changes, topology="Ring")
    assert (settings.array.topology, settings.reliability.level) == ("ring", "full")
    assert (settings.export.mode, settings.export.landfall) == ("hvdc", "Ring")
    with pytest.raises(InputError, match=r"(?s)max_feeders cannot be True.*shape cannot be True"):
        Settings().changed({"array.max_feeders": True, "wind.weibull_shape": True})
