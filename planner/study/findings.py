"""Links and queries, by name."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import combinations
from numbers import Real
from typing import Any

from engine.active_bnsl import ActiveBNSL
from engine.core.bitsets import mask_of
from engine.core.results import PairFinding
from engine.goals.findings import before_data
from engine.goals.what_if import Answer
from engine.network.inference import TooLargeError
from planner.errors import ConflictError, InvalidValueError, NoResultsError, OverLimitError
from planner.results import Link, Probability
from planner.settings import Settings, Variable
from planner.setup.numbering import names_in, numbered_follow_ups
from planner.setup.parents import what_if_warning
from planner.setup.scalars import declared, number, shown
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import analyst_for
from planner.text.follow_ups import condition
from planner.text.labels import mention


def links_of(engine: ActiveBNSL, settings: Settings) -> tuple[Link, ...]:
    """Strongest first."""
    variables = settings.variables
    found = engine.findings().links if engine.counts.total else before_data(engine.problem)

    missed: dict[int, str] = {}
    for misfit in engine.findings().misfits if engine.counts.total else ():
        for both in combinations(misfit.variables if misfit.information else (), 2):
            missed.setdefault(mask_of(both), misfit.kind)

    subjects = engine.data.sample.heads_together().tolist()
    imposed, excluded = engine.problem.imposed.tolist(), engine.problem.excluded.tolist()

    def named(pair: PairFinding) -> Link:
        source, target = variables[pair.source], variables[pair.target]
        return Link(
            source=source.name,
            target=target.name,
            verdict=pair.verdict,
            directed=pair.directed,
            support=pair.support,
            strength=pair.strength,
            low=pair.low,
            high=pair.high,
            given=names_in(settings, pair.given),
            sign=pair.trend if pair.trend and source.has_order and target.has_order else None,
            subjects=subjects[pair.source][pair.target],
            prior=_assumed(pair, imposed, excluded),
            misfit=missed.get(1 << pair.source | 1 << pair.target) if missed else None,
            settled=pair.settled,
            set_aside=pair.set_aside,
            effective_subjects=pair.effective_subjects,
            direction_support=pair.direction_support,
            direction=pair.direction,
        )

    return tuple(sorted(map(named, found), key=lambda link: -link.strength))


def answers(
    file: StudyFile, ledger: Ledger, asked: Any, given: Any, *, must: bool
) -> dict[str, dict[str, Probability]]:
    """For those `asked`, or with None for all. One that is `given` is left out, or if `must`, refused."""
    settings = ledger.settings
    evidence = _evidence(given, settings)
    names = settings.names if asked is None else [asked] if isinstance(asked, str) else asked
    targets = [settings.names.index(declared(name, settings.names, "the query")) for name in names]
    for target in evidence.keys() & targets if must else ():
        raise ConflictError(f"{settings.names[target]!r} is both asked about and given. Leave it out of one.")
    targets = _askable([target for target in targets if target not in evidence], evidence, settings, must)
    with analyst_for(file) as analyst:
        if not analyst.subjects(ledger):
            raise NoResultsError("The study has no results to answer from yet. Upload some data first.")
        engine = analyst.engine(ledger)
        warning = what_if_warning(engine, settings)
        try:
            found = engine.what_if().query(targets, evidence)
        except TooLargeError:
            raise OverLimitError(
                "The network is too large to work this out. Give fewer answers, or ask about one variable at "
                "a time. If that is refused too, lower the limit on parents or merge some answer options."
            ) from None
    return {settings.names[v]: _by_state(settings, settings.variables[v], found[v], warning) for v in targets}


def _by_state(settings: Settings, variable: Variable, answer: Answer, warning: str) -> dict[str, Probability]:
    if answer.is_contradicted and not warning:
        warning = (
            f"The raw counts of {mention(settings, variable.name)} clearly differ from the network's answer, "
            + (
                "even when weighted, so do not report it."
                if settings.weight_column
                else "so report the counts."
            )
        )
    subjects = int(answer.counts.sum())
    return {
        state: Probability(float(estimate), float(low), float(high), int(count), subjects, warning)
        for state, estimate, low, high, count in zip(variable.states, *answer[:4], strict=True)
    }


def _askable(targets: list[int], evidence: Mapping[int, int], settings: Settings, must: bool) -> list[int]:
    """Less the follow-ups that such a subject is not asked, unless they `must` be answered."""
    follow_ups = numbered_follow_ups(settings)

    def is_asked(variables: set[int]) -> bool:
        passing = follow_ups.condition(mask_of(variables))
        return all(states >> evidence[v] & 1 if v in evidence else states for v, states in passing)

    wanted = [*evidence, *(targets if must else ())]
    for last, variable in enumerate(wanted, 1):
        if not is_asked(set(wanted[:last]) if variable in evidence else {*evidence, variable}):
            name = settings.names[variable]
            raise ConflictError(
                f"{name!r} is asked only if {condition(settings, name)}, which the rest of what is given "
                "rules out. Leave out one or the other."
            )
    return [target for target in targets if is_asked({*evidence, target})]


def _assumed(pair: PairFinding, imposed: list[list[bool]], excluded: list[list[bool]]) -> str | None:
    if imposed[pair.source][pair.target]:
        return "required"
    if excluded[pair.source][pair.target]:
        return "ruled_out"
    return "direction" if pair.direction == "assumed" else None


def _evidence(given: Any, settings: Settings) -> dict[int, int]:
    if not isinstance(given, Mapping | None):
        raise InvalidValueError(
            f"given must map variables to states, as {{'smoker': 'yes'}}, not {shown(given)}."
        )
    places = {name: settings.names.index(declared(name, settings.names, "given")) for name in given or {}}
    return {
        places[name]: state_of(settings.variables[places[name]], value)
        for name, value in (given or {}).items()
    }


def state_of(variable: Variable, value: Any) -> int:
    """The place of the state that `value` names. A numeric variable also takes a measurement."""
    if variable.cut_points and isinstance(value, Real):
        return bisect_right(variable.cut_points, number(value, f"The value given for {variable.name!r}"))
    return variable.states.index(declared(value, variable.states, f"given[{variable.name!r}]", "state"))
