"""A program that reads an exported table by position keeps working, since new columns go last."""

import json
from pathlib import Path

import pytest

from tests.released import columns


@pytest.mark.parametrize("release", sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def test_each_table_begins_with_its_released_columns(release):
    released, today = json.loads(release.read_text(encoding="utf-8")), columns.tables()
    assert {name: today[name][: len(then)] for name, then in released.items()} == released
