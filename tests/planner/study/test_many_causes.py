"""An outcome with more causes than the default limit on parents."""

import io

import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from pgmpy.readwrite import BIFReader
from scipy.special import expit

from planner import Population, Study, rehearse
from planner.workspace import drafts

VARIABLES = dict.fromkeys(("a", "b", "c", "ill"), ("no", "yes"))
NO_RISK = dict.fromkeys("abc", "no")


def rows_of(subjects):
    random = np.random.default_rng(0)
    causes = random.random((subjects, 3)) < 0.4
    ill = random.random(subjects) < expit(causes @ [2.4, 2.2, 1.7] - 3)
    return pd.DataFrame(np.where(np.column_stack([causes, ill]), "yes", "no"), columns=list(VARIABLES))


ROWS = rows_of(3000)


def study_of(tmp_path, rows=ROWS, **options):
    study = Study.create(tmp_path / "a.study", VARIABLES, **{"goal": "links", "delta": 0.01} | options)
    study.add(rows)
    return study


@pytest.mark.parametrize("model", ["tables", "pairwise"])
def test_by_default_the_network_takes_every_cause_and_exports_them(tmp_path, model):
    study = study_of(tmp_path, model=model)
    assert (study.settings.max_parents, study.status().graph["ill"]) == (2, ("a", "b", "c"))
    found, seen = study.query("ill", NO_RISK)["yes"], ROWS.query("a == b == c == 'no'").ill
    assert (found.count, found.subjects, found.warning) == ((seen == "yes").sum(), len(seen), "")
    assert found.low < expit(-3) < found.high < 0.08
    for network in (study.to_pgmpy(), BIFReader(string=study.export("bif").decode()).get_model()):
        peer = VariableElimination(network).query(["ill"], NO_RISK, show_progress=False)
        assert found.probability == pytest.approx(peer.get_value(ill="yes"))
    assert b"or more where the links found called for them" in study.export("protocol")


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ({"max_parents": 2}, "Leave the limit on parents unset"),
        ({"goal": "structure"}, "Raise the limit on parents to 3. That needs panels of 4"),
        ({"goal": "fit", "model": "pairwise"}, "Raise the limit on parents to 3. The panels can stay"),
        ({"goal": None, "method": "paper"}, "A new study should allow 3 parents"),
    ],
)
def test_a_limit_that_binds_puts_a_warning_on_the_answer_and_the_status(tmp_path, options, mend):
    study = study_of(tmp_path, **options)
    warning = study.query("ill", NO_RISK)["yes"].warning
    assert "ill depends directly on 3 others" in warning and mend in warning
    assert warning in study.status().notes
    assert max(map(len, study.status().graph.values())) <= 2


def test_a_family_that_nobody_has_whole_is_cut_down_and_the_warning_asks_for_subjects(tmp_path):
    rows = rows_of(12_000)
    for place, name in enumerate(VARIABLES):
        rows.loc[place::4, name] = None
    study = study_of(tmp_path, rows)
    found = study.query("ill", NO_RISK)["yes"]
    assert (study.status().graph["ill"], found.subjects) == (("a", "b"), 0)
    assert "1 link that the study found (c – ill)" in found.warning
    assert "more subjects with all of a, b, c" in found.warning


def test_only_setting_the_limit_makes_it_chosen_and_that_is_stored_and_can_be_undone(tmp_path):
    study = study_of(tmp_path)
    study.add_state("a", "unsure")
    study.update(max_parents=drafts.typed_settings(study.settings)["max_parents"], budget=9000)
    assert not study.settings.limits_parents
    study.update(max_parents=2)
    study.update(budget=None)
    assert Study.open(study.path).settings.limits_parents and len(study.status().graph["ill"]) == 2
    assert drafts.typed_settings(study.settings)["max_parents"] == 2
    assert [own.setting for own in study.amendments()].count("max_parents") == 1
    study.update(max_parents=None)
    assert len(study.status().graph["ill"]) == 3
    study.update(max_parents=1)
    assert study.settings.limits_parents


def test_a_rehearsal_scores_a_network_that_passes_the_default(tmp_path):
    population = Population.from_bif(io.BytesIO(study_of(tmp_path).export("bif")))
    rehearsal = rehearse(population, goal="links", panel_sizes=4, runs=2, budgets=2000)
    assert rehearsal.runs["loss"].min() == 0


@pytest.mark.parametrize("model", ["tables", "pairwise"])
def test_causes_of_which_any_one_is_enough_are_fitted_by_tables_and_warned_of_by_trends(tmp_path, model):
    random = np.random.default_rng(0)
    causes = random.random((3000, 3)) < 0.4
    ill = random.random(3000) > 0.97 * 0.5 ** causes.sum(axis=1)
    rows = pd.DataFrame(np.where(np.column_stack([causes, ill]), "yes", "no"), columns=list(VARIABLES))
    found = study_of(tmp_path, rows, model=model).query("ill", NO_RISK)["yes"]
    assert found.low < 0.03 < found.high
    if model == "tables":
        assert (found.probability, found.warning) == (pytest.approx(0.03, abs=0.015), "")
    else:
        assert "raw counts of ill clearly differ" in found.warning
