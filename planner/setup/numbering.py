"""Between the user's names and the engine's numbers: variable `v` is the `v`th declared."""

from collections.abc import Iterable

from engine.catalogue import DEFAULT_GOAL, GOALS, MODELS
from engine.core.bitsets import mask_of, members
from engine.core.follow_ups import FollowUps
from engine.core.prices import Prices
from engine.core.problem import Pair, Problem
from planner.follow_ups import follow_ups_of
from planner.memo import once_for_each
from planner.settings import Edge, Settings
from planner.setup.constraints import against_time, never_together


@once_for_each
def problem_of(settings: Settings) -> Problem:
    index = _numbers(settings)

    def numbered(edges: Iterable[Edge]) -> frozenset[Pair]:
        return frozenset(sorted((index[first], index[second]) for first, second in edges))

    # The paper method settles no pairs, so its findings must not be worked out as if it did.
    ignored = GOALS[settings.goal].settles_pairs and not settings.settles_pairs
    return Problem(
        cardinalities=tuple(len(variable.states) for variable in settings.variables),
        max_parents=settings.max_parents,
        panel_size=settings.panel_size,
        epsilon=settings.epsilon,
        delta=settings.delta,
        known=frozenset(index[name] for name in settings.known),
        incompatible=numbered(never_together(settings)),
        required=numbered(settings.required_edges),
        forbidden=numbered({*settings.forbidden_edges, *against_time(settings.tiers)}),
        budget=settings.budget,
        max_panels=settings.max_panels,
        tie_break=settings.tie_break,
        goal=DEFAULT_GOAL if ignored else settings.goal,
        model=MODELS[settings.model],
        ordered=frozenset(index[name] for name in settings.ordered),
        forms=tuple(mask_for(settings, form) for form in settings.form_panels),
        prices=prices_of(settings) if settings.priced else None,
        panel_cost=settings.panel_cost,
        cost_budget=settings.cost_budget,
        min_strength=0.0 if ignored else settings.min_strength or 0.0,
        focus=frozenset(index[name] for name in settings.focus),
        follow_ups=numbered_follow_ups(settings),
        more_parents=settings.settles_pairs and not settings.limits_parents,
        rounds=settings.rounds,
    )


def numbered_follow_ups(settings: Settings) -> FollowUps:
    rules = []
    for name, (source, *states) in follow_ups_of(settings).items():
        place = settings.names.index(source)
        passing = mask_of(map(settings.variables[place].states.index, states))
        rules.append((settings.names.index(name), place, passing))
    return FollowUps(tuple(rules))


@once_for_each
def prices_of(settings: Settings) -> Prices:
    """A variable in no test costs 1, and a known one nothing."""
    tests = [(mask_for(settings, test.variables), test.cost) for test in settings.tests.values()]
    in_tests = {name for test in settings.tests.values() for name in test.variables}
    for name in set(settings.names) - in_tests - set(settings.known):
        tests.append((mask_for(settings, [name]), 1.0))
    return Prices(tuple(sorted(tests)), settings.subject_cost)


def mask_for(settings: Settings, names: Iterable[str]) -> int:
    return mask_of(map(_numbers(settings).__getitem__, names))


def names_in(settings: Settings, mask: int) -> tuple[str, ...]:
    return tuple(map(settings.names.__getitem__, members(mask))) if mask else ()


@once_for_each
def _numbers(settings: Settings) -> dict[str, int]:
    return {name: number for number, name in enumerate(settings.names)}
