"""Which links are established: at most a share δ of them are false, on average.

A pair's p-value is the largest over the small sets that could explain it (Li and Wang, 2009), and
Benjamini and Hochberg's rule then draws the line. Run `benchmarks.links` after changing any constant.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from engine.bitsets import mask_of, members
from engine.findings.rules import SUGGESTIVE
from engine.findings.testing import Tester
from engine.problem import Pair
from engine.results import Graph

ALLOWANCE = 2.0
"""The first few links must be surer than the plain rule asks, since rounds look again at lucky pairs."""
_HOPELESS = 0.2
"""No more sets are tried for a pair whose p-value has reached this."""
_MOST_NEIGHBOURS = 6
_MOST_CELLS = 20_000
_CANCELLED = 0.6
"""The part of a link's own lower limit below which a set has surely explained it, for good."""
PON, POFF, LOFF = 4, 3, 0.0
BOOST = 1.0
LEN, LMAX, SCREEN = 1.5, 8.0, 0.02


class Explanation(NamedTuple):
    """The set that leaves least of a pair's dependence."""

    given: int
    p_value: float


def level_for(links: float, pairs: int, delta: float) -> float:
    """The p-value that so many links must all pass to be established."""
    return min(BOOST * delta * links / max(pairs - links, pairs / 2, 1), delta) * links / (links + ALLOWANCE)


class Verdicts:
    def __init__(self, tester: Tester) -> None:
        self.tester, self._problem = tester, tester.space.problem
        self._pairs = [pair for pair in self._problem.pairs if not self._problem.rules_out(pair)]
        self._neighbours = neighbours_in(tester.sketch)
        related = sum(tester.test(pair).p_value <= SCREEN for pair in self._pairs)
        self._leniency = float(np.clip(LEN * len(self._pairs) / max(related, 1), 1, LMAX))
        self.explanations = {pair: self._explained(pair) for pair in self._pairs}
        # A link that the graph has no room for can explain another too.
        for first, second in self._passing():
            self._neighbours[first] |= 1 << second
            self._neighbours[second] |= 1 << first
        self.explanations = {pair: self._explained(pair) for pair in self._pairs}
        self.established = frozenset(self._passing())

    @cached_property
    def level(self) -> float:
        """The p-value that one more link would have to pass."""
        return level_for(len(self.established) + 1, len(self._pairs), self._problem.delta)

    def level_given(self, pair: Pair, given: int) -> float:
        return self.level * self._leniency_for(pair, given)

    def _leniency_for(self, pair: Pair, given: int) -> float:
        if not given:
            return 1.0
        return self._leniency if own_family(self.tester.sketch, pair) is not None else self._leniency**LOFF

    def is_suggestive(self, pair: Pair) -> bool:
        given, p_value = self.explanations[pair]
        return p_value * self._leniency_for(pair, given) <= SUGGESTIVE

    def _passing(self) -> Sequence[Pair]:
        ranked = sorted(self._pairs, key=lambda pair: self.explanations[pair].p_value)
        passing = (
            rank
            for rank, pair in enumerate(ranked, 1)
            if self.explanations[pair].p_value <= level_for(rank, len(ranked), self._problem.delta)
        )
        return ranked[: max(passing, default=0)]

    def _explained(self, pair: Pair) -> Explanation:
        own = own_family(self.tester.sketch, pair)
        best = Explanation(0, 0.0)
        for given in self._sets_for(pair):
            if (
                p_value := self.tester.test(pair, given).p_value / self._leniency_for(pair, given)
            ) > best.p_value:
                best = Explanation(given, p_value)
            if best.p_value >= max(_HOPELESS, self._problem.delta):
                break
        if own is None or not self.cancels(pair, own, best.given):
            return best
        # Paths can cancel, and then only the score can tell a link from none.
        found = self.tester.test(pair, own)
        by_score = chdtrc(found.whole.freedom, 2 * found.whole.subjects * self.tester.worth_of(mask_of(pair)))
        return best._replace(p_value=min(best.p_value, max(found.p_value, float(by_score))))

    def cancels(self, pair: Pair, own: int, other: int) -> bool:
        """Whether the pair is surely dependent given its `own` family, and surely far less given `other`."""
        return self.tester.test(pair, other).high < _CANCELLED * self.tester.test(pair, own).interval()[0]

    def _reach(self, start: int, barred: int) -> int:
        reached, frontier = 1 << start | 1 << barred, [start]
        while frontier:
            new = self._neighbours[frontier.pop()] & ~reached
            reached |= new
            frontier += members(new)
        return reached

    def _sets_for(self, pair: Pair) -> Iterator[int]:
        """None, each neighbour of either end, and then a few neighbours of one end together."""
        yield 0
        PAIRS = POFF if own_family(self.tester.sketch, pair) is None else PON
        problem, ends = self._problem, mask_of(pair)
        for neighbour in members((self._neighbours[pair[0]] | self._neighbours[pair[1]]) & ~ends):
            yield 1 << neighbour
        for end, other in (pair, pair[::-1]):
            # What passes through a neighbour is about the product of its two strengths.
            def carried(neighbour: int) -> float:
                return prod(self.tester.test((neighbour, each)).strength for each in pair)

            around = sorted(members(self._neighbours[end] & ~ends), key=carried, reverse=True)
            reach = self._reach(other, end)
            if PAIRS == 2:
                around = [w for w in around if reach >> w & 1]
            if PAIRS == 4:
                around = [
                    w
                    for w in around
                    if self._neighbours[other] >> w & 1
                    or self._neighbours[other] & self._neighbours[w] & ~ends
                ]
            for size in range(2, max(problem.max_parents, 2) + 1) if PAIRS else ():
                for given in combinations(around[:_MOST_NEIGHBOURS], size):
                    if PAIRS == 3 and not reach & mask_of(given):
                        continue
                    if prod(problem.widths[v] + 1 for v in (*pair, *given)) <= _MOST_CELLS:
                        yield mask_of(given)


def neighbours_in(graph: Graph) -> list[int]:
    return [
        parents | mask_of(child for child, own in enumerate(graph) if own >> variable & 1)
        for variable, parents in enumerate(graph)
    ]


def own_family(graph: Graph, pair: Pair) -> int | None:
    """The child's other parents, if the graph links the pair."""
    for parent, child in (pair, pair[::-1]):
        if graph[child] >> parent & 1:
            return graph[child] ^ 1 << parent
    return None
