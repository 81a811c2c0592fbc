"""What a study wants to learn and what it may measure, with variables numbered from 0."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import combinations
from math import inf
from operator import and_

import numpy as np

from engine.core.arrays import Integers, Truths
from engine.core.bitsets import mask_of, masks_of, members, membership
from engine.core.follow_ups import FollowUps
from engine.core.prices import PLACES, Prices
from engine.core.tuning import TUNING, Tuning

Pair = tuple[int, int]

MAX_VARIABLES = 300
MAX_FOR_EXACT_SEARCH = 60
"""The goals that bound a gap search exactly, with each set of variables in one 64-bit word."""
MAX_STATES = 100
"""A state is one signed byte."""


@dataclass(frozen=True, kw_only=True)
class ModelTraits:
    """As much of a model as bears on what must be measured."""

    name: str = "tables"
    pairs_only: bool = False
    """Whether it works from the pairs' correlations, and so never needs a whole family on one subject."""
    uses_order: bool = False
    """Whether an ordered variable is one number to it, however many states it has."""


@dataclass(frozen=True)
class Problem:
    """The paper's d is `len(cardinalities)`, k is `max_parents` and l is `panel_size`."""

    cardinalities: tuple[int, ...]
    max_parents: int
    panel_size: int
    epsilon: float
    delta: float = 0.05
    known: frozenset[int] = frozenset()
    """Variables recorded for every subject, which take no place in a panel."""
    incompatible: frozenset[Pair] = frozenset()
    """Pairs that cannot be measured on one subject. With a pair come all those between its two tests."""
    required: frozenset[Pair] = frozenset()
    """(parent, child) edges that every graph has."""
    forbidden: frozenset[Pair] = frozenset()
    """(parent, child) edges that no graph has."""
    budget: int | None = None
    max_panels: int | None = None
    """Most distinct panels in one round."""
    tie_break: float = 0.001
    """The `paper` method's charge for an edge, as a share of its ends' lower entropy."""
    goal: str = "structure"
    """A name that only the round loop looks up."""
    model: ModelTraits = field(default_factory=ModelTraits)
    ordered: frozenset[int] = frozenset()
    """Variables whose states are numbered in an order that means something."""
    forms: tuple[int, ...] = ()
    """If any, the only panels that may be used, without the known variables. Each variable is on one."""
    beyond_forms: tuple[int, ...] = ()
    """Sets of variables that subjects already have, such as a pilot's, though no plan may ask for them."""
    prices: Prices | None = None
    """With these, rounds aim at the most progress for their cost, rather than for their subjects."""
    panel_cost: float | None = None
    """The most that one subject's tests may cost."""
    cost_budget: float | None = None
    min_strength: float = 0.0
    """A pair that is surely weaker than this is settled. Without one, the study stops on its tolerance."""
    focus: frozenset[int] = frozenset()
    """If any, only the pairs that hold one of these are in question."""
    follow_ups: FollowUps = field(default_factory=FollowUps)
    tuning: Tuning = TUNING
    more_parents: bool = False
    """Whether the graph of a goal that settles pairs may pass `max_parents`, to hold the links found."""
    rounds: int | None = None
    """The most planned rounds, over which a budget is spread."""

    def __post_init__(self) -> None:
        if not 2 <= self.variable_count <= MAX_VARIABLES:
            raise ValueError(f"A problem needs 2 to {MAX_VARIABLES} variables.")
        if not all(2 <= states <= MAX_STATES for states in self.cardinalities):
            raise ValueError(f"A variable needs 2 to {MAX_STATES} states.")
        if not 1 <= self.max_parents < self.variable_count:
            raise ValueError("max_parents must be at least 1 and below the number of variables.")
        if self.panel_size < min(self.together, self.variable_count - len(self.known)):
            raise ValueError("panel_size must be at least max_parents + 1, or 2 for the pairwise model.")
        if not (self.epsilon > 0 and 0 < self.delta < 1 and self.tie_break >= 0):
            raise ValueError("epsilon must be above 0, delta between 0 and 1, and tie_break at least 0.")
        if self.prices is None and (self.panel_cost, self.cost_budget) != (None, None):
            raise ValueError("A limit on cost needs prices.")
        if self.rounds is not None and self.rounds < 1:
            raise ValueError("rounds must be at least 1.")

    @property
    def variable_count(self) -> int:
        return len(self.cardinalities)

    @property
    def settles_pairs(self) -> bool:
        return self.min_strength > 0

    @property
    def together(self) -> int:
        """The most variables that the model needs on one subject."""
        return 2 if self.model.pairs_only else self.max_parents + 1

    @property
    def most_candidates(self) -> int:
        """The candidate parents of each variable, where a network is not searched among all."""
        return min(self.max_parents + self.tuning.candidate_parents, self.variable_count - 1)

    @property
    def greatest_loss(self) -> float:
        """No graph can lose more than this, whatever the population."""
        return float(np.log(self.cardinalities).sum())

    @cached_property
    def dearest_subject(self) -> float:
        """No planned subject costs more. A cost budget with less than this left is spent."""
        if self.prices is None:
            return 0.0
        if self.forms:
            return max(map(self.prices.of_subject, self.forms))
        dearest = sum(sorted(cost for _, cost in self.prices.tests)[-self.panel_size :])
        return round(self.prices.subject + min(dearest, self.panel_cost or dearest), PLACES)

    def whole(self, variables: int) -> int:
        """A set with all that it brings onto a panel: the rest of its tests, and its filters."""
        more = variables | self.follow_ups.filters(variables) & ~self.known_mask
        more = self.prices.whole(more) if self.prices else more
        return more if more == variables else self.whole(more)

    def can_run(self, panel: int) -> bool:
        """Whether a plan may ask for this panel, given without the known variables."""
        if self.forms:
            return panel in self.forms
        if self.whole(panel) != panel:
            return False
        if self.prices and self.prices.of_tests(panel) > (self.panel_cost or inf):
            return False
        clash = any(self.clashes[variable] & panel for variable in members(panel))
        return panel.bit_count() <= self.panel_size and not clash and not panel & self.known_mask

    def can_measure(self, variables: int) -> bool:
        """Whether some panel that a plan may ask for has all these variables."""
        wanted = variables & ~self.known_mask
        if self.forms:
            return any(wanted & ~form == 0 for form in self.forms)
        return self.can_run(self.whole(wanted))

    def can_measure_each(self, sets: Integers) -> Truths:
        """The same, for lists of variables that are padded with negative numbers."""
        if self.forms or self.prices or self.follow_ups or self.incompatible:
            return np.array(
                [self.can_measure(mask_of(v for v in own if v >= 0)) for own in sets.tolist()], bool
            )
        return ((sets >= 0) & ~np.isin(sets, list(self.known))).sum(axis=1) <= self.panel_size

    def can_fit(self, family: int) -> bool:
        """Whether the forms, or the data beyond them, have together all that the model needs of a family."""
        if not self.leaves_room_for_filters(family):
            return False
        if not self.forms:
            return True
        holders = [self._holders[variable] for variable in members(family)]
        return all(reduce(and_, part) for part in combinations(holders, min(self.together, len(holders))))

    def leaves_room_for_filters(self, family: int) -> bool:
        """A follow-up's family is judged among those asked, so all of it must be measured with the filter."""
        if not (condition := self.follow_ups.condition(family)):
            return True
        parts = list(map(mask_of, combinations(members(family), min(self.together, family.bit_count()))))
        return all(
            self.follow_ups.condition(part) == condition
            and ((part | mask_of(dict(condition))) & ~self.known_mask).bit_count() <= self.panel_size
            for part in parts
        )

    @cached_property
    def _holders(self) -> tuple[int, ...]:
        """For each variable, the set of the panels that have it."""
        panels = [panel | self.known_mask for panel in (*self.forms, *self.beyond_forms)]
        return tuple(
            mask_of(place for place, panel in enumerate(panels) if panel >> variable & 1)
            for variable in range(self.variable_count)
        )

    @cached_property
    def pairs(self) -> Integers:
        """A row for each pair that the study reports on, the lower variable first."""
        every = np.column_stack(np.triu_indices(self.variable_count, 1))
        return every[np.isin(every, list(self.focus)).any(axis=1)] if self.focus else every

    @cached_property
    def excluded(self) -> Truths:
        """For each two variables, whether the settings bar a link."""
        forbidden, excluded = self.matrix_of(self.forbidden), self.matrix_of(self.incompatible)
        for variable in members(self.follow_ups.variables):
            for other in range(self.variable_count):
                excluded[variable, other] |= bool(self.follow_ups.apart(1 << variable | 1 << other))
        return forbidden & forbidden.T | excluded | excluded.T

    @cached_property
    def imposed(self) -> Truths:
        """For each two variables, whether the settings require a link."""
        return self.matrix_of(self.required) | self.matrix_of(self.required).T

    @cached_property
    def measurable(self) -> Truths:
        """`can_measure`, for each two variables at once."""
        count = self.variable_count
        if self.forms:
            on_form = membership((form | self.known_mask for form in self.forms), count).astype(float)
            return on_form.T @ on_form > 0
        brought = membership((self.whole(1 << v & ~self.known_mask) for v in range(count)), count).astype(
            float
        )
        costs = np.zeros(count)
        for test, cost in self.prices.tests if self.prices else ():
            costs[members(test)[0]] = cost
        # A pair takes what each of the two brings, less what they share.
        places, cost_of_pair = (
            (shared := brought * each @ brought.T).diagonal() + shared.diagonal()[:, None] - shared
            for each in (1.0, costs)
        )
        clashes = brought @ membership(self.clashes, count) @ brought.T
        clashes += clashes.diagonal() + clashes.diagonal()[:, None]
        affordable = cost_of_pair.round(PLACES) <= (self.panel_cost or inf)
        return (places <= self.panel_size) & affordable & (clashes == 0)

    @cached_property
    def questions(self) -> Integers:
        """The pairs that the settings leave open."""
        return self.pairs[~(self.excluded | self.imposed)[*self.pairs.T]]

    @cached_property
    def measurable_questions(self) -> Integers:
        return self.questions[self.measurable[*self.questions.T]]

    def matrix_of(self, pairs: Iterable[Pair]) -> Truths:
        matrix = np.zeros((self.variable_count,) * 2, bool)
        matrix[*np.array(list(pairs), np.int64).reshape(-1, 2).T] = True
        return matrix

    @cached_property
    def widths(self) -> tuple[int, ...]:
        """The numbers by which the model describes one variable's state. An edge has a parameter a pair."""
        scored = self.ordered if self.model.uses_order else frozenset()
        return tuple(1 if v in scored else states - 1 for v, states in enumerate(self.cardinalities))

    @cached_property
    def known_mask(self) -> int:
        return mask_of(self.known)

    @cached_property
    def required_parents(self) -> tuple[int, ...]:
        return self._by_second(self.required)

    @cached_property
    def barred(self) -> frozenset[Pair]:
        """The forbidden edges, and those from a variable that its child's subjects may lack, or a filter."""
        follow_ups = self.follow_ups
        return self.forbidden.union(
            (parent, child)
            for child in range(self.variable_count)
            for parent in members(
                follow_ups.variables & ~follow_ups.asked_with(1 << child) | follow_ups.filters(1 << child)
            )
        )

    @cached_property
    def forbidden_parents(self) -> tuple[int, ...]:
        return self._by_second(self.barred)

    @cached_property
    def forbidden_children(self) -> tuple[int, ...]:
        return self._by_second(frozenset(edge[::-1] for edge in self.barred))

    @cached_property
    def clashes(self) -> tuple[int, ...]:
        """For each variable, the set of those that cannot be measured with it."""
        return self._by_second(self.incompatible | {(v, u) for u, v in self.incompatible})

    def _by_second(self, pairs: frozenset[Pair]) -> tuple[int, ...]:
        return tuple(masks_of(self.matrix_of(pairs).T).tolist())
