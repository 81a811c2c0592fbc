import os
from functools import partial

import pytest

from planner.errors import InvalidValueError, UnavailableError
from planner.setup.scalars import whole_number
from planner.workspace.apart import running_apart


@pytest.mark.parametrize(
    ("work", "kind", "words"),
    [
        (partial(whole_number, 0, "runs", 1), InvalidValueError, "runs must be at least 1"),
        (partial(os._exit, 1), UnavailableError, "ended without a result"),
    ],
)
def test_a_refusal_or_a_crash_reaches_whoever_waits(work, kind, words):
    with running_apart(work) as job, pytest.raises(kind, match=words):
        job.outcome.result()
