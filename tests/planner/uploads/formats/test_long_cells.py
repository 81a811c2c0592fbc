"""A cell far longer than any answer."""

import pandas as pd
import pytest

from planner import Study
from planner.errors import UnknownValuesError
from planner.uploads.formats.limits import LONGEST_CELL

PADDING = " " * LONGEST_CELL


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "s", dict.fromkeys("ab", ("no", "yes")), id_column="id")


def test_it_is_not_taken_for_its_beginning_and_is_not_matched_whole(study):
    with pytest.raises(UnknownValuesError, match=r'row 2 .*column "b"') as refusal:
        study.add(pd.DataFrame({"id": [1, 2], "a": "no", "b": ["no", f"yes{PADDING}no{PADDING}"]}))
    assert [len(unknown.value) < 3_000 for unknown in refusal.value.values] == [True]


def test_it_does_no_harm_elsewhere_and_stays_distinct(study):
    ids = [f"{'x' * LONGEST_CELL}{middle}{'x' * LONGEST_CELL}" for middle in "121"]
    (receipt,) = study.add(pd.DataFrame({"id": ids, "a": "no", "b": "yes", "log": ids}))
    assert (receipt.subjects, receipt.ignored_columns) == (2, ("log",))
