"""The equivalence classes of the found links, and the few local choices that divide them."""

from collections import Counter
from itertools import combinations

import numpy as np

from engine.core.arrays import Integers
from engine.core.bitsets import mask_of
from engine.core.results import Candidate, Cpdag
from engine.network.directions.arrows import Directions

_MOST_LINKS = 3
_UNDIRECTED, _FORWARD, _BACKWARD = range(3)


class FoundClasses:
    def __init__(self, directions: Directions) -> None:
        posterior, is_found = directions.posterior, directions.is_found
        directed: Integers = np.where(posterior.draws.is_forward, _FORWARD, _BACKWARD)
        self._marks = np.where(posterior.is_firmly_compelled, directed, _UNDIRECTED)[:, is_found]
        self._pairs = posterior.pairs[is_found]
        self._is_open = (directions.in_question & ~directions.is_shown)[is_found]
        sampled = set(map(mask_of, self._pairs.tolist()))
        self._others = [edge for edge in directions.support if mask_of(edge) not in sampled]
        self._arrows = directions.arrows

    def candidates(self, subjects: int) -> tuple[Candidate, ...]:
        """The likeliest first. Among equals, and in a long pool all are, the nearest to the rest."""
        marks, counts = np.unique(self._marks, axis=0, return_counts=True)
        usual = np.array([(self._marks == mark).mean(axis=0) for mark in range(3)])
        agreement = usual[marks, np.arange(marks.shape[1])].sum(axis=1)
        forced = tuple(edge for edge in self._others if edge in self._arrows)
        others = tuple((min(edge), max(edge)) for edge in self._others if edge not in self._arrows)
        found = []
        for place in np.lexsort((-agreement, -counts)):
            own = _cpdag(self._pairs, marks[place])
            whole = Cpdag(own.directed + forced, tuple(sorted(own.undirected + others)))
            shortfall = float(np.log(counts.max() / counts[place])) / subjects
            found.append(Candidate(whole, float(counts[place] / len(self._marks)), shortfall))
        return tuple(found)

    def choices(self, agreement: float) -> list[list[tuple[Cpdag, float]]]:
        """Groups of links that meet and turn together, each with its alternatives, the most even first.

        A link with no arrow is in exactly one, unless a share of `agreement` of the classes mark it alike.
        """
        marks = self._marks
        usual = np.array([(marks == mark).mean(axis=0) for mark in range(3)]).max(axis=0)
        disputed = np.flatnonzero(self._is_open & (usual < agreement)).tolist()
        ends = [set(pair) for pair in self._pairs.tolist()]
        meeting = [both for both in combinations(disputed, 2) if ends[both[0]] & ends[both[1]]]
        groups: dict[int, tuple[int, ...]] = {link: (link,) for link in disputed}
        for first, second in sorted(meeting, key=lambda both: -_shared_information(marks[:, both])):
            if len(merged := tuple(sorted({*groups[first], *groups[second]}))) <= _MOST_LINKS:
                groups |= dict.fromkeys(merged, merged)

        def choice(group: tuple[int, ...]) -> list[tuple[Cpdag, float]]:
            tally = Counter(map(tuple, marks[:, group].tolist())).most_common()
            return [(_cpdag(self._pairs[list(group)], np.array(own)), n / len(marks)) for own, n in tally]

        return sorted(map(choice, sorted(set(groups.values()))), key=lambda options: options[0][1])


def _cpdag(pairs: Integers, marks: Integers) -> Cpdag:
    edges = np.where((marks == _BACKWARD)[:, None], pairs[:, ::-1], pairs)
    return Cpdag(
        *(tuple(map(tuple, edges[own].tolist())) for own in (marks != _UNDIRECTED, marks == _UNDIRECTED))
    )


def _shared_information(marks: Integers) -> float:
    joint = np.bincount(3 * marks[:, 0] + marks[:, 1], minlength=9).reshape(3, 3) / len(marks) + 1e-12
    return float((joint * np.log(joint / np.outer(joint.sum(axis=1), joint.sum(axis=0)))).sum())
