"""The goal `links` at its edges: past one word of variables, and with next to nothing to learn from."""

from itertools import combinations, permutations

import numpy as np
import pytest

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import PAIRWISE, TABLES
from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from engine.core.follow_ups import FollowUps
from engine.core.prices import Prices
from engine.core.problem import Problem
from engine.simulation.distributions import Network
from engine.simulation.stand_ins import made_up_network

pytestmark = pytest.mark.filterwarnings("error")
both_models = pytest.mark.parametrize("model", [TABLES, PAIRWISE], ids=lambda model: model.name)

COIN, COPY = np.full(2, 0.5), np.array([[0.85, 0.15], [0.2, 0.8]])
EITHER = np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.45, 0.55], [0.1, 0.9]]])
NETWORK = Network([(), (), (0, 1), (2,), (), (4,)], [COIN, COIN, EITHER, COPY, COIN, COPY[:, ::-1]])


def problem_for(count, model, **settings):
    usual = {"max_parents": min(2, count - 1), "panel_size": min(3, count), "min_strength": 0.25}
    return Problem((2,) * count, epsilon=0.02, goal="links", model=model, **usual | settings)


@both_models
def test_variables_past_the_64th_have_the_links_that_they_would_have_among_the_first(model):
    counts = NETWORK.draw({0b111111: 3000, 0b001111: 500, 0b111100: 500}, np.random.default_rng(0))

    def links_at(places):
        rows = np.full((len(counts.patterns), 70), -1)
        rows[:, places] = counts.patterns
        engine = ActiveBNSL(problem_for(70, model, required=frozenset({tuple(places[4:])})))
        engine.observe(Counts.from_rows(rows, counts.subjects))
        return {
            tuple(map(places.index, link[:2])): (
                (link.directed, link.trend, mask_of(map(places.index, members(link.given)))),
                (link.strength, link.low, link.high),
            )
            for link in engine.findings().links
            if link.verdict == "established"
        }

    first, last = links_at(list(range(6))), links_at([61, 62, 63, 64, 65, 69])
    assert first.keys() == last.keys() == {(0, 2), (1, 2), (2, 3), (4, 5)}
    for pair, (labels, strengths) in first.items():
        assert last[pair] == (labels, pytest.approx(strengths))


def test_a_plan_reaches_the_variables_past_the_64th():
    panels = ActiveBNSL(problem_for(70, PAIRWISE, panel_size=24)).plan(500).panels
    assert {panel.bit_count() for panel in panels} == {24}
    assert {variable for panel in panels for variable in members(panel)} == set(range(70))


def assert_every_answer_is_sound(engine):
    found, links = engine.assess(), engine.findings().links
    assert 0 <= found.gap < np.inf and found.naive_subjects >= 0
    assert 0 <= found.forecast.low <= found.forecast.likely <= found.forecast.high
    assert found.finished == all(link.settled for link in links)
    assert all(0 <= link.low <= link.strength <= link.high <= 1 for link in links)
    assert sum(candidate.share for candidate in found.candidates) == pytest.approx(1)
    assert engine.what_if().query([0], {})[0].probability.sum() == pytest.approx(1)
    assert bool(engine.plan().panels) != found.finished
    assert engine.plan(7).subjects == 7


FREE = Prices(tuple((1 << v, 0.0) for v in range(3)))
SETTINGS = {
    "two variables": (2, {}),
    "all forbidden": (3, {"forbidden": frozenset(permutations(range(3), 2))}),
    "all required": (3, {"required": frozenset(combinations(range(3), 2))}),
    "all incompatible": (3, {"incompatible": frozenset(combinations(range(3), 2))}),
    "all known but one": (3, {"known": frozenset({0, 1})}),
    "only a follow-up and its filter": (2, {"follow_ups": FollowUps(((1, 0, 0b10),))}),
    "forms with no pair": (3, {"forms": (0b001, 0b010, 0b100)}),
    "nothing costs anything": (3, {"prices": FREE}),
    "a focus with no question": (3, {"focus": frozenset({0}), "required": frozenset({(0, 1), (0, 2)})}),
}


@pytest.mark.parametrize(
    ("model", "design"), [(TABLES, "naive"), (PAIRWISE, "active")], ids=["naive", "active"]
)
@pytest.mark.parametrize("name", SETTINGS)
def test_settings_that_leave_little_to_ask_still_give_sound_answers(model, design, name):
    count, settings = SETTINGS[name]
    engine = ActiveBNSL(problem := problem_for(count, model, **settings), design=design)
    assert engine.assess().forecast.likely >= 0
    panels = {panel | problem.known_mask: n for panel, n in engine.plan(60).panels.items()}
    engine.observe(made_up_network(problem.cardinalities, 0).draw(panels, np.random.default_rng(0)))
    assert_every_answer_is_sound(engine)


DATA = {
    "one answer": ([[0, -1, -1]], [1]),
    "one subject": ([[0, 1, 0]], [1]),
    "all constant": ([[0, 1, 0]], [5000]),
    "no pair": ([[0, -1, -1], [1, -1, -1], [-1, 0, -1], [-1, 1, -1]], [400] * 4),
    "copies": ([[0, 0, 0], [1, 1, 1]], [500, 500]),
    "vast copies": ([[0, 0, 0], [1, 1, 1]], [10**25, 10**25]),
    "vast beside few": ([[0, 0, -1], [1, 1, -1], [0, 1, -1], [1, 0, 0], [0, 1, 1]], [10**20] * 3 + [9, 9]),
    "pairs that contradict": (
        [[0, 0, -1], [1, 1, -1], [-1, 0, 0], [-1, 1, 1], [0, -1, 1], [1, -1, 0]],
        [300] * 6,
    ),
}


@both_models
@pytest.mark.parametrize("name", DATA)
def test_degenerate_data_still_give_sound_answers(model, name):
    engine = ActiveBNSL(problem_for(3, model))
    engine.observe(Counts.from_rows(*DATA[name]))
    assert_every_answer_is_sound(engine)
