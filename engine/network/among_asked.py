"""A model fitted to everyone without the follow-ups, and again to each group that is asked some.

One fit to all the data would take those asked for a fair sample, and read how they differ from the rest as
links. A follow-up is a parent only of variables that are asked within its group, so each family lies in one
fit. Its score counts for the group's share of subjects.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.asked import Asked, without
from engine.core.bitsets import mask_of, members, membership
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.follow_ups import Condition
from engine.core.lattice import Lattice
from engine.core.problem import Problem
from engine.core.results import Graph, Misfit
from engine.core.sample import Sample
from engine.network.evidence import Estimate, Evidence, Model, ModelMaker
from engine.network.space import Space


def model_of(fit: ModelMaker, space: Space, sample: Sample, seed: int) -> Model:
    return AmongAsked(fit, space, sample, seed) if space.problem.follow_ups else fit(space, sample, seed)


class Group(NamedTuple):
    """The variables that have one condition, and the sets that are asked of just those who meet it."""

    variables: int
    sets: NDArray[np.bool_]


def groups_of(problem: Problem, sets: Lattice) -> dict[Condition, Group]:
    """Everyone comes first."""
    follow_ups, masks = problem.follow_ups, sets.masks
    variables: dict[Condition, int] = {(): 0}
    for variable in range(problem.variable_count):
        condition = follow_ups.condition(1 << variable)
        variables[condition] = variables.get(condition, 0) | 1 << variable
    return {
        condition: Group(
            own,
            (masks & follow_ups.variables & ~follow_ups.asked_with(own) == 0)
            & ((masks & own != 0) | (not condition)),
        )
        for condition, own in variables.items()
    }


def joined(problem: Problem, sets: Lattice, parts: Iterable[tuple[Group, float, Floats]]) -> Floats:
    """Negative entropies by the chain rule, from each group's share and its own. Everyone comes first."""
    (_, _, for_everyone), *others = parts
    rest = sets.index(sets.masks & ~problem.follow_ups.variables)
    added, sums = np.zeros_like(for_everyone), for_everyone.copy()
    for group, share, own in others:
        smaller = rest[group.sets] = sets.index(sets.masks[group.sets] & ~group.variables)
        added[..., group.sets] = share * (own[..., group.sets] - own[..., smaller])
    for size in range(1, sets.sizes.max() + 1):
        level = sets.sizes == size
        sums[..., level] = sums[..., rest[level]] + added[..., level]
    return sums


class _Part(NamedTuple):
    group: Group
    weight: float
    """The group's share of subjects, or 0 if it is too small to score."""
    model: Model


class AmongAsked:
    def __init__(self, fit: ModelMaker, space: Space, sample: Sample, seed: int) -> None:
        self._space, self._counts, self._follow_ups = space, sample.counts, space.problem.follow_ups
        self._asked = Asked(self._follow_ups, sample.counts)
        self._parts = {
            condition: _Part(
                group,
                0.0 if self._asked.is_seldom(group.variables) else self._asked.share(group.variables),
                fit(space, sample.of(self._to_fit(group.variables)), seed),
            )
            for condition, group in groups_of(space.problem, space.sets).items()
        }
        self.least_subjects_a_cell = self._parts[()].model.least_subjects_a_cell

    def _to_fit(self, variables: int) -> Counts:
        follow_ups = self._follow_ups
        unused = follow_ups.variables & ~follow_ups.asked_with(variables) | follow_ups.fixed_by(variables)
        found = without(
            self._asked.meeting(follow_ups.condition(variables)),
            membership([unused], self._space.problem.variable_count),
        )
        # A model needs somebody, and one value says nothing of any link.
        lone = np.where(np.arange(found.patterns.shape[1]) == members(variables)[0], 0, NOT_MEASURED)
        return found if found.total else Counts.from_rows([lone])

    @cached_property
    def estimate(self) -> Estimate:
        """A set's subjects include those who passed it over, so that plans and penalties keep one scale."""
        masks = self._space.sets.masks
        subjects, a_cell = np.full(len(masks), np.nan), np.full(len(masks), np.inf)
        for group, weight, model in self._parts.values():
            if weight:
                subjects[group.sets] = model.estimate.subjects[group.sets] / weight
                a_cell[group.sets] = model.estimate.subjects_a_cell[group.sets]
        # The other sets are in no score, so they must not look short of subjects for want of anyone to ask.
        for index in np.flatnonzero(np.isnan(subjects)):
            mask = int(masks[index])
            is_seldom, asked = self._asked.is_seldom(mask), self._counts.measured_on(mask)
            subjects[index] = self._counts.total if is_seldom else asked / self._asked.share(mask)
        parts = [(g, weight, model.estimate.negative_entropies) for g, weight, model in self._parts.values()]
        return Estimate(subjects, a_cell, joined(self._space.problem, self._space.sets, parts))

    def resamples(self) -> Floats:
        scored = (part for part in self._parts.values() if part.weight)
        return joined(
            self._space.problem,
            self._space.sets,
            ((group, weight, model.resamples()) for group, weight, model in scored),
        )

    def needs(self, evidence: Evidence, graph: Integers, rivals: Integers, losses: Floats) -> Floats:
        needs = np.zeros(len(self._space.places))
        for group, weight, model in self._parts.values():
            if weight:
                own = evidence._replace(resamples=evidence.resamples / weight)
                needs += weight * model.needs(own, graph, rivals, losses) * group.sets[self._space.places]
        return needs

    def conditionals(self, graph: Graph) -> list[Floats]:
        """A follow-up's are among those who are asked it."""
        found = {c: part.model.conditionals(_only(graph, part.group)) for c, part in self._parts.items()}
        return [found[self._follow_ups.condition(1 << child)][child] for child in range(len(graph))]

    def resampled_conditionals(self, graphs: Sequence[Graph]) -> list[list[Floats]]:
        found = {
            condition: model.resampled_conditionals([_only(graph, group) for graph in graphs])
            for condition, (group, _, model) in self._parts.items()
        }
        owners = [found[self._follow_ups.condition(1 << child)] for child in range(len(graphs[0]))]
        return [[own[fit][child] for child, own in enumerate(owners)] for fit in range(len(graphs))]

    def misfits(self) -> Sequence[Misfit]:
        found = [
            misfit
            for condition, part in self._parts.items()
            for misfit in (part.model.misfits() if part.weight else ())
            if self._follow_ups.condition(variables := mask_of(misfit.variables)) == condition
            and not self._follow_ups.apart(variables)
        ]
        return sorted(found, key=lambda misfit: -misfit.information)


def _only(graph: Graph, group: Group) -> Graph:
    return tuple(parents * (group.variables >> child & 1) for child, parents in enumerate(graph))
