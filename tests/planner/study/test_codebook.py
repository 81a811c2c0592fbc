"""The codebook as a study keeps it."""

import io
import pickle

import pandas as pd
import pytest

from planner import Cure, Study, StudyError, Variable, reporting_to

VARIABLES = {"smoker": ["yes", "no"], "kids": ["0", "1", "2+"], "kg": []}


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "s.study", VARIABLES, cut_points={"kg": [80]})


def file_of(text):
    return io.BytesIO(text.encode())


def test_entries_are_stored_dated_and_one_with_the_value_map(study):
    study.map_value("smoker", "y", "yes")
    assert study.codebook().variables[0].codes == {"y": "yes"}
    study.update_codebook("smoker", columns=["Smokes?"], missing=[9])
    study.update_codebook("kids", codes={1: 0, 2: 1, 3: "2+"}, missing=9)
    study.update(only_rows={"wave": [1]}, epsilon=0.1)
    settings = Study.open(study.path).settings
    assert settings.value_map["smoker"] == {"y": "yes", "9": None}
    assert settings.variables[1] == Variable("kids", ("0", "1", "2+"))
    assert [(found.setting, found.about) for found in study.amendments()] == [
        *(("mapping", f"“{value}” in smoker") for value in "y9"),
        *(("codebook", name) for name in ("smoker", "kids")),
        *((name, "") for name in ("epsilon", "only_rows")),
    ]
    (receipt,) = study.add(file_of("wave,Smokes?,kids,kg\n1,y,3,99\n1,9,1,61.5\n2,no,1,\n"))
    assert [(t.columns, t.states, t.not_measured, t.smallest) for t in receipt.variables] == [
        (("Smokes?",), {"yes": 1, "no": 0}, 1, None),
        (("kids",), {"0": 1, "1": 0, "2+": 1}, 0, None),
        (("kg",), {"under 80": 1, "80 or more": 1}, 0, 61.5),
    ]
    study.update_codebook("smoker", codes=None, missing=None)
    assert list(study.settings.value_map) == ["kids"]


@pytest.mark.parametrize(
    ("variable", "entries", "cause"),
    [
        ("smokes", {}, "Did you mean 'smoker'"),
        ("smoker", {"code": {}}, "no entry 'code'"),
        ("smoker", {"codes": [1, 2]}, "must map each code"),
        ("smoker", {"codes": {1: "maybe"}}, "not a declared state"),
        ("smoker", {"codes": {1: "yes"}, "missing": [1]}, "both 'yes' and missing"),
        ("smoker", {"columns": ["KG"]}, "both 'kg' and 'smoker'"),
        ("smoker", {"valid_range": (0, 1)}, "needs cut points"),
        ("kids", {"codes": {1: "0"}}, "all of the variable's codes together"),
        ("kids", {"blank": "0"}, "no tick box"),
        ("kg", {"valid_range": (90, 200)}, "leaves out one of its states"),
        ("kg", {"valid_range": (1, 2, 3)}, "two ends"),
    ],
)
def test_an_impossible_entry_is_refused_and_changes_nothing(study, variable, entries, cause):
    revision = study.revision
    with pytest.raises(StudyError, match=cause):
        study.update_codebook(variable, **entries)
    assert study.revision == revision


def test_a_refusal_carries_cures_which_add_to_what_is_there(study):
    study.update_codebook("smoker", missing=[8])
    frame = pd.DataFrame({"smoker": [9, 8, "yes"], "kg": 99})
    with pytest.raises(StudyError) as refusal:
        study.add(frame)
    study.cure(*pickle.loads(pickle.dumps(refusal.value)).cures)
    assert study.add(frame)[0].subjects == 3
    assert study.settings.value_map == {"smoker": {"8": None, "9": None}}


def test_a_change_leaves_stored_uploads_and_the_plan_alone_and_says_so(study):
    study.add(pd.DataFrame({"smoker": ["yes"], "kg": [99]}))
    before, notices = (study.plan(), study.data().to_dict()), []
    with reporting_to(lambda notice, share: notices.append(notice)):
        study.map_value("smoker", "y", "yes")
        study.update_codebook("kg", missing=[99])
    assert (study.plan(), study.data().to_dict()) == before
    assert ["reread them" in notice for notice in notices] == [True]


def test_the_exported_codebook_sets_up_another_study_or_replaces_this_ones(study, tmp_path):
    empty = study.export("codebook")
    study.update_codebook("kg", missing=[999], valid_range=(20, None))
    study.update(long_table=["test", "value"], missing_codes=[-9])
    written = study.export("codebook")
    assert Study.create(tmp_path / "t.study", study.codebook()).settings == study.settings
    for content in (empty, written):
        study.import_codebook(io.BytesIO(content))
        assert study.export("codebook") == content


def test_a_dictionary_adds_to_the_codebook_of_a_study_that_exists(study):
    study.map_value("smoker", "y", "yes")
    header = "field_name,field_type,field_label\nrecord_id,text,Record ID\n"
    study.import_codebook(file_of(header + "smoker,yesno,Do you smoke?\nother,yesno,Other\n"))
    assert study.settings.value_map == {"smoker": {"y": "yes", "1": "yes", "0": "no"}}
    assert (study.settings.id_column, study.settings.variables[0].columns) == (
        "record_id",
        ("Do you smoke?",),
    )
    with pytest.raises(StudyError, match="none of the study's variables"):
        study.import_codebook(file_of(header + "other,yesno,Other\n"))


def test_the_plan_says_who_was_shown_a_tick_box(tmp_path):
    variables = [Variable("box", ("no", "yes"), blank="no"), *(Variable(name, ("0", "1")) for name in "ab")]
    study = Study.create(tmp_path / "s.study", variables, max_parents=1)
    panels = {panel.variables: panel.name for panel in study.plan().panels}
    issued = {line.split(",")[1]: line.split(",")[0] for line in study.sheet("assignments").decode().split()}
    ids = [issued[panels[pair]] for pair in [("box", "a"), ("a", "b")]]
    (receipt,) = study.preview(pd.DataFrame({"activebnsl_id": ids, "a": 1, "box": None}))
    assert (receipt.variables[0].states, receipt.variables[0].not_measured) == ({"no": 1, "yes": 0}, 1)


def test_a_variables_file_replaces_only_the_entries_that_it_has_columns_for(study):
    study.update(id_column="who")
    study.update_codebook("smoker", columns=["S"], missing=[8])
    study.import_codebook(file_of("variable,states,missing\nsmoker,yes|no,9\n"))
    smoker = study.settings.variables[0]
    assert (study.settings.id_column, smoker.columns, smoker.missing) == ("who", ("S",), ("9",))


def test_a_cure_of_ones_own_is_checked(study):
    study.cure(Cure("", None, "missing_codes", "-99"), Cure("", "kg", "missing", 999))
    assert (study.settings.missing_codes, study.settings.value_map) == (("-99",), {"kg": {"999": None}})
    for cure in (Cure("", "kg", "name", "x"), Cure("", None, "budget", 5), Cure("", "kg", "codes", 5), "kg"):
        with pytest.raises(StudyError):
            study.cure(cure)
