"""What is reported of one set of data and one graph, under any goal."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.core.arrays import Integers, Truths
from engine.core.bitsets import mask_of, masks_of, members, membership
from engine.core.lattice import padded
from engine.core.problem import Pair, Problem
from engine.core.results import Graph, Misfit, PairFinding
from engine.core.strength import nats_of_strength
from engine.goals.analysis import Analysis
from engine.skeleton.pc import Tests
from engine.skeleton.settling import reasons_in_settings

_MOST_BEND = {"u_shape": 0.4, "three_way": 0.4, "pattern": 1.0}
"""With more of a trend's information than this in such a misfit, the trend may turn round."""


def before_data(problem: Problem) -> list[PairFinding]:
    pairs = zip(problem.pairs.tolist(), reasons_in_settings(problem), strict=True)
    return [PairFinding(u, v, settled=bool(reason), set_aside=reason) for (u, v), reason in pairs]


class Findings:
    def __init__(self, data: Analysis, graph: Graph) -> None:
        self.data, self._problem, self._graph = data, data.problem, graph

    @cached_property
    def established(self) -> frozenset[Pair]:
        return self.data.skeleton.found

    @property
    def dependence(self) -> float:
        return self.data.bootstrap.dependence(self._graph)

    @property
    def misfits(self) -> Sequence[Misfit]:
        return self.data.model.misfits()

    @cached_property
    def unmeasured(self) -> list[int]:
        """The smallest sets that the goal needs and that no subject has, pairs before triples."""
        data, pairs = self.data, self._problem.pairs
        if self._problem.settles_pairs:
            return list(
                map(mask_of, pairs[data.settling.is_open & (data.sample.together[*pairs.T] == 0)].tolist())
            )
        return data.space.sets.smallest(data.model.estimate.subjects == 0)

    @cached_property
    def links(self) -> list[PairFinding]:
        """One for each of the problem's pairs."""
        data, problem, settling = self.data, self._problem, self.data.settling
        ends, reported, is_found = problem.pairs.T, self._reported_tests(), settling.is_found
        tests, is_parent = reported.dependence, membership(self._graph, problem.variable_count).T
        has_evidence, screening_p = data.tester.has_evidence[*ends], problem.tuning.screening_p
        is_suggestive = data.skeleton.p_values[data.skeleton.place[*ends]] <= screening_p
        is_shown = has_evidence & (is_found | is_suggestive | (is_parent | is_parent.T)[*ends])

        low, high = np.zeros(len(is_found)), tests.high.copy()
        low[is_found], high[is_found] = tests[is_found].interval(data.skeleton.levels(reported)[is_found])
        signs, is_signed = np.zeros(len(is_found), np.int64), is_shown & (tests.p_value <= screening_p)
        signs[is_signed] = self._signs(problem.pairs[is_signed], reported.at(is_signed))

        likelier, states = problem.matrix_of(self.directions), np.full(is_parent.shape, None, object)
        chances, support = states.copy(), np.zeros(is_parent.shape)
        for edge, state in self.directions.items():
            states[edge], chances[edge] = state, data.directions.support[edge]
        for pair, shares in data.bootstrap.support.items():
            support[pair] = round(sum(shares), 9)
        source, target = np.where(np.where(is_found, likelier.T[*ends], is_parent.T[*ends]), ends[::-1], ends)
        fields = {
            "source": source,
            "target": target,
            "verdict": np.where(is_found, "established", np.where(is_shown, "possible", "not_found")),
            "directed": np.isin(states[source, target], ("found", "assumed")),
            "support": support[*ends] * has_evidence,
            "strength": tests.strength,
            "low": low,
            "high": high,
            "given": masks_of(_as_truths(reported.given, problem.variable_count)),
            "trend": signs,
            "settled": ~settling.is_open,
            "set_aside": settling.reasons,
            "effective_subjects": np.minimum(tests.estimate.subjects, data.sample.together[*ends]),
            "direction_support": chances[source, target],
            "direction": states[source, target],
        }
        return list(map(PairFinding, *(fields[name].tolist() for name in PairFinding._fields)))

    @cached_property
    def directions(self) -> dict[Pair, str]:
        """Each found link's state. A goal that promises its graph shows no arrow from the data against it."""
        states, is_promised = self.data.directions.states, not self._problem.settles_pairs
        return {
            (u, v): "open" if is_promised and self._graph[u] >> v & 1 and own in ("found", "assumed") else own
            for (u, v), own in states.items()
        }

    def _reported_tests(self) -> Tests:
        """A found link's is given its child's other parents if that shows it, and else its weakest.

        Any other pair is measured by the test that limits it most.
        """
        settling, skeleton = self.data.settling, self.data.skeleton
        found = np.flatnonzero(settling.is_found)
        pairs, tests = self._problem.pairs[found], settling.weakest.at(found)
        # A set that nobody has whole beside the pair puts no upper limit on its strength.
        is_unlimited = tests.dependence.high == 1
        tests = tests.replaced(is_unlimited, settling.marginal.at(found[is_unlimited]))
        parents = [_other_parents(self._graph, (first, second)) for first, second in pairs.tolist()]
        width = tests.given.shape[1]  # No test holds more variables fixed.
        parents = [None if own and own.bit_count() > width else own for own in parents]
        given = padded((members(own or 0) for own in parents), width)
        in_family = Tests(given, self.data.tester.test(pairs, given))
        shows = (in_family.dependence.p_value <= skeleton.levels(in_family)) & (in_family.dependence.high < 1)
        shows &= np.array([own is not None for own in parents], bool)
        return settling.limiting.replaced(found, tests.replaced(shows, in_family.at(shows)))

    def _signs(self, pairs: Integers, tests: Tests) -> Integers:
        """None where the model's checks found a bend that turns the trend round."""
        given, strengths = tests.given, tests.dependence.strength
        signs, bends = self.data.tester.signs(pairs, given), defaultdict(list)
        for misfit in self.misfits:
            for variable in misfit.variables if misfit.kind in _MOST_BEND else ():
                bends[variable].append(misfit)
        for place, (pair, held) in enumerate(zip(pairs.tolist(), given.tolist(), strict=True)):
            trend = nats_of_strength(min(strengths[place], 1 - 1e-9))
            if any(
                own.information > _MOST_BEND[own.kind] * trend
                and {*pair} <= {*own.variables} <= {*pair, *held}
                for own in bends[pair[0]]
            ):
                signs[place] = 0
        return signs


def _other_parents(graph: Graph, pair: Pair) -> int | None:
    """The child's other parents, if the graph links the pair."""
    for parent, child in (pair, pair[::-1]):
        if graph[child] >> parent & 1:
            return graph[child] ^ 1 << parent
    return None


def _as_truths(lists: Integers, variable_count: int) -> Truths:
    truths = np.zeros((len(lists), variable_count + 1), bool)  # The last column takes the padding.
    truths[np.arange(len(lists))[:, None], lists] = True
    return truths[:, :-1]
