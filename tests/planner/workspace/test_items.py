import pytest

from planner import StudyError
from planner.workspace.drafts import variable_draft, variable_settings
from planner.workspace.items import names_typed, with_items


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("q1-q3, age", ["q1", "q2", "q3", "age"]),
        ("phq9_08 to phq9_10", ["phq9_08", "phq9_09", "phq9_10"]),
        ("q1-3", ["q1", "q2", "q3"]),
        ("a1-a2, b1-2\nSad, or low", ["a1", "a2", "b1", "b2", "Sad, or low"]),
        ("a1-a2 B1-b2", ["a1", "a2", "B1", "B2"]),
        ("Sad, or low\n\nPoor sleep\n", ["Sad, or low", "Poor sleep"]),
        ("IL-6, age 18-25, t1-s3, t2-t1", ["IL-6", "age 18-25", "t1-s3", "t2-t1"]),
    ],
)
def test_runs_are_spelt_out_and_look_alikes_are_not(typed, names):
    assert names_typed(typed) == names


def test_scales_are_added_one_after_another():
    table = with_items(with_items(variable_draft(), "a, b", "1|2|3", True), "c", "red, green, blue", False)
    declared = variable_settings(table)
    assert [v.states for v in declared["variables"]] == [("1", "2", "3")] * 2 + [("red", "green", "blue")]
    assert declared["ordered"] == ["a", "b"]
    for typed, scale, cause in (
        ("b", "x|y", "twice"),
        ("q1-q299", "x|y", "limit"),
        ("d", "x", "two answers"),
    ):
        with pytest.raises(StudyError, match=cause):
            with_items(table, typed, scale, True)
