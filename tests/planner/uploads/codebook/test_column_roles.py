import numpy as np
import pandas as pd
import pytest

from planner import Study
from planner.errors import CountColumnError, TableLayoutError
from planner.setup.checks import checked_settings
from planner.uploads import propose_variables, read_upload
from tests.planner.uploads.helpers import file_of

ROWS = 120
random = np.random.default_rng(0)
ANSWERS = {name: random.choice(["yes", "no"], ROWS) for name in ("tea", "chess")}
SETTINGS = checked_settings(dict.fromkeys(ANSWERS, ("yes", "no")), {})


def numbers(mean, spread, digits=1):
    return np.abs(random.normal(mean, spread, ROWS)).round(digits)


def codes(count, first=1):
    return random.integers(first, first + count, ROWS)


def serials():
    return random.permutation(ROWS) * 7 + 10_000


LEFT_OUT = {
    "weight": [
        ("TOTWGT HOUWGT SENWGT W_FSTUWT W_FSTURWT12 fnlwgt _LLCPWT PERWT", numbers(60, 12, 3)),
        ("WTMEC2YR WTINT2YR WTSAF2YR weight wt", numbers(30_000, 12_000)),
        ("wtssall dweight pspwght weight wt weight_w2 Sampling.weight", numbers(1, 0.3, 3)),
    ],
    "cluster": [
        ("IDSCHOOL IDCLASS JKZONE CNTSCHID school_id hhid SDMVSTRA vstrat school", codes(30)),
        ("JKREP SDMVPSU vpsu stratum", codes(2)),
    ],
    "form": [("IDBOOK BOOKID ballot form", codes(3)), ("Booklet version", random.choice(["A", "B"], ROWS))],
    "an ID": [
        ("SEQN idno IDSTUD CNTSTUID CASE pid", serials()),
        ("Participant.id PROLIFIC_PID workerId", [f"5f{number:x}" for number in serials()]),
    ],
    "time the": [
        ("TIME001 TIME_SUM Time.taken Duration_(in_seconds) Q3_Page_Submit groupTime12", numbers(300, 90, 0)),
        ("interviewtime", numbers(300, 90)),
    ],
}
MEASUREMENTS = [
    ("weight Weight_(kg) BMXWT wt wgt body_mass_index height growth paid", numbers(75, 15)),
    ("birth_weight weight bwt", numbers(3350, 500, 0)),
    ("totalwgt_lb sleep_duration phone_use lipid uric_acid", numbers(7, 1.5)),
    ("weight_gain", numbers(1, 0.5)),
    ("reaction_time rt duration time response_time screen_time", numbers(450, 90, 0)),
    ("party_id partyid pid school_type school site class ideology weight", codes(7, 0)),
    ("school", codes(21, 0)),
    ("overweight cluster ballot book", random.choice(["yes", "no"], ROWS)),
    ("frequency form", random.choice(["rare", "common"], ROWS)),
]


def reason_for(name, values):
    return propose_variables(pd.DataFrame({**ANSWERS, name: values})).left_out.get(name, "")


@pytest.mark.parametrize("role", LEFT_OUT)
def test_a_column_of_the_design_is_left_out_with_its_reason(role):
    found = {(name, reason_for(name, values)) for names, values in LEFT_OUT[role] for name in names.split()}
    assert [pair for pair in found if role not in pair[1]] == []


def test_a_measurement_with_a_like_name_is_kept():
    found = [(name, reason_for(name, values)) for names, values in MEASUREMENTS for name in names.split()]
    assert [pair for pair in found if pair[1]] == []


def test_a_duration_times_the_questionnaire_only_beside_a_record_of_the_sitting():
    frame = pd.DataFrame({**ANSWERS, "ResponseId": serials(), "Duration": numbers(300, 90, 0)})
    assert list(propose_variables(frame).left_out) == ["ResponseId", "Duration"]


@pytest.mark.parametrize(
    "own", ["CASE QUESTNNR MODE LASTPAGE MAXPAGE MISSING", "Submission_id Status Total_approvals"]
)
def test_what_sosci_and_prolific_add_is_left_out(own):
    frame = pd.DataFrame({name: codes(3) for name in own.split()} | ANSWERS)
    assert list(propose_variables(frame).left_out) == own.split()


def test_a_column_that_was_left_out_can_be_kept():
    frame = pd.DataFrame({**ANSWERS, "site_id": codes(3)})
    assert propose_variables(frame, keep=["site_id"]).variables[-1].states == ("1", "2", "3")


@pytest.mark.parametrize(("mean", "is_said"), [(1, True), (75, False)])
def test_results_are_called_unweighted_only_beside_a_survey_weight(tmp_path, mean, is_said):
    frame = pd.DataFrame({**ANSWERS, "weight": numbers(mean, mean / 5, 2)})
    study = Study.create(tmp_path / "s.study", dict.fromkeys(ANSWERS, ("yes", "no")))
    study.add(frame)
    methods = study.export("report").decode().partition("A Bayesian network with")[2].partition("</p>")[0]
    texts = [*propose_variables(frame).notes, *study.status().notes, methods]
    assert sum("unweighted" in text for text in texts) == 3 * is_said
    study.withdraw(1)
    assert not any("unweighted" in note for note in study.status().notes)


@pytest.mark.parametrize(
    ("name", "has_ids"), [("weight", True), ("weight", False), ("factor", True), ("TOTWGT", False)]
)
def test_weights_are_refused_as_counts(name, has_ids):
    frame = pd.DataFrame({**ANSWERS, name: codes(900)} | ({"id": serials()} if has_ids else {}))
    with pytest.raises(CountColumnError, match="name this one as the study's weight column"):
        read_upload(frame, SETTINGS, name)


@pytest.mark.parametrize(
    "content",
    [
        "tea,chess,weight\nyes,no,30\nno,no,12\n",
        "id,tea,chess,n\n1,yes,no,30\n2,yes,no,12\n",
        "site,tea,chess,total\nnorth,yes,no,30\nsouth,yes,no,12\n",
    ],
)
def test_tables_of_counts_are_not_taken_for_weights(content):
    count = content.partition("\n")[0].rpartition(",")[2]
    assert read_upload(file_of(content), SETTINGS, count).tally.total == 42


DATA = pd.DataFrame(random.normal(size=(40, 4)) + random.normal(size=(40, 1)), columns=list("abcd"))
LOWER = DATA.corr().round(2).where(np.tri(4, dtype=bool))
MATRICES = {
    "named": ("correlation", DATA.corr().to_csv()),
    "unnamed": ("correlation", DATA.corr().to_csv(index=False)),
    "starred triangle": ("correlation", LOWER.map("{}**".format, na_action="ignore").to_csv()),
    "with means": ("correlation", pd.concat([LOWER, DATA.agg(["mean", "std"])]).to_csv()),
    "covariances": ("covariance", (9 * DATA.cov()).to_csv(sep=";", decimal=",")),
    "frame": ("correlation", DATA.corr()),
}


@pytest.mark.parametrize("case", MATRICES)
def test_a_matrix_is_refused_by_name(case):
    kind, content = MATRICES[case]
    source = file_of(content) if isinstance(content, str) else content
    settings = checked_settings(dict.fromkeys("abcd"), {"cut_points": dict.fromkeys("abcd", (0.5,))})
    for read in (propose_variables, lambda source: read_upload(source, settings)):
        with pytest.raises(TableLayoutError, match=f"{kind} matrix.*one row for each subject"):
            read(source)


@pytest.mark.parametrize("cells", [np.eye(4, dtype=int), random.random((4, 4)).round(2)])
def test_a_square_table_of_subjects_is_no_matrix(cells):
    assert len(propose_variables(pd.DataFrame(cells, columns=list("abcd"))).variables) == 4
