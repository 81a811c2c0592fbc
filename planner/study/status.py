"""Where a study stands: the engine's assessment, by name."""

from collections.abc import Iterable, Sequence

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import GOALS, MODELS
from engine.equivalence import cpdag_of
from engine.problem import Pair
from engine.results import Cpdag
from planner.results import WEAK_SUPPORT, EdgeSupport, EquivalenceClass, Families, Forecast, Snapshot, Status
from planner.settings import Edge, Settings
from planner.setup.advice import model_advice
from planner.setup.numbering import mask_for, names_in, problem_of
from planner.setup.outlook import at_price
from planner.storage.batches import batch_from_bytes
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import Analyst, analyst_for
from planner.study.assumptions import Round, answer_rate, assumption_warnings
from planner.study.findings import links_of
from planner.study.spending import allowance_of, spent
from planner.text.misfits import misfit_warnings
from planner.text.numbers import counted
from planner.text.settings import budget_in_words, loosening_note
from planner.text.wording import share_of_dependence, some_of, unmeasured_note

CLASSES_LISTED = 20
PAIRS_NAMED = 5
_LOWEST_ANSWER_RATE = 0.9


def snapshot_of(file: StudyFile, ledger: Ledger) -> Snapshot:
    with analyst_for(file) as analyst:
        return Snapshot(_status(analyst, ledger), links_of(analyst.engine(ledger), ledger.settings))


def _status(analyst: Analyst, ledger: Ledger) -> Status:
    settings, names = ledger.settings, ledger.settings.names
    engine = analyst.engine(ledger)
    assessment = engine.assess()
    dependence = engine.findings().dependence if engine.counts.total else 0.0
    unmeasured = (
        [names_in(settings, mask) for mask in engine.findings().unmeasured] if engine.counts.total else []
    )
    misfits = engine.findings().misfits if engine.counts.total else ()
    graph_cpdag = cpdag_of(assessment.graph, problem_of(settings))
    graph_class = next(
        (
            _class(settings, c.cpdag, c.share, c.shortfall)
            for c in assessment.candidates
            if c.cpdag == graph_cpdag
        ),
        _class(settings, graph_cpdag, None, 0.0),
    )
    edges = tuple(
        EdgeSupport(names[first], names[second], min(1.0, float(sum(shares))), *map(float, shares))
        for (first, second), shares in sorted(assessment.support.items())
    )
    budget_spent = allowance_of(analyst, ledger).is_spent
    graph = _families(settings, enumerate(assessment.graph))
    notes = [*assessment.notes, *_constraint_notes(settings)]
    if model_note := MODELS[settings.model].status_note:
        notes.append(model_note)
    if not assessment.finished:
        notes += model_advice(settings)
    if GOALS[settings.goal].keeps_chance_edges or settings.method == "paper":
        notes += _weak_edge_notes(graph, edges)
    if unmeasured:
        notes.insert(0, unmeasured_note(unmeasured))
    if budget_spent and not assessment.finished:
        notes.insert(0, _budget_note(settings))
    if loosened := loosening_note(ledger.past.amendments):
        notes.insert(0, loosened)
    rounds = _rounds(analyst, ledger)
    naive_subjects = _naive_subjects(engine, rounds)
    forecast, naive_cost, cost_forecast = Forecast(*map(int, assessment.forecast)), None, None
    if settings.priced:
        usual = engine.spent / engine.counts.total if engine.counts.total else engine.space.even_price
        cost_forecast = at_price(forecast, usual)
        naive_cost = (
            round(naive_subjects * engine.space.even_price, 2)
            if assessment.naive_is_estimate
            else spent(analyst, ledger)
        )
    return Status(
        round=ledger.last_round,
        subjects=analyst.subjects(ledger),
        finished=bool(assessment.finished),
        gap=float(assessment.gap),
        epsilon=settings.epsilon,
        graph=graph,
        accepted=_families(settings, assessment.accepted.items()),
        graph_class=graph_class,
        classes=tuple(
            _class(settings, candidate.cpdag, candidate.share, candidate.shortfall)
            for candidate in assessment.candidates[:CLASSES_LISTED]
        ),
        class_count=len(assessment.candidates),
        edges=tuple(sorted(edges, key=lambda edge: -edge.share)),
        naive_subjects=naive_subjects,
        naive_is_estimate=bool(assessment.naive_is_estimate),
        forecast=forecast,
        budget_spent=budget_spent,
        notes=tuple(notes),
        warnings=(*assumption_warnings(settings, rounds), *misfit_warnings(misfits, settings)),
        dependence=dependence,
        dependence_share=share_of_dependence(dependence, assessment.gap),
        unmeasured=tuple(unmeasured),
        gap_is_provisional=assessment.gap_is_provisional,
        spent=spent(analyst, ledger),
        naive_cost=naive_cost,
        cost_forecast=cost_forecast,
    )


def _families(settings: Settings, parents_by_child: Iterable[tuple[int, int]]) -> Families:
    return {settings.names[child]: names_in(settings, parents) for child, parents in sorted(parents_by_child)}


def _class(settings: Settings, cpdag: Cpdag, share: float | None, shortfall: float) -> EquivalenceClass:
    names = settings.names

    def named(pairs: tuple[Pair, ...]) -> tuple[Edge, ...]:
        return tuple((names[first], names[second]) for first, second in pairs)

    return EquivalenceClass(
        named(cpdag.directed),
        named(cpdag.undirected),
        None if share is None else float(share),
        float(shortfall),
    )


def _rounds(analyst: Analyst, ledger: Ledger) -> list[Round]:
    rounds: list[Round] = []
    for number, plan in ledger.rounds.items():
        known = mask_for(ledger.settings, ledger.known_in(number))
        panels = [panel | known for panel in batch_from_bytes(analyst.file.body(plan)).panels]
        rounds.append((number, analyst.round_counts(ledger, number), panels))
    return rounds


def _naive_subjects(engine: ActiveBNSL, rounds: Sequence[Round]) -> int:
    """Its subjects would skip items too. To err against the saving, that is allowed for only in pairs."""
    assessment = engine.assess()
    if not assessment.naive_is_estimate or (rate := max(answer_rate(rounds), _LOWEST_ANSWER_RATE)) == 1:
        return int(assessment.naive_subjects)
    return round(assessment.naive_subjects / rate**2)


def _budget_note(settings: Settings) -> str:
    return (
        f"The budget of {budget_in_words(settings)} is spent. This is the best network so "
        "far, and the tolerance is not claimed. Raise the budget to go on."
    )


def _weak_edge_notes(graph: Families, edges: Sequence[EdgeSupport]) -> list[str]:
    supported = {frozenset((edge.source, edge.target)) for edge in edges if edge.share >= WEAK_SUPPORT}
    weak = [
        f"{parent} – {child}"
        for child, parents in graph.items()
        for parent in parents
        if edges and frozenset((parent, child)) not in supported
    ]
    if not weak:
        return []
    return [
        f"The network has {counted(len(weak), 'link')} with under {WEAK_SUPPORT:.0%} support "
        f"({some_of(weak, PAIRS_NAMED)}). Such a link may be chance. Report only the established ones."
    ]


def _constraint_notes(settings: Settings) -> list[str]:
    notes = []
    if settings.incompatible:
        pairs = some_of([f"{first} with {second}" for first, second in settings.incompatible], PAIRS_NAMED)
        notes.append(
            f"Families that hold an incompatible pair ({pairs}) cannot be measured, and are "
            "ruled out. The gap is against the best graph that remains, and a missing edge within such a "
            "pair is no finding."
        )
    if settings.required_edges or settings.forbidden_edges or len(settings.tiers) > 1:
        notes.append(
            "Prior knowledge (required edges, forbidden edges or tiers) rules some families out. It is "
            "assumed, not tested: the gap is against the best graph that it allows."
        )
    return notes
