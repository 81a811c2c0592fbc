"""What each survey system does in its own way, on simulated exports."""

import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from planner import Study, propose_variables
from planner.errors import OverLimitError, StudyError
from planner.settings import Variable
from planner.uploads.formats import limits
from tests.planner.uploads.helpers import (
    declared,
    file_of,
    offered,
    read,
    refusal_of,
    states,
    text_of,
    workbook,
)

BOX = ("0", "1")
YES_NO = ("no", "yes")
PETS = declared(("pets___1", BOX), ("naps", BOX))


def one_tick_each(codes, more=(), status=("home_complete", "2")):
    """A record for each box of `pets`, which ticks only that one."""
    return text_of(
        ["record_id", "naps", *(f"pets___{code}" for code in codes), *more, *status[:1]],
        *(
            [n, n % 2, *(int(code == ticked) for code in codes), *[n % 2] * len(more[:1])]
            + [0] * len(more[1:])
            + [*status[1:]]
            for n, ticked in enumerate(codes, 1)
        ),
    )


@pytest.mark.parametrize("status", [("home_complete", "2"), ()])
@pytest.mark.parametrize(
    "codes", [["na"], ["inv", "_999"], ["nask", "lost"], ["ni", "unk", "asku"], ["_88", "_99"], ["dk", "ref"]]
)
def test_redcaps_boxes_for_missing_data_are_no_answer_and_no_variable(codes, status):
    content = one_tick_each(["1", "2", *codes], status=status)
    assert states(read(content, PETS), PETS, "pets___1") == ["1", "0", *[None] * len(codes)]
    assert [v.name for v in propose_variables(file_of(content)).variables] == ["naps", "pets___1", "pets___2"]


def test_redcaps_boxes_for_missing_data_are_known_by_their_labels():
    choices = ["Cat", "None of these", "Not asked", "Refused"]
    content = text_of(
        ["Record ID", "naps", *(f"Pets (choice={choice})" for choice in choices), "Complete?"],
        *(
            [n, n % 2, *("Checked" if other == choice else "Unchecked" for other in choices), "Complete"]
            for n, choice in enumerate(choices)
        ),
    )
    cat = Variable("cat", ("Unchecked", "Checked"), columns=("Pets (choice=Cat)",))
    settings = declared(cat, ("naps", BOX))
    assert states(read(content, settings), settings, "cat") == ["Checked", "Unchecked", None, None]
    assert list(propose_variables(file_of(content)).left_out)[1:3] == [
        f"Pets (choice={c})" for c in choices[2:]
    ]


@pytest.mark.parametrize(
    ("codes", "more"),
    [
        (["1", "ni", "zn"], []),
        (["1", "2", "99"], []),
        (["1", "0", "_1"], []),
        (["1", "oth", "none"], ["food___1", "food___oth", "food___none"]),
        (["1", "2", "na"], ["food___1", "food___2"]),
    ],
)
def test_a_real_choice_is_not_taken_for_a_missing_code(codes, more):
    assert states(read(one_tick_each(codes, more), PETS), PETS, "pets___1") == ["1", "0", "0"]


def test_a_box_that_is_a_variable_or_is_ticked_beside_another_is_a_real_choice():
    settings = declared(*PETS.variables, ("pets___na", BOX))
    rows = read(one_tick_each(["1", "na", "nask"]), settings)
    assert rows.codes[:, [0, 2]].tolist() == [[1, 0], [0, 1], [-1, -1]]
    content = "record_id,pets___1,pets___2,pets___na,home_complete\n1,0,1,1,2\n2,0,0,1,2\n"
    assert states(read(content, PETS), PETS, "pets___1") == ["0", "0"]


@pytest.mark.parametrize("code", ["999", "lost"])
def test_a_box_that_could_be_either_is_named_and_the_codebook_settles_it(code):
    content = one_tick_each(["1", "2", code])
    assert f'missing codes: "{code}"' in read(content, PETS).warnings[0]
    rows = read(content, replace(PETS, missing_codes=(code.upper(),)))
    assert states(rows, PETS, "pets___1") == ["1", "0", None]


@pytest.mark.parametrize(("group", "split"), [("", True), ("home-", True), ("", False)])
def test_a_choice_without_a_column_is_read_from_its_questions(group, split):
    settings = declared(("naps", YES_NO), *((f"pets/{pet}", BOX) for pet in ("cat", "dog", "do")))
    table = [
        ["SubmissionDate", "naps", "KEY", f"{group}pets", f"{group}pets/cat", f"{group}pets/dog"],
        ["2031", "no", "uuid:1", "cat dog", 1, 1],
        ["2031", "no", "uuid:2", "dog", 0, 1],
        ["2031", "yes", "uuid:3", "", 0, 0],
    ]
    rows = read(text_of(*(row if split else row[:4] for row in table)), settings)
    assert rows.codes.tolist() == [[0, 1, 1, 0], [0, 0, 1, 0], [1, -1, -1, -1]]


def test_a_name_with_a_slash_is_no_choice_of_another_variable():
    settings = declared(("pain", YES_NO), ("pain/fatigue", BOX))
    assert read("SubmissionDate,pain,KEY\n2031,yes,uuid:1\n", settings).codes.tolist() == [[1, -1]]


SLEEP = declared(("naps", YES_NO), ("snores", YES_NO))
SUBMISSIONS = "SubmissionDate,naps,snores,KEY\n2031,no,yes,uuid:1\n2031,yes,no,uuid:2\n"


def zipped(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("folder", ["", "sleep/"])
def test_centrals_archive_gives_its_table_of_submissions(folder):
    parts = {
        "sleep-night.csv": "naps,PARENT_KEY,KEY\nyes,uuid:1,uuid:1/night[1]\n",
        "sleep - audit.csv": "instance ID,event,start,end\nuuid:1,question,1,2\n",
        "media/diary.csv": SUBMISSIONS,
        "media/bed.jpg": b"\xff\xd8\xff",
        "sleep.csv": SUBMISSIONS,
    }
    content = zipped({folder + name: part for name, part in parts.items()})
    rows = read(content, SLEEP, "sleep.csv.zip")
    assert rows.codes.tolist() == [[0, 1], [1, 0]]
    assert "sleep-night.csv" in rows.warnings[0]
    assert [v.name for v in propose_variables(file_of(content)).variables] == ["naps", "snores"]


QUALTRICS = [
    ["ResponseId", "Status", "naps", "snores"],
    ["Response ID", "Response Type", "Do you nap?", "Do you snore?"],
    [f'{{"ImportId":"{name}"}}' for name in ("_recordId", "status", "QID1", "QID2")],
    ["R_1", "IP Address", "no", "yes"],
    ["R_2", "Survey Preview", "no", "no"],
    ["R_3", "IP Address", "yes", "no"],
]


@pytest.mark.parametrize("packing", [{}, {"sleep/": "", "__MACOSX/sleep/._x": "x", "sleep/.DS_Store": "x"}])
@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("csv", text_of(*QUALTRICS)),
        ("tsv", "\n".join(map("\t".join, QUALTRICS)).encode("utf-16")),
        ("xlsx", workbook({"Sheet0": QUALTRICS[:2] + QUALTRICS[3:]})),
    ],
    ids=["csv", "tsv", "xlsx"],
)
def test_an_archive_of_one_file_is_read_as_that_file(suffix, content, packing):
    rows = read(zipped(packing | {f"sleep/May 1.{suffix}": content}), SLEEP, "sleep.zip")
    assert (rows.codes.tolist(), rows.account.exporter) == ([[0, 1], [1, 0]], "Qualtrics")


def test_no_file_of_an_archive_is_passed_over_in_silence():
    export = text_of(*QUALTRICS)
    refusal_of(zipped({"a.csv": export, "b.tsv": export}), SLEEP, "Unpack it")
    refusal_of(zipped({"a.zip": zipped({"a.csv": export})}), SLEEP, "Unpack it")


def test_an_archive_that_is_ambiguous_damaged_or_too_large_is_refused(monkeypatch):
    refusal_of(zipped({"a.csv": SUBMISSIONS, "b.csv": SUBMISSIONS}), SLEEP, "several exports")
    content = zipped({"a.csv": SUBMISSIONS})
    refusal_of(content[:40] + bytes(9) + content[49:], SLEEP, "damaged")
    refusal_of(content[:60], SLEEP, "download it again")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 50)
    assert isinstance(refusal_of(content, SLEEP), OverLimitError)


LABELS = {"naps": "Do you take naps?", "snores": "Do you snore at night?"}


def kobo(naps, snores, yes="yes"):
    header = ["activebnsl_panel", naps, snores, "_id", "_uuid"]
    return file_of(text_of(header, ["A", "no", yes, 1, "a"], ["A", "yes", "no", 2, "b"]))


@pytest.mark.parametrize(
    "export",
    [
        kobo("Do you ever take naps?", "Do you often snore at night?"),
        kobo(LABELS["naps"], "Schnarchen Sie?"),
        kobo(*LABELS.values(), yes="Most nights"),
    ],
    ids=["every question", "one question", "a choice"],
)
def test_reworded_labels_get_the_systems_advice_and_a_cure(tmp_path, export):
    study = Study.create(
        tmp_path / "sleep.study", SLEEP.variables, max_parents=1, panel_size=2, labels=LABELS
    )
    try:
        (receipt,) = study.preview(export)
        message, cures = " ".join(receipt.warnings), receipt.cures
    except StudyError as refusal:
        message, cures = str(refusal), refusal.cures
    assert "XML values and headers" in message
    for first in {str(cure.value): cure for cure in reversed(cures)}.values():
        study.cure(first)
    assert read(export.getvalue(), study.settings).codes.tolist() == [[0, 1], [1, 0]]


def test_another_question_of_someone_elses_form_is_not_taken_for_a_reworded_one():
    rows = read("naps,Any remarks to add?,_id,_uuid\nno,yes,1,a\n", replace(SLEEP, labels=LABELS))
    assert (rows.warnings, offered(rows.account.cures)) == ((), [])


@pytest.mark.parametrize("name", ["has timestamp", "first click", "page submit", "status", "start", "key"])
@pytest.mark.parametrize(
    "own",
    [
        {"record_id": "1", "sleep_complete": "2"},
        {"SubmissionDate": "2031", "KEY": "uuid:1", "Status": ""},
        {"start": "2031-01-01", "_id": "1", "_uuid": "a"},
        {"ResponseId": "R_1", "RecordedDate": "2031", "Status": "0", "Progress": "100"},
    ],
)
def test_a_field_of_our_form_is_read_whatever_system_column_it_resembles(name, own):
    header = ["activebnsl_panel", "v1_naps", f"v2_{name.replace(' ', '_')}", *own]
    settings = declared(("naps", YES_NO), (name, YES_NO))
    assert read(text_of(header, ["A", "no", "yes", *own.values()]), settings).codes.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("content", "system"),
    [
        ("record_id,a_timestamp,{0}_timestamp,{0}_complete,a_complete\n1,2031-01-01,no,no,2\n", "REDCap"),
        ("start,end,today,_id,_uuid\n2031-01-01,no,no,1,a\n", "KoboToolbox"),
    ],
)
def test_a_question_with_the_title_of_an_optional_system_column_is_proposed(content, system):
    content = content.format("has").replace("record_id", "redcap_data_access_group")
    content += content.splitlines()[1].replace("no", "yes")
    proposal = propose_variables(file_of(content))
    assert ([v.states for v in proposal.variables], system in proposal.notes[0]) == ([YES_NO, YES_NO], True)


def test_a_question_that_looks_like_redcaps_does_not_hide_centrals_rejections():
    content = "naps,visits_complete,meta-instanceID,KEY,ReviewState\nno,2,a,a,\nyes,1,b,b,rejected\n"
    assert read(content, SLEEP).codes.tolist() == [[0, -1]]


@pytest.mark.parametrize("old", ["Fi?vre", "l?g?re", "caf?!"])
def test_a_new_stata_file_may_keep_an_older_files_bytes(old):
    frame = pd.DataFrame({"fever": pd.Categorical(["l?g?re", "élevée"]), "drink": ["caf?!", "thé"]})
    stream = io.BytesIO()
    frame.to_stata(stream, version=118, write_index=False, variable_labels={"fever": "Fi?vre"})
    content = stream.getvalue().replace(old.encode(), old.replace("?", "è").encode("latin-1"))
    fever, light, coffee = (t.replace("?", "è") if t == old else t for t in ("Fi?vre", "l?g?re", "caf?!"))
    settings = declared((fever, (light, "élevée")), ("drink", (coffee, "thé")))
    assert read(content, settings).codes.tolist() == [[0, 0], [1, 1]]
