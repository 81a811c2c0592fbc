"""Uploads and the bookkeeping of rounds, where the variables that matter are past the 64th."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.core.bitsets import mask_of
from engine.core.counts import Counts
from engine.core.results import Batch
from planner import Study
from planner.errors import OverLimitError, SubjectIdsError
from planner.field.issued import IssuedIds, Series
from planner.results import EARLIER
from planner.settings import Settings, Variable
from planner.storage.batches import batch_from_bytes, batch_to_bytes
from planner.study.blanks import forms_seen, most_answered
from planner.study.checks.assumptions import answer_rate, assumption_warnings
from planner.study.places import Turnout, missing_subjects, turnout_of
from planner.uploads import propose_variables, review_upload
from tests.planner.uploads.helpers import read

EACH = 100


class Round:
    """Three panels that share the first four variables, and differ only in the last six."""

    def __init__(self, width):
        variables = tuple(Variable(f"q{place}", ("no", "yes")) for place in range(width))
        self.settings = Settings(variables, max_parents=1, panel_size=6, epsilon=0.1)
        own = {
            name: [0, 1, 2, 3, width - back, width - back + 1]
            for name, back in {"A": 6, "B": 4, "C": 2}.items()
        }
        self.named = {name: mask_of(panel) for name, panel in own.items()}
        self.places = dict.fromkeys(self.named.values(), EACH)
        self.issued = IssuedIds([Series(0, 1, 1, dict.fromkeys(own, EACH))])
        self.ids, self.panels = map(np.array, zip(*self.issued.listed(), strict=True))
        self.codes, random = np.full((3 * EACH, width), -1), np.random.default_rng(0)
        for row, name in enumerate(self.panels):
            self.codes[row, own[name]] = random.integers(2, size=6)
        self.last, self.on_c = f"q{width - 1}", self.panels == "C"

    def declare_last(self, **entries):
        *others, last = self.settings.variables
        self.settings = replace(self.settings, variables=(*others, replace(last, **entries)))

    def read(self, **columns):
        frame = pd.DataFrame(np.array(["no", "yes", ""])[self.codes], columns=self.settings.names)
        return read(frame.assign(**columns), self.settings, panels=self.named, issued=self.issued)

    def review(self, earlier=(), **columns):
        rows, panels = self.read(**columns), list(self.places)
        return review_upload(rows, earlier, self.settings, panels, named=self.named, issued=self.issued)

    def missing(self, review):
        turnout = turnout_of(review.counts, review.skipping, review.draws, 1, self.places, self.settings)
        return list(missing_subjects(self.places, turnout, self.settings).values())

    def rounds(self):
        return [(1, Counts.from_rows(self.codes), list(self.places))]


@pytest.fixture(params=[63, 70, 300])
def wide(request):
    return Round(request.param)


@pytest.mark.parametrize("told_by", ["activebnsl_id", "activebnsl_panel", None])
def test_those_who_skip_an_item_fill_their_places(wide, told_by):
    wide.codes[np.flatnonzero(wide.on_c)[:10], -1] = -1
    wide.codes[np.flatnonzero(wide.panels == "B")[:30]] = -1
    columns = {told_by: wide.ids if told_by == "activebnsl_id" else wide.panels} if told_by else {}
    review = wide.review(**columns)
    assert (review.warnings, wide.missing(review)) == ((), [0, 30, 0])


def test_a_variable_that_nobody_has_yet_keeps_its_panel_open(wide):
    wide.codes[:, -1] = -1
    review = wide.review(activebnsl_id=wide.ids)
    assert f'"{wide.last}" for 100 of 100 subjects' in " ".join(review.warnings)
    assert wide.missing(review) == [0, 0, EACH]
    assert f'blank for "{wide.last}" (about 100%)' in assumption_warnings(wide.settings, wide.rounds())[0]
    assert answer_rate(wide.settings, wide.rounds()) == pytest.approx(17 / 18)


def test_a_follow_up_that_was_not_due_is_no_blank(wide):
    wide.declare_last(shown_if=(wide.settings.names[-2], "yes"))
    wide.codes[wide.codes[:, -2] == 0, -1] = -1
    review = wide.review(activebnsl_id=wide.ids)
    assert (review.warnings, wide.missing(review)) == ((), [0, 0, 0])
    assert answer_rate(wide.settings, wide.rounds()) == 1


def test_a_pilot_counts_toward_each_panel_that_it_has_whole(wide):
    pilot = np.zeros_like(wide.codes[:40])
    pilot[:, -1] = -1
    missing = missing_subjects(wide.places, Turnout(Counts.from_rows(pilot)), wide.settings)
    assert list(missing.values()) == [60, 60, EACH]


def test_a_blank_box_is_unticked_only_on_its_panel(wide):
    wide.declare_last(blank="no")
    expected = wide.codes[:, -1].copy()
    wide.codes[expected == 0, -1] = -1
    assert (wide.read(activebnsl_id=wide.ids).codes[:, -1] == expected).all()
    assert (wide.read().codes[:, -1] == expected).all()


def test_ids_beside_other_panels_values_are_noticed(wide):
    assert "another study's sheet" in wide.review(activebnsl_id=np.roll(wide.ids, 1)).warnings[0]


def test_the_same_rows_do_not_count_twice(wide):
    review = wide.review([wide.read()])
    assert (review.counts.total, review.repeated) == (0, 3 * EACH)


def test_two_occasions_are_offered_to_choose_from(wide):
    wide.settings = replace(wide.settings, id_column="person")
    wide.codes = np.full_like(wide.codes[:4], -1)
    wide.codes[:, -1] = [0, 1, 1, 0]
    with pytest.raises(SubjectIdsError) as refusal:
        wide.read(person=["a", "a", "b", "b"], visit=["first", "second"] * 2)
    assert [cure.value for cure in refusal.value.cures] == [{"visit": [v]} for v in ("first", "second")]


def test_forms_show_in_the_blanks_and_a_difference_names_its_panel(wide):
    wide.codes[wide.on_c, 0] = 1
    ((_, counts, _),) = wide.rounds()
    assert (sorted(forms_seen(counts)), most_answered(counts)) == (sorted(wide.places), 6)
    assert f"+ {wide.last} and" in assumption_warnings(wide.settings, wide.rounds())[0]
    assert f"{wide.last}, and" in assumption_warnings(wide.settings, [(EARLIER, counts, [])])[0]


def test_a_stored_plan_keeps_its_panels(wide):
    assert batch_from_bytes(batch_to_bytes(Batch(wide.places), [])).panels == wide.places


def test_a_pilot_gives_up_to_300_variables():
    pilot = pd.DataFrame(np.random.default_rng(0).choice(["no", "yes"], (40, 301))).add_prefix("q")
    assert len(propose_variables(pilot.iloc[:, :300]).variables) == 300


@pytest.mark.parametrize("count", [301, 500])
def test_of_more_variables_a_draft_keeps_the_first_and_says_so(tmp_path, count):
    pilot = pd.DataFrame(np.random.default_rng(0).choice(["no", "yes"], (40, count))).add_prefix("q")
    names, proposal = list(pilot), propose_variables(pilot)
    assert list(Study.create(tmp_path / "s", proposal, goal="links").settings.names) == names[:300]
    assert list(proposal.left_out.items()) == [(n, "a study has at most 300 variables") for n in names[300:]]
    assert any('left out, from "q300" on' in note for note in proposal.notes)
    kept = propose_variables(pilot, keep=names[-1:]).variables
    assert [variable.name for variable in kept] == names[:299] + names[-1:]
    with pytest.raises(OverLimitError, match="a study has at most 300"):
        Study.from_data(tmp_path / "whole", pilot)


def test_an_upload_sorts_the_earlier_subjects_no_more_often_as_they_grow(tmp_path, monkeypatch):
    study = Study.create(tmp_path / "s", dict.fromkeys("abcdefgh", ("0", "1", "2")))
    random, added, poolings, pooled = np.random.default_rng(0), [], [], Counts.pooled
    monkeypatch.setattr(Counts, "pooled", lambda *given: poolings.append(len(added)) or pooled(*given))
    for _ in range(12):
        added += study.add(pd.DataFrame(random.integers(3, size=(30, 8)), columns=list("abcdefgh")))
    assert 0 < poolings.count(11) <= poolings.count(3)
