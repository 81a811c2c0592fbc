"""Codes among measurements, and codes that look like states."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import Variable
from planner.setup.changes import with_state
from planner.setup.recoding import with_cures
from tests.planner.uploads.helpers import (
    declared,
    offered,
    read,
    refusal_of,
    states,
    text_of,
)

OTHER = ("site", ("north", "south"))


def number(cuts, **entries):
    return declared(Variable("v", (), cuts, **entries), OTHER)


def cells(*values):
    return text_of(["v", "site"], *([value, "north"] for value in values))


def ranges(values, settings):
    return read(cells(*values), settings).codes[:, 0].tolist()


@pytest.mark.parametrize(
    ("values", "cuts", "codes"),
    [
        ([0, 3, 28, 31, 12, 6], (2, 10), [77, 88, 99]),
        ([4, 6.5, 8, 7, 10, 5], (6, 8), [97, 98]),
        ([1, 2, 14], (3,), [777, 888]),
        ([58, 71, 120, 90], (80,), [997, 9999]),
        ([22.5, 31.2, 19, 40, 27], (25, 30), [99.9]),
        ([15_000, 42_000, 105_000], (30_000,), [99_999_999]),
        ([-2.1, 0.3, 1.7], (0,), [-99]),
    ],
)
def test_codes_far_beyond_the_measurements_are_refused_until_declared(values, cuts, codes):
    settings = number(cuts)
    refusal = refusal_of(cells(*values, *codes), settings, "looks like a code")
    assert offered(refusal.cures)[0] == ("v", "missing", list(map(str, codes)))
    truth = np.searchsorted(cuts, values, side="right").tolist()
    missing, real = (with_cures(settings, [cure]) for cure in refusal.cures)
    assert ranges([*values, *codes], missing) == truth + [-1] * len(codes)
    assert ranges([*values, *codes], real) == truth + np.searchsorted(cuts, codes).tolist()


@pytest.mark.parametrize(
    ("values", "cuts"),
    [
        ([61, 74, 99, 68, 77, 88], (70, 90)),
        ([55, 60, 58, 62, 71, 99], (70,)),
        ([3, 8, 14, 2, 1, 88, 140], (10,)),
        ([840, 777, 999, 410], (500,)),
        ([-9, -4, 3, 12], (0,)),
    ],
    ids=["weights", "the heaviest", "skewed", "hundreds", "temperatures"],
)
def test_a_real_99_is_read_with_no_fuss(values, cuts):
    rows = read(cells(*values), number(cuts))
    assert (rows.codes[:, 0].tolist(), rows.warnings) == (
        np.searchsorted(cuts, values, side="right").tolist(),
        (),
    )
    assert (rows.account.variables[0].smallest, rows.account.variables[0].largest) == (
        min(values),
        max(values),
    )


@pytest.mark.parametrize(
    ("values", "cuts", "code"),
    [
        ([*range(0, 61, 5), 99], (35,), "99"),
        ([*range(18, 106), *[99] * 12], (40, 65), "99"),
        ([0, 1, 2, 3] * 3 + [9], (1, 2), "9"),
        ([0, 3, 5, 8, 12, -1], (1, 14), "-1"),
        ([999], (5,), "999"),
        ([*range(100, 300, 5), 9080, 9999], (150,), "9999"),
    ],
    ids=["near", "heaped", "one digit", "negative", "alone", "masked"],
)
def test_a_value_that_may_be_a_code_is_read_with_a_warning(values, cuts, code):
    rows = read(cells(*values), number(cuts))
    assert len(rows.warnings) == 1
    assert offered(rows.account.cures)[0] == ("v", "missing", [code])


def test_real_measurements_raise_no_doubt(shared_data):
    table = pd.read_csv(shared_data / "measurements.csv")
    settings = declared(*(Variable(name, (), (table[name].median(),)) for name in table))
    for size in (30, 300, len(table)):
        assert read(table.sample(size, random_state=0), settings).warnings == ()


def test_a_missing_code_of_one_variable_leaves_the_others_alone():
    settings = declared(("mood", ("1", "2", "3", "4")), Variable("kg", (), (80,)), Variable("bpm", (), (90,)))
    content = "mood,kg,bpm\n99,99,70\n1,72,99\n4,104,88\n"
    refusal = refusal_of(content, settings, "that variable's own")
    rows = read(content, with_cures(settings, refusal.cures))
    assert (rows.codes.tolist(), rows.warnings) == ([[-1, 1, 0], [0, 0, 1], [3, 1, 0]], ())


def test_a_code_for_every_variable_that_may_eat_a_measurement_is_pointed_out():
    settings = declared(Variable("v", (), (80,)), OTHER, missing_codes=[99, -99])
    rows = read(cells(70, 99, 104, -99), settings)
    assert (rows.codes[:, 0].tolist(), len(rows.warnings)) == ([0, -1, 1, -1], 1)
    assert ranges([70, 99, 104, -99], with_cures(settings, rows.account.cures[:1])) == [0, 1, 1, -1]


def test_a_valid_range_refuses_what_is_outside_it_and_vouches_for_the_rest():
    settings = number((10,), valid_range=(0, 500))
    assert ranges([1, 2, 3, 2, 1, 88, 0], settings) == [0, 0, 0, 0, 0, 1, 0]
    refusal = refusal_of(cells(1, 501, -0.5), settings, "outside the valid range, 0 to 500")
    assert offered(refusal.cures) == [("v", "missing", ["501", "-0.5"]), ("v", "valid_range", (-0.5, 501))]


VISITS = Variable("v", ("0", "1", "2", "3+"))
CODED = declared(replace(VISITS, codes={1: "0", 2: "1", 3: "2", 4: "3+"}), OTHER)
CODED_SITE = Variable(*OTHER, codes={1: "north", 2: "south"})


def test_codes_that_look_like_states_are_cured_all_together():
    settings = declared(VISITS, OTHER)
    refusal = refusal_of(cells(1, 2, 4, 1), settings, "declare all its codes together")
    assert with_cures(settings, refusal.cures) == CODED
    rows = read(cells(1, "2.0", 4, 1), CODED)
    assert (states(rows, CODED, "v"), rows.warnings) == (["0", "1", "3+", "0"], ())


def test_a_column_holds_codes_or_states_but_never_both():
    rows = read(cells(0, 1, "3+"), CODED)
    assert states(rows, CODED, "v") == ["0", "1", "3+"]
    assert "read as states" in rows.warnings[0]
    refusal_of(cells(0, 1, 4), CODED, '"0" is a state, in a column of codes')


def test_where_nothing_tells_codes_from_states_the_file_decides_or_a_warning_says_which():
    rows = read(cells(1, 2), CODED)
    assert (states(rows, CODED, "v"), len(rows.warnings)) == (["0", "1"], 1)
    for content, expected in [
        ("activebnsl_id,tests_to_run,v\nR1-0001-A,v,1\n", "1"),
        ("Record ID,v,Complete?\n1,1,Complete\n", "1"),
        ("record_id,v,form_complete\n1,1,2\n", "0"),
    ]:
        rows = read(content, CODED)
        assert (states(rows, CODED, "v"), rows.warnings) == ([expected], ())


@given(st.integers(1, 9999), st.integers(1, 3), st.sampled_from([8, 9, 10, 17]))
def test_a_single_precision_number_on_a_cut_point_takes_the_upper_state(digits, places, written):
    cut = digits / 10**places
    stored, below = float(np.float32(cut)), float(np.nextafter(np.float32(cut), np.float32(0)))
    settings = number((cut,), valid_range=(0, 1e4))
    assert ranges([f"{stored:.{written}g}", f"{below:.{written}g}", cut - 1e-4], settings) == [1, 0, 0]


def test_single_precision_and_sas_zeros_match_states_but_their_neighbours_do_not():
    settings = declared(("v", ("0", "0.1", "1")), OTHER)
    assert ranges(["0.100000001", 16.0**-65, "5.397605e-79"], settings) == [1, 0, 0]
    assert ranges(["5.6999999", "5.69999"], number((5.7,))) == [0, 0]
    for neighbour in ("0.1000001", "1e-79"):
        refusal_of(cells(neighbour), settings, "not a state")


@pytest.mark.parametrize(
    ("limit", "state"),
    [("<3", 0), ("< 10", 0), ("<=9.9", 0), ("≤0,5", 0), (">50", 2), (">=50", 2), ("≥120", 2)],
)
def test_a_limit_is_read_where_all_that_it_allows_lies_in_one_state(limit, state):
    assert ranges([limit], number((10, 50))) == [state]


@pytest.mark.parametrize("limit", ["<10.1", "<=10", ">49", "<60", ">5", "<1,000"])
def test_a_limit_that_spans_states_is_refused(limit):
    refusal_of(cells(limit), number((10, 50)), "more than one state")


def test_a_state_that_is_spelt_as_a_limit_stays_itself():
    settings = declared(("v", ("<5", "5-9", ">9")), OTHER)
    assert ranges([">9", "<5"], settings) == [2, 0]
    refusal_of(cells("<3"), settings, "not a state")


def test_the_other_columns_of_an_export_tell_codes_from_states():
    settings = declared(CODED.variables[0], CODED_SITE)
    for site, state in (("north", "1"), (2, "0")):
        rows = read(f"v,site,_uuid\n1,{site},u\n", settings)
        assert (states(rows, settings, "v"), rows.warnings) == ([state], ())


@pytest.mark.parametrize(("site", "one", "two"), [("north", 1, 2), (2, 2, 3)])
def test_a_rule_for_rows_reads_codes_as_the_data_are_read(site, one, two):
    settings = declared(CODED.variables[0], CODED_SITE, only_rows={"v": ["1"]})
    rows = read(f"v,site,_uuid\n{one},{site},a\n{two},{site},b\n", settings)
    assert states(rows, settings, "v") == ["1"]
    assert rows.identifiers["_uuid"].tolist() == ["a"]


@pytest.mark.parametrize(("site", "one", "two"), [("north", 1, 2), (2, 2, 3)])
def test_shown_if_reads_codes_as_the_data_are_read(site, one, two):
    box = Variable("box", ("no", "yes"), blank="no", shown_if=("v", "1"))
    settings = declared(CODED.variables[0], CODED_SITE, box)
    rows = read(f"v,site,box,_uuid\n{one},{site},,a\n{two},{site},,b\n", settings)
    assert states(rows, settings, "v") == ["1", "2"]
    assert states(rows, settings, "box") == ["no", None]


def test_a_column_is_still_read_as_states_once_a_rule_drops_the_rows_that_showed_it():
    settings = declared(CODED.variables[0], OTHER, only_rows={"v": ["1"]})
    rows = read("v,site\n0,north\n1,south\n", settings)
    assert states(rows, settings, "v") == ["1"]
    assert sum("was read as states" in warning for warning in rows.warnings) == 1


def test_rows_that_another_rule_leaves_out_do_not_tell_codes_from_states():
    settings = declared(CODED.variables[0], CODED_SITE, only_rows={"v": ["1"], "wave": ["first"]})
    rows = read("v,site,wave,_uuid\n1,north,first,a\n2,north,first,b\n1,99,second,c\n", settings)
    assert states(rows, settings, "v") == ["1"]
    assert rows.identifiers["_uuid"].tolist() == ["a"]


def test_a_new_state_that_is_also_a_code_leaves_the_code_alone():
    settings = with_state(CODED, "v", "4", None, None)
    assert states(read(cells(4, 1), settings), settings, "v") == ["3+", "0"]


@pytest.mark.parametrize(
    ("value", "cured"), [("norht", True), ("N", True), ("not north", False), ("east", False)]
)
def test_only_a_slip_or_a_shorthand_is_offered_its_nearest_state(value, cured):
    assert bool(refusal_of(f"site\n{value}\n", CODED).cures) == cured
