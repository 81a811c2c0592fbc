"""The goal of settling every pair: the paper's loop with a pair in place of a family.

What is settled stops being measured. Only what is reported needs resamples, so a plan seldom waits for them.
"""

from collections.abc import Mapping
from functools import cached_property
from math import inf

import numpy as np

from engine.core.arrays import Truths
from engine.core.bitsets import mask_array, mask_of, masks_of
from engine.core.results import Assessment, Batch, Candidate, Forecast, Graph
from engine.core.sample import Sample
from engine.design import sizing
from engine.design.aiming import Aim, aimed_round
from engine.design.allocation import even_panels
from engine.design.allowance import Allowance, Limits
from engine.design.directing import DirectionProspects
from engine.design.doubts import chief_doubts
from engine.design.layout import Layout
from engine.design.prospects import Prospects, Utility, pairs_in_play
from engine.design.replay import estimates
from engine.design.replay.from_data import like_the_data
from engine.design.replay.studies import Studies
from engine.design.sharing import FEWEST_WORTH_A_PANEL
from engine.goals.analysis import Analysis
from engine.goals.loop import MOST_SUBJECTS_FOR_ONE, BeforeData, ResampledAssessment
from engine.network.fitted_graph import Room, edges_of, extended
from engine.network.gap import gap_of
from engine.network.penalty import against_all_pairs

_BONUS = 1.0
"""Nats for a found link, by which likely links are chosen around it and not in its place."""
_BARRED = -100.0
"""And for a pair with no evidence, or a found link that the graph leaves out or has the other way round."""


class LinksGoal:
    penalty = staticmethod(against_all_pairs)

    def looks(self, rounds: int) -> int:
        return rounds

    def stage(self, data: Analysis, aimed: bool) -> "LinksStage":
        return LinksStage(data, aimed)

    def rounds_ahead(self, layout: Layout, aimed: bool, limits: Limits) -> Forecast:
        return estimates.course(layout, aimed, limits).rounds


class LinksAssessment(ResampledAssessment):
    notes = ()

    @cached_property
    def graph(self) -> Graph:
        """A family that cannot hold all its found links keeps the strongest."""
        data, skeleton = self.data, self.data.skeleton
        room, strengths = Room(data.problem, data.sample), skeleton.weakest.dependence.strength
        found = sorted(edges_of(data.found_graph), key=lambda edge: -strengths[skeleton.place[edge]])
        graph = extended(data.problem.required_parents, found, room.for_found)
        return extended(graph, edges_of(self._best_around(graph)), room.for_likely)

    def _best_around(self, graph: Graph) -> Graph:
        """The best network among the candidate parents that has found links only as the graph has them."""
        bootstrap, skeleton = self.data.bootstrap, self.data.skeleton
        sets, families = bootstrap.space.sets, bootstrap.space.families
        barred = np.zeros(len(sets))
        barred[sets.sizes == 2] = _BARRED * ~skeleton.neighbours()[*sets.of_size(2).T]
        scores = sets.family_scores(
            bootstrap.evidence.estimate - bootstrap.penalty + sets.subset_sums(barred)
        )
        ours = families.parents & mask_array(graph, len(graph))[families.child]
        found = families.parents & masks_of(skeleton.by_variables(skeleton.is_found))[families.child]
        scores += _BONUS * np.bitwise_count(ours).astype(float) + _BARRED * (found & ~ours != 0)
        return families.graph(bootstrap.search.best_found(scores))

    @cached_property
    def gap(self) -> float:
        """To the best graph found for each resample, among the candidate parents. Nothing stops on it."""
        bootstrap = self.data.bootstrap
        losses = bootstrap.rivals.values - bootstrap.scores_of(self.graph)
        return bootstrap.allowing_for_thin_data(gap_of(losses, self.data.problem.delta))

    @property
    def gap_is_provisional(self) -> bool:
        return not self.finished and self.data.bootstrap.is_thin

    @property
    def finished(self) -> bool:
        return not self.data.settling.is_open.any()

    @property
    def accepted(self) -> Mapping[int, int]:
        """The arrows into each variable whose pairs are all settled, and in the focus if there is one."""
        problem, arrows = self.data.problem, self.data.directions.arrows | self.data.problem.required
        judged = sorted(problem.focus or range(problem.variable_count))
        settled = np.setdiff1d(judged, problem.pairs[self.data.settling.is_open]).tolist()
        return {v: mask_of(parent for parent, child in arrows if child == v) for v in settled}

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.data.classes.candidates(self.data.counts.total)

    @cached_property
    def prospects(self) -> Prospects:
        return Prospects.of(self.data.layout, self.data.settling, self.data.tester, self.data.design_effect)

    @cached_property
    def _replays(self) -> Studies:
        data = self.data
        stand_ins = like_the_data(
            data.layout, data.settling, data.tester, Sample(data.unplanned), data.design_effect
        )
        return Studies.as_it_stands(data.layout, data.problem.min_strength, stand_ins)

    @cached_property
    def forecast(self) -> Forecast:
        if self.finished:
            return Forecast(0, 0, 0)
        return estimates.forecast(self._replays, self.naive_is_estimate, self.data.counts.total)

    def can_finish_with(self, subjects: float) -> bool:
        """No replay is needed where they would not even fill the next round."""
        next_round = sizing.round_size(self.prospects, self.data.counts.total, Limits())
        return self.finished or (next_round <= subjects and self.forecast.likely <= subjects)

    @cached_property
    def naive_curve(self) -> tuple[Forecast, ...]:
        """It goes a little past the links found, since an earlier round may have had more."""
        if not self._has_saving:
            return ()
        unplanned, is_found = self.data.unplanned.total, self.data.settling.is_found
        most = round(1.1 * (is_found & self._in_play).sum()) + 1
        curve = estimates.naive_curve(self._replays, self.data.counts.total - unplanned, unplanned, most)
        # Links that no plan is for, such as required ones, are taken to come with the first.
        return curve[:1] * int((is_found & ~self._in_play).sum()) + curve

    @cached_property
    def _naive(self) -> Forecast:
        """To finish, or until then to find as many links."""
        data, total, links = self.data, self.data.counts.total, int(self.data.settling.is_found.sum())
        if not (self._has_saving and (self.finished or links)):
            return Forecast(total, total, total)
        if not self.finished:
            return self.naive_curve[links - 1]
        # The replays leave out the pairs that were set aside, on which the naive design would spend too.
        least = total * (int(self._in_play.sum()) < len(data.problem.measurable_questions))
        return estimates.naive_to_finish(self._replays, data.unplanned.total, least)

    @property
    def _has_saving(self) -> bool:
        """A first round has nothing to aim by, and a panel that holds everything nothing to choose."""
        data = self.data
        has_aimed = self.naive_is_estimate and data.looks > 1 and data.unplanned.total < data.counts.total
        return has_aimed and data.layout.panel_count > 1 and bool(self._in_play.any())

    @property
    def _in_play(self) -> Truths:
        return pairs_in_play(self.data.problem, self.data.settling)


class LinksStage:
    def __init__(self, data: Analysis, aimed: bool) -> None:
        self._data, self._aimed = data, aimed
        self._with_data = LinksAssessment(data, aimed) if data.counts.total else None

    @property
    def assessment(self) -> Assessment:
        if self._with_data:
            return self._with_data
        problem = self._data.problem
        forecast = estimates.outlook(self._data.layout, self._aimed, problem.min_strength)
        return BeforeData(problem.required_parents, problem.greatest_loss, forecast)

    def next_round(self, subjects: int | None, left: Allowance) -> Batch:
        layout, problem, seen = self._data.layout, self._data.problem, self._with_data
        prospects = seen.prospects if seen else Prospects.before_data(layout, problem.min_strength)
        is_only_round = not seen and left.rounds == 1
        if is_only_round or not (self._aimed and len(prospects.pairs)):
            size = self._size(prospects, subjects, left, layout.even_price)
            have = prospects.subjects_on(layout.sets.variables)
            fewest = min(max(size // len(layout.covering), 1), FEWEST_WORTH_A_PANEL)
            return Batch(even_panels(layout, have, size, fewest))
        room = left.most_subjects(layout.even_price)
        to_finish = not seen or room == inf or seen.can_finish_with(room)
        for_links = Aim(*prospects.aims(to_finish, room))
        if not seen:
            return Batch(self._aimed_panels(prospects, [for_links], subjects, left))
        # A study that cannot afford to settle its pairs has nothing to spare for directions.
        doubtful = to_finish and (self._data.directions if seen.finished else self._data.tentative_directions)
        if not (doubtful and "open" in doubtful.states.values()):
            panels = self._aimed_panels(prospects, [for_links], subjects, left)
            return Batch(panels, _doubts(prospects, for_links.utility))
        directions = DirectionProspects(doubtful, prospects)
        if seen.finished:
            panels = left.shrunk(self._aimed_panels(prospects, [directions.aim()], subjects, left))
            return Batch(panels, directions.doubts(panels), directions.arrows_gained(panels))
        worth = min(problem.tuning.direction_worth, prospects.is_open.sum() / 2)
        panels = self._aimed_panels(prospects, [for_links, directions.aim(worth)], subjects, left)
        return Batch(panels, _doubts(prospects, for_links.utility))

    def _aimed_panels(
        self, prospects: Prospects, aims: list[Aim], subjects: int | None, left: Allowance
    ) -> dict[int, int]:
        usual, prices = self._data.layout.even_price, self._data.problem.prices
        size = self._size(prospects, subjects, left, usual)
        panels = aimed_round(prospects, aims, size)
        if not prices:
            return panels
        price = max(prices.of_panels(panels) / size, usual / MOST_SUBJECTS_FOR_ONE)
        return aimed_round(prospects, aims, self._size(prospects, subjects, left, price))

    def _size(self, prospects: Prospects, subjects: int | None, left: Allowance, price: float) -> int:
        """For subjects who cost `price` each. A round is sized by its cost, in naive subjects."""
        problem, counts, usual = self._data.problem, self._data.counts, self._data.layout.even_price
        if subjects is None:
            so_far = problem.prices.of_counts(counts) / usual if problem.prices else counts.total
            size = sizing.round_size(prospects, so_far, left.limits(price, price / usual))
            subjects = round(size * usual / price)
        return max(1, min(subjects, left.subjects or subjects))


def _doubts(prospects: Prospects, utility: Utility) -> tuple[tuple[int, float], ...]:
    """The open pairs that gain most by each further subject, with their shares of all such gains."""
    slopes = (utility.gains[:, 1:] - utility.gains[:, :1]) / utility.added[1:]
    rates = slopes.max(axis=1).clip(0) * prospects.is_open
    return chief_doubts(rates, lambda place: mask_of(prospects.pairs[place]))
