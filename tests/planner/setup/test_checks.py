import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner import Settings, Study, StudyError, Variable
from planner.settings import SETTINGS
from planner.setup.changes import changed
from planner.setup.checks import checked_settings
from planner.setup.numbering import problem_of
from planner.setup.recoding import with_mapped_value
from planner.storage.serialisation import from_json, to_json

YES_NO = ["yes", "no"]
VARIABLES = dict.fromkeys(["smoker", "cancer", "xray", "age"], YES_NO)


def numbered(count, states=2):
    return {f"v{number}": range(states) for number in range(count)}


def test_defaults():
    settings = checked_settings(numbered(7), {})
    assert (settings.max_parents, settings.panel_size, settings.epsilon, settings.delta) == (2, 3, 0.07, 0.05)
    assert (settings.method, settings.design, settings.seed) == ("calibrated", "active", 0)


def test_two_variables_work_by_default_and_a_large_panel_means_everything(tmp_path):
    study = Study.create(tmp_path / "pair.study", numbered(2), panel_size=10)
    assert (study.settings.max_parents, study.settings.panel_size) == (1, 2)
    assert [panel.variables for panel in study.plan().panels] == [("v0", "v1")]


def test_states_become_text_and_ranges_are_named():
    variables = {"a": [True, False], "b": np.array([1, 2]), "c": np.array([False, True]), "bmi": None}
    settings = checked_settings(variables, {"cut_points": {"bmi": [18.5, 25]}, "seed": np.int64(3)})
    assert settings.variables == (
        Variable("a", ("True", "False")),
        Variable("b", ("1", "2")),
        Variable("c", ("False", "True")),
        Variable("bmi", ("under 18.5", "18.5 to under 25", "25 or more"), (18.5, 25.0)),
    )
    assert from_json(Settings, to_json(settings)) == settings


def test_tiers_forbid_only_edges_back_in_time():
    options = {"tiers": [["age"], ["smoker"], ["xray"]], "forbidden_edges": [("cancer", "age")]}
    assert problem_of(checked_settings(VARIABLES, options)).forbidden == {(0, 3), (2, 3), (2, 0), (1, 3)}


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (["a", "b"], "must map each name"),
        ({"a": YES_NO}, "at least 2 variables"),
        ({"a": "yes|no", "b": YES_NO}, "states of 'a' must be a list"),
        ({"a": {"yes", "no"}, "b": YES_NO}, "order matters"),
        ({"a": ["yes"], "b": YES_NO}, "'a' needs at least 2 states"),
        ({"a": [1, "1"], "b": YES_NO}, "'1' twice"),
        ({"a": ["\u00e9", "e\u0301"], "b": YES_NO}, "twice"),
        ({"a": ["yes", " "], "b": YES_NO}, "state of 'a' is blank"),
        ({"a": ["yes", math.nan], "b": YES_NO}, "must be text"),
        ({"": YES_NO, "b": YES_NO}, "name is blank"),
        ({"\ud800": YES_NO, "b": YES_NO}, "not text"),
        ({"x" * 201: YES_NO, "b": YES_NO}, "too long"),
        ({"Age": YES_NO, "age ": YES_NO}, "could not be told apart"),
        ({"\u00e9": YES_NO, "e\u0301": YES_NO}, "could not be told apart"),
        ({"Tests_to_run": YES_NO, "b": YES_NO}, "assignment sheet"),
        ([Variable("a", ("x", "y"))] * 2, "declared twice"),
        ([Variable("age", ("1", "2"), (40,)), Variable("b", ("x", "y"))], "such as '40 or more'"),
        (numbered(61), "at most 60"),
        ({"a": itertools.count(), "b": YES_NO}, "at most 100"),
        (numbered(10, states=100), "table cells.*2,000,000"),
    ],
)
def test_impossible_variables_are_refused(variables, cause):
    with pytest.raises(StudyError, match=cause):
        checked_settings(variables, {})


def test_too_many_families_are_refused_before_they_are_listed():
    with pytest.raises(StudyError, match=r"families.*200,000"):
        checked_settings(numbered(60), {"max_parents": 30})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_parent": 1}, "Did you mean 'max_parents'"),
        ({"max_parents": 0}, "at least 1"),
        ({"max_parents": True}, "whole number"),
        ({"max_parents": "2"}, "whole number"),
        ({"max_parents": 4}, "only 4 variables"),
        ({"panel_size": 2}, "Raise panel_size to 3"),
        ({"epsilon": 0}, "epsilon must be from"),
        ({"epsilon": math.nan}, "finite"),
        ({"epsilon": math.inf}, "finite"),
        ({"delta": 1}, "delta must be from"),
        ({"method": "exact"}, "'calibrated' or 'paper'"),
        ({"seed": -1}, "seed"),
        ({"budget": 0}, "budget"),
        ({"method": "paper", "budget": 1000}, "guarantee"),
        ({"method": "paper", "max_panels": 5}, "guarantee"),
        ({"id_column": "AGE"}, "also a variable"),
        ({"missing_codes": "-99"}, "must be a list"),
        ({"cut_points": {"agee": [40]}}, "Did you mean 'age'"),
        ({"cut_points": {"age": [40, 65]}}, "3 ranges, but it has 2 states"),
        ({"cut_points": {"age": [65, 40]}}, "must rise"),
        ({"known": "age"}, "must be a list"),
        ({"known": ["Smokr"]}, "Did you mean 'smoker'"),
        ({"known": list(VARIABLES)}, "no panel to plan"),
        ({"known": ["age"], "incompatible": [("xray", "age")]}, "'age' is known.*'xray'"),
        ({"incompatible": ("xray", "age")}, "list of pairs"),
        ({"required_edges": [("age", "age")]}, "'age' with itself"),
        ({"tiers": ["age", "xray"]}, "tier 1 must be a list"),
        ({"tiers": [["age"], ["xray", "age"]]}, "'age' is in tiers 1 and 2"),
    ],
)
def test_impossible_settings_are_refused_and_create_nothing(tmp_path, options, cause):
    with pytest.raises(StudyError, match=cause):
        Study.create(tmp_path / "trial.study", VARIABLES, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("also_required", "options", "cause"),
    [
        ([], {"forbidden_edges": [("smoker", "cancer")]}, "'smoker' → 'cancer'.*also forbidden"),
        ([], {"tiers": [["cancer"], ["smoker"]]}, "'smoker' → 'cancer'.*later tier"),
        ([], {"incompatible": [("cancer", "smoker")]}, "'smoker' → 'cancer'.*incompatible"),
        ([("age", "cancer")], {"incompatible": [("age", "smoker")]}, "'smoker' and 'age'.*of 'cancer'"),
        ([("age", "cancer")], {"max_parents": 1}, "'cancer' has 2 required parents"),
        ([("cancer", "xray"), ("xray", "smoker")], {}, "cycle.*'cancer' → 'xray'"),
    ],
)
def test_contradictions_are_refused_by_name(also_required, options, cause):
    with pytest.raises(StudyError, match=cause):
        checked_settings(VARIABLES, options | {"required_edges": [("smoker", "cancer"), *also_required]})


def test_only_some_settings_can_change():
    settings = checked_settings(VARIABLES, {"budget": 100, "missing_codes": ["UNK"]})
    assert changed(settings, {"budget": None, "missing_codes": None}) == checked_settings(VARIABLES, {})
    with pytest.raises(StudyError, match="seed is fixed"):
        changed(settings, {"seed": 5})


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        (("smokr", "y", "yes"), "Did you mean 'smoker'"),
        (("smoker", "y", "yse"), "Did you mean 'yes'"),
        (("smoker", "no", "yes"), "is a declared state"),
    ],
)
def test_impossible_mappings_are_refused(mapping, cause):
    with pytest.raises(StudyError, match=cause):
        with_mapped_value(checked_settings(VARIABLES, {}), *mapping)


scalars = st.sampled_from(
    [None, True, -1, 0.5, 2, 10**400, math.nan, -math.inf, "", "\0", b"age", *VARIABLES]
)
anything = (
    scalars | st.lists(scalars | st.lists(scalars)) | st.dictionaries(scalars, scalars | st.lists(scalars))
)


@given(anything)
def test_any_value_for_any_setting_is_refused_or_survives_the_file(value):
    for name in SETTINGS:
        try:
            settings = checked_settings(VARIABLES, {name: value})
        except StudyError:
            continue
        assert from_json(Settings, to_json(settings)) == settings


pairs = st.lists(st.permutations(list(VARIABLES)).map(lambda names: names[:2]), max_size=3)


@given(required=pairs, forbidden=pairs, incompatible=pairs, max_parents=st.integers(1, 2))
def test_constraints_that_pass_the_checks_can_be_met(
    tmp_path_factory, required, forbidden, incompatible, max_parents
):
    options = {"required_edges": required, "forbidden_edges": forbidden, "incompatible": incompatible}
    try:
        study = Study.create(
            tmp_path_factory.mktemp("met") / "s", VARIABLES, max_parents=max_parents, **options
        )
    except StudyError:
        assert required
        return
    graph = study.status().graph
    assert all(parent in graph[child] for parent, child in required)
    assert not any(
        set(pair) <= set(panel.variables) for pair in incompatible for panel in study.plan().panels
    )
