"""Where a study stands: the engine's assessment, by name."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap

import numpy as np

from engine.active_bnsl import ActiveBNSL
from engine.core.counts import INDEPENDENT, Counts
from engine.core.problem import Pair
from engine.core.results import Cpdag
from engine.network.choices import local_choices
from engine.network.equivalence import cpdag_of
from planner.relations.wording import relation_warnings
from planner.results import (
    AGREEMENT,
    EARLIER,
    Alternative,
    Doubt,
    EdgeSupport,
    EquivalenceClass,
    Families,
    Family,
    Forecast,
    Link,
    Snapshot,
    Status,
)
from planner.settings import DESIGN_COLUMNS, Edge, Settings
from planner.setup.numbering import names_in, problem_of
from planner.setup.outlook import at_price
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import Analyst, analyst_for
from planner.study.checks.assumptions import answer_rate, assumption_warnings, variance_inflation
from planner.study.checks.relations import relations_in, without_follow_ups
from planner.study.checks.sample import sample_doubts
from planner.study.checks.shared_values import shared_values
from planner.study.findings import links_of
from planner.study.notes import notes_on
from planner.study.spending import allowance_of, spent, spent_unplanned
from planner.text.findings import does_not_vary
from planner.text.follow_ups import fault_note
from planner.text.results.misfits import misfit_warnings
from planner.text.spelling import fold
from planner.text.wording import share_of_dependence
from planner.uploads.assignments import against_filters
from planner.uploads.rows import Rows
from planner.uploads.sample.offers import unused

CLASSES_LISTED = 20
_LOWEST_ANSWER_RATE = 0.9


def snapshot_of(file: StudyFile, ledger: Ledger) -> Snapshot:
    with analyst_for(file) as analyst:
        engine = analyst.engine(ledger)
        links = links_of(engine, ledger.settings)
        status = _status(analyst, ledger, links)
        return Snapshot(replace(status, notes=notes_on(engine, ledger, status, links)), links)


def _status(analyst: Analyst, ledger: Ledger, links: Sequence[Link]) -> Status:
    settings, names = ledger.settings, ledger.settings.names
    engine = analyst.engine(ledger)
    assessment, findings = engine.assess(), engine.findings() if engine.counts.total else None
    dependence = findings.dependence if findings else 0.0
    # A score can join a pair of which the data say nothing. No class is to show that as a link.
    baseless = {
        frozenset((link.source, link.target)) for link in links if does_not_vary(link) and not link.prior
    }
    graph_cpdag = cpdag_of(assessment.graph, problem_of(settings))
    graph_class = next(
        (
            _class(settings, baseless, c.cpdag, c.share, c.shortfall)
            for c in assessment.candidates
            if c.cpdag == graph_cpdag
        ),
        _class(settings, baseless, graph_cpdag, None, 0.0),
    )
    edges = tuple(
        EdgeSupport(names[first], names[second], min(1.0, float(sum(shares))), *map(float, shares))
        for (first, second), shares in sorted(assessment.support.items())
        if frozenset((names[first], names[second])) not in baseless
    )
    rounds = [
        (number, analyst.round_counts(ledger, number), analyst.asked_in(ledger, number))
        for number in ledger.stages
    ]
    misfits = findings.misfits if findings else ()
    uploads = analyst.rows(ledger) if ledger.active else []
    relations = relations_in(settings, engine.counts, uploads, misfits) if findings else []
    unplanned = sum(counts.total for counts in analyst.unplanned(ledger))
    with_skipping = partial(_with_skipping, engine, answer_rate(settings, rounds), unplanned)
    naive_subjects = with_skipping(assessment.naive_subjects)
    forecast, naive_cost, cost_forecast = Forecast(*map(int, assessment.forecast)), None, None
    if settings.priced:
        cost_forecast = at_price(forecast, _usual_price(engine, analyst.unplanned(ledger)))
        naive_cost = spent(analyst, ledger)
        if assessment.naive_is_estimate:
            planned = (naive_subjects - unplanned) * engine.layout.even_price
            naive_cost = round(planned + spent_unplanned(analyst, ledger), 2) if naive_subjects else 0.0
    states = Counter(link.state for link in links)
    analysed, design = analyst.analysed(ledger) if findings else None, engine.data.sample
    columns = _unused_columns(uploads, settings)
    made = relation_warnings([found for found in relations if found.is_made], settings)
    spread = variance_inflation(design, engine.problem.cardinalities)
    doubts = [
        *map(Doubt, made),
        *(shared_values(analysed.table.only(analysed.is_kept), links, settings) if analysed else ()),
        *(sample_doubts(analysed, uploads) if analysed else ()),
        *map(Doubt, assumption_warnings(settings, without_follow_ups(rounds, relations, settings), spread)),
    ]
    clusters = len(np.unique(design.clusters[design.clusters != INDEPENDENT])) or None
    return Status(
        round=ledger.last_round,
        subjects=analyst.subjects(ledger),
        finished=bool(assessment.finished),
        gap=float(assessment.gap),
        epsilon=settings.epsilon,
        graph=_families(settings, enumerate(assessment.graph)),
        accepted=_families(settings, assessment.accepted.items()),
        graph_class=graph_class,
        classes=tuple(
            _class(settings, baseless, candidate.cpdag, candidate.share, candidate.shortfall)
            for candidate in assessment.candidates[:CLASSES_LISTED]
        ),
        class_count=len(assessment.candidates),
        edges=tuple(sorted(edges, key=lambda edge: -edge.share)),
        naive_subjects=naive_subjects,
        naive_is_estimate=bool(assessment.naive_is_estimate),
        forecast=forecast,
        budget_spent=allowance_of(analyst, ledger).is_spent,
        notes=(),
        warnings=(
            *filter(None, [fault_note(settings)]),
            *(doubt.warning for doubt in doubts),
            *relation_warnings([found for found in relations if not found.is_made], settings),
            *against_filters(Counts.pooled(analyst.counts(ledger), len(names)), settings),
            *misfit_warnings(misfits, settings),
        ),
        dependence=dependence,
        dependence_share=share_of_dependence(dependence, assessment.gap),
        unmeasured=tuple(names_in(settings, mask) for mask in (findings.unmeasured if findings else ())),
        gap_is_provisional=assessment.gap_is_provisional,
        spent=spent(analyst, ledger),
        naive_cost=naive_cost,
        cost_forecast=cost_forecast,
        resolution=engine.data.settling.resolution if findings else 1.0,
        min_strength=settings.min_strength,
        established_pairs=states["found"],
        weak_pairs=states["ruled_out"],
        open_pairs=states["open"],
        set_aside_pairs=states["set_aside"],
        sampling_columns=columns,
        earlier_subjects=analyst.round_counts(ledger, EARLIER).total,
        unplanned_subjects=unplanned,
        choices=_choices(engine, names, baseless) if findings else (),
        families=_found_families(settings, links, assessment.accepted),
        naive_range=(with_skipping(assessment.naive_range[0]), with_skipping(assessment.naive_range[1])),
        naive_curve=tuple(Forecast(*map(with_skipping, own)) for own in assessment.naive_curve),
        rounds_left=allowance_of(analyst, ledger).rounds,
        design_effect=engine.data.design_effect,
        weighted=bool(analysed and analysed.table.weights is not None),
        clusters=clusters,
        people=analysed.people if analysed else None,
        straightliners=analysed.heads(analysed.is_straightliner) if analysed else 0,
        duplicates=analysed.heads(analysed.is_duplicate) if analysed else 0,
        doubts=(*unused(columns, settings), *doubts),
    )


def _unused_columns(uploads: Sequence[Rows], settings: Settings) -> tuple[str, ...]:
    in_use = {fold(getattr(settings, name) or "") for name in DESIGN_COLUMNS}
    return tuple(dict.fromkeys(n for rows in uploads for n in rows.sampling_columns if fold(n) not in in_use))


def _found_families(
    settings: Settings, links: Sequence[Link], accepted: Collection[int]
) -> dict[str, Family]:
    found: dict[str, dict[str, Link]] = {name: {} for name in settings.names}
    for link in links:
        if link.state == "found":
            found[link.source][link.target] = found[link.target][link.source] = link

    def family(name: str, is_settled: bool) -> Family:
        own = {other: found[name][other] for other in sorted(found[name], key=settings.names.index)}
        return Family(
            parents=tuple(other for other, link in own.items() if link.directed and link.target == name),
            children=tuple(other for other, link in own.items() if link.directed and link.source == name),
            neighbours=tuple(other for other, link in own.items() if not link.directed),
            links_settled=is_settled,
            directions_settled=is_settled and all(link.direction != "open" for link in own.values()),
        )

    judged = settings.focus or settings.names
    return {name: family(name, v in accepted) for v, name in enumerate(settings.names) if name in judged}


def _choices(
    engine: ActiveBNSL, names: Sequence[str], baseless: Iterable[frozenset[str]]
) -> tuple[tuple[Alternative, ...], ...]:
    def named(pairs: Iterable[Pair]) -> tuple[Edge, ...]:
        return tuple((names[u], names[v]) for u, v in pairs)

    def alternative(own: Cpdag, share: float) -> Alternative:
        links = sorted((min(edge), max(edge)) for edge in (*own.directed, *own.undirected))
        return Alternative(named(links), share, named(own.directed))

    if engine.problem.settles_pairs:
        return tuple(tuple(starmap(alternative, own)) for own in engine.data.classes.choices(AGREEMENT))
    left_out = sorted((min(map(names.index, pair)), max(map(names.index, pair))) for pair in baseless)
    choices = local_choices(engine.assess().candidates, AGREEMENT, left_out)
    return tuple(tuple(Alternative(named(pairs), share) for pairs, share in own) for own in choices)


def _families(settings: Settings, parents_by_child: Iterable[tuple[int, int]]) -> Families:
    return {settings.names[child]: names_in(settings, parents) for child, parents in sorted(parents_by_child)}


def _class(
    settings: Settings,
    left_out: Collection[frozenset[str]],
    cpdag: Cpdag,
    share: float | None,
    shortfall: float,
) -> EquivalenceClass:
    names = settings.names

    def named(pairs: tuple[Pair, ...]) -> tuple[Edge, ...]:
        edges = ((names[first], names[second]) for first, second in pairs)
        return tuple(edge for edge in edges if frozenset(edge) not in left_out)

    return EquivalenceClass(
        named(cpdag.directed),
        named(cpdag.undirected),
        None if share is None else float(share),
        float(shortfall),
    )


def _with_skipping(engine: ActiveBNSL, answered: float, unplanned: int, naive: int) -> int:
    """The naive subjects would skip items too. To err against the saving, only pairs allow for it."""
    assessment, rate = engine.assess(), max(answered, _LOWEST_ANSWER_RATE)
    # With nothing yet to aim by, the figure is the study's own, whose subjects have done their skipping.
    if naive in (0, engine.counts.total) or not assessment.naive_is_estimate or rate == 1:
        return int(naive)
    return unplanned + round((naive - unplanned) / rate**2)


def _usual_price(engine: ActiveBNSL, unplanned: Sequence[Counts]) -> float:
    """Of a planned subject. A pilot's complete rows say nothing of what the rest will cost."""
    prices, planned = engine.problem.prices, engine.counts.total - sum(part.total for part in unplanned)
    if not (prices and planned):
        return engine.layout.even_price
    return (engine.spent - sum(map(prices.of_counts, unplanned))) / planned
