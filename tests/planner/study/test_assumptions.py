from itertools import combinations, product

import numpy as np
import pytest

from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from planner.setup.checks import checked_settings
from planner.study.checks.assumptions import assumption_warnings
from tests.planner.uploads.helpers import settings_of

SETTINGS = settings_of({name: ["x", "y", "z"] for name in "abcd"})
PANELS = [mask_of(pair) for pair in combinations(range(4), 2)]
USUAL = [[0.5, 0.3, 0.2]] * 4
RARE = [[0.5, 0.49, 0.01], [0.98, 0.019, 0.001], [0.9, 0.1, 0], [0.34, 0.33, 0.33]]
SHIFTED = [[0.5, 0.3, 0.2], [0.3, 0.5, 0.2], *USUAL[2:]]


def draw(random, size, shares, panels=PANELS):
    """Simulated counts of `size` subjects on each panel."""
    patterns, subjects = [], []
    for first, second in map(members, panels):
        for states in product(range(3), repeat=2):
            patterns.append([dict(zip((first, second), states, strict=True)).get(v, -1) for v in range(4)])
        expected = np.outer(shares[first], shares[second]).ravel()
        if size < 10**12:
            subjects += random.multinomial(size, expected).tolist()
        else:
            subjects += [int(mean + random.normal() * mean**0.5) for mean in size * expected]
    return Counts.from_rows(patterns, subjects)


def warnings_for(*rounds):
    return assumption_warnings(
        SETTINGS, [(number, counts, PANELS) for number, counts in enumerate(rounds, 1)]
    )


@pytest.mark.parametrize(("size", "shares"), [(5, RARE), (60, RARE), (2000, USUAL), (10**18, RARE)])
def test_a_sound_study_looked_at_every_round_is_rarely_warned(size, shares):
    random, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        rounds = [draw(random, size, shares) for _ in range(3)]
        alarms += any(warnings_for(*rounds[:looks]) for looks in range(1, 4))
    # At 1%, four or more alarms in 100 studies have a chance below 2%.
    assert alarms <= 3


def test_a_shift_between_rounds_is_found_and_named():
    random = np.random.default_rng(1)
    found = [warnings_for(draw(random, 150, USUAL), draw(random, 150, SHIFTED)) for _ in range(50)]
    assert sum(any('"b" differs between rounds' in text for text in texts) for texts in found) >= 47
    assert "in round 2" in found[0][0]


def test_a_biased_panel_is_found_and_named():
    random, hits = np.random.default_rng(2), 0
    for _ in range(50):
        parts = [draw(random, 300, SHIFTED, PANELS[:1]), draw(random, 300, USUAL, PANELS[1:])]
        hits += any("in panel a + b" in text for text in warnings_for(Counts.pooled(parts, 4)))
    assert hits >= 46


def test_vast_counts_show_a_small_shift_but_not_a_trifle():
    random = np.random.default_rng(3)
    first = draw(random, 10**19, USUAL)
    assert len(warnings_for(first, draw(random, 10**19, [[0.51, 0.29, 0.2], *USUAL[1:]]))) == 1
    assert warnings_for(first, draw(random, 10**19, [[0.5001, 0.2999, 0.2], *USUAL[1:]])) == ()


def with_blanks(random, chances):
    counts = draw(random, 100, USUAL)
    rows = np.repeat(counts.patterns, counts.subjects, axis=0)
    return Counts.from_rows(np.where(random.random(rows.shape) < chances, -1, rows))


def test_a_test_that_often_comes_back_blank_is_named():
    random = np.random.default_rng(4)
    for _ in range(20):
        warning = warnings_for(with_blanks(random, [0.02, 0.02, 0.4, 0.02]))[-1]
        assert 'blank for "c"' in warning
        assert not any(f'"{name}"' in warning for name in "abd")


def test_blanks_are_told_when_many_and_not_when_few():
    random = np.random.default_rng(5)
    assert sum(bool(warnings_for(with_blanks(random, 0.04))) for _ in range(100)) <= 3
    assert all("blank" in warnings_for(with_blanks(random, 0.17))[-1] for _ in range(20))


def test_no_data_pilot_rows_and_unplanned_rounds_raise_nothing():
    pilot = Counts.from_rows(np.random.default_rng(6).integers(0, 3, (200, 4)))
    assert warnings_for() == warnings_for(Counts.empty(4)) == warnings_for(pilot) == ()
    assert assumption_warnings(SETTINGS, [(1, pilot, [])]) == ()


def test_ballots_are_a_design_but_items_skipped_on_them_are_not():
    random = np.random.default_rng(0)
    rows = random.integers(0, 2, (900, 6))
    for ballot in range(3):
        rows[ballot::3, 2 * ballot : 2 * ballot + 2] = -1
    settings = checked_settings(dict.fromkeys("abcdef", ("no", "yes")), {"panel_size": 6})
    assert assumption_warnings(settings, [(1, Counts.from_rows(rows), [0b111111])]) == ()
    rows[random.random(900) < 0.3, 0] = -1
    (warning,) = assumption_warnings(settings, [(1, Counts.from_rows(rows), [0b111111])])
    assert warning.startswith(
        f'Many assigned values came back blank for "a" (about {1 - (rows[:, 0] >= 0).sum() / 600:.0%}).'
    )
