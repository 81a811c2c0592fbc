import pytest

from planner import reporting_to


@pytest.fixture
def notices():
    heard = []
    with reporting_to(lambda notice, share: heard.append(notice) if share is None else None):
        yield heard
