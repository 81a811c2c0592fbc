"""Where a study stands: the engine's assessment, by name."""

from collections.abc import Iterable, Sequence

from engine.equivalence import cpdag_of
from engine.problem import Pair
from engine.results import Cpdag
from planner.results import WEAK_SUPPORT, EdgeSupport, EquivalenceClass, Families, Forecast, Status
from planner.settings import Edge, Settings
from planner.setup.numbering import mask_for, names_in, problem_of
from planner.storage.batches import batch_from_bytes
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import Analyst, analyst_for
from planner.study.assumptions import assumption_warnings
from planner.study.rounds import budget_left
from planner.text.numbers import counted, nats
from planner.text.wording import some_of

CLASSES_LISTED = 20
PAIRS_NAMED = 5


def status_of(file: StudyFile, ledger: Ledger) -> Status:
    with analyst_for(file) as analyst:
        return _status(analyst, ledger)


def _status(analyst: Analyst, ledger: Ledger) -> Status:
    settings, names = ledger.settings, ledger.settings.names
    assessment = analyst.engine(ledger).assess()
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
    budget_spent = budget_left(analyst, ledger) == 0
    graph = _families(settings, enumerate(assessment.graph))
    notes = [*assessment.notes, *_weak_edge_notes(graph, edges), *_constraint_notes(settings)]
    if budget_spent and not assessment.finished:
        notes.insert(0, _budget_note(settings, assessment.gap))
    return Status(
        round=len(ledger.rounds),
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
        naive_subjects=int(assessment.naive_subjects),
        naive_is_estimate=bool(assessment.naive_is_estimate),
        forecast=Forecast(*map(int, assessment.forecast)),
        budget_spent=budget_spent,
        notes=tuple(notes),
        warnings=_warnings(analyst, ledger),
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


def _warnings(analyst: Analyst, ledger: Ledger) -> tuple[str, ...]:
    settings = ledger.settings
    known = mask_for(settings, settings.known)
    rounds = [
        (
            number,
            analyst.round_counts(ledger, number),
            [panel | known for panel in batch_from_bytes(analyst.file.body(plan)).panels],
        )
        for number, plan in ledger.rounds.items()
    ]
    return tuple(assumption_warnings(settings, rounds))


def _budget_note(settings: Settings, gap: float) -> str:
    return (
        f"The budget of {counted(settings.budget or 0, 'subject')} is spent. This is the best graph so far, "
        f"with a gap of {nats(gap)}: the tolerance of {nats(settings.epsilon)} is not claimed. Raise the "
        "budget to go on."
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
        f"The graph has {counted(len(weak), 'edge')} with under {WEAK_SUPPORT:.0%} support "
        f"({some_of(weak, PAIRS_NAMED)}). The gap vouches for the graph's fit, not for each edge: a weak "
        "edge may be chance, and so may the directions of the edges beside it."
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
