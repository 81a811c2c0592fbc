"""The choices that divide the candidate classes, against a count of every resample's best graph."""

from collections import Counter
from itertools import combinations

import pytest

from engine.core.results import Candidate, Cpdag
from engine.network.choices import local_choices
from planner import Population, Study
from planner.results import AGREEMENT
from planner.study.analysis import analyst_for
from planner.text.findings import does_not_vary


def class_of(share, *edges):
    return Candidate(Cpdag(edges[:1], edges[1:]), share, 0.0)


def test_rival_links_make_one_choice_whichever_way_they_point():
    classes = [class_of(0.5, (1, 0), (3, 4)), class_of(0.3, (0, 2), (3, 4)), class_of(0.2, (0, 1), (3, 4))]
    assert local_choices(classes, 0.9) == [[(((0, 1),), 0.7), (((0, 2),), 0.3)]]
    assert local_choices(classes, 0.9, left_out=[(0, 2)]) == [[(((0, 1),), 0.7), ((), 0.3)]]
    assert local_choices(classes, 0.7) == local_choices([], 0.9) == []


def test_unrelated_links_are_separate_choices_and_classes_with_no_share_count_alike():
    classes = [class_of(None, *edges) for edges in ([], [(0, 1)], [(0, 2)], [(0, 1), (0, 2)])]
    assert local_choices(classes, 0.9) == [[((), 0.5), ((pair,), 0.5)] for pair in ((0, 1), (0, 2))]


def test_a_status_counts_every_resample_and_not_only_the_classes_listed(tmp_path):
    population = Population.made_up(dict.fromkeys("abcdefghijkl", ("no", "yes")))
    study = Study.create(tmp_path / "s.study", population.variables, goal="structure", panel_size=4)
    study.add(population.sample_counts(study.plan(subjects=3000), 1), count_column="count")
    status, names = study.status(), study.settings.names
    with analyst_for(study._file) as analyst:
        bootstrap = analyst.engine(study._file.read()).data.bootstrap
    winners = list(map(bootstrap.space.families.graph, bootstrap.winners))
    pairs = list(combinations(range(len(names)), 2))
    linked = [{(names[u], names[v]) for u, v in pairs if g[u] >> v & 1 or g[v] >> u & 1} for g in winners]
    # Nothing is said of a pair in which one never varies.
    baseless = [{link.source, link.target} for link in study.links() if does_not_vary(link)]
    linked = [{pair for pair in own if set(pair) not in baseless} for own in linked]
    shares = {pair: count / len(linked) for pair, count in Counter(p for own in linked for p in own).items()}

    assert status.class_count > len(status.classes)
    assert {(edge.source, edge.target): edge.share for edge in status.edges} == pytest.approx(shares)
    rivals = [{pair for option in choice for pair in option.links} for choice in status.choices]
    assert sorted(pair for group in rivals for pair in group) == sorted(
        pair for pair, share in shares.items() if 1 - AGREEMENT + 1e-9 < share < AGREEMENT
    )
    assert max(map(len, rivals)) > 1
    for choice, group in zip(status.choices, rivals, strict=True):
        counts = Counter(frozenset(own & group) for own in linked)
        assert {frozenset(option.links): round(option.share * len(linked)) for option in choice} == counts
    assert Study.open(study.path).status() == status
