import pytest

from planner import StudyError
from planner.workspace.drafts import numbers_typed


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [
        ("750, 1,500, 20,000", [750, 1500, 20_000]),
        ("300 600;0.5,", [300, 600, 0.5]),
        ("1,500,000", [1.5e6]),
        ("", []),
    ],
)
def test_several_numbers_are_read_from_one_field(typed, numbers):
    assert numbers_typed(typed, "budgets") == numbers


@pytest.mark.parametrize("typed", ["300,600", "50,100,200", "500,1000", "0,5", "0,250"])
def test_a_comma_that_could_mean_two_things_raises_a_question(typed):
    with pytest.raises(StudyError, match="one number or several"):
        numbers_typed(typed, "budgets")
