"""The caveats that go with a status, the most pressing first."""

from collections.abc import Iterator, Sequence

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import GOALS
from planner.results import WEAK_SUPPORT, Link, Status
from planner.settings import Settings
from planner.setup.advice import model_advice
from planner.setup.coverage import coverage_notes
from planner.setup.parents import what_if_warning
from planner.storage.ledger import Ledger
from planner.text import findings, settling
from planner.text.follow_ups import who_is_asked
from planner.text.labels import mention
from planner.text.numbers import counted
from planner.text.presenters import presenter_of
from planner.text.rounds import limits_to_raise
from planner.text.settings import budget_in_words, loosening_note
from planner.text.wording import some_of

PAIRS_NAMED = 3


def notes_on(engine: ActiveBNSL, ledger: Ledger, status: Status, links: Sequence[Link]) -> tuple[str, ...]:
    settings = ledger.settings
    notes = [
        loosening_note(ledger.past.amendments),
        _budget_note(settings, status) if status.budget_spent and not status.finished else "",
        _withdrawal_note(engine, settings),
        presenter_of(settings).unmeasured_note(status) if status.unmeasured else "",
        *(doubt.warning for doubt in status.doubts if doubt.warning not in status.warnings),
        *engine.assess().notes,
        *_set_aside_notes(settings, links),
        *(() if status.finished else model_advice(settings)),
        what_if_warning(engine, settings),
        *coverage_notes(engine, settings),
        _weak_edge_note(settings, status, links),
        *_constraint_notes(settings),
        *_scope_notes(settings),
    ]
    return tuple(filter(None, notes))


def _named(links: Sequence[Link], settings: Settings) -> str:
    return some_of([findings.pair_name(link, settings) for link in links], PAIRS_NAMED)


def _budget_note(settings: Settings, status: Status) -> str:
    outcome = presenter_of(settings).out_of_budget
    mend = f"Raise {limits_to_raise(status)} to go on."
    return f"The budget of {budget_in_words(settings)} is spent. {outcome} {mend}"


def _withdrawal_note(engine: ActiveBNSL, settings: Settings) -> str:
    pairs = [mention(settings, *(settings.names[end] for end in pair)) for pair in engine.withdrawn()]
    if not pairs:
        return ""
    return (
        f"{counted(len(pairs), 'link is', 'links are')} withdrawn: {'; '.join(pairs)}. Before the latest "
        f"round {'it' if len(pairs) == 1 else 'they'} counted as found, but the evidence now falls short. Do "
        f"not report {'it' if len(pairs) == 1 else 'them'} as found."
    )


def _set_aside_notes(settings: Settings, links: Sequence[Link]) -> Iterator[str]:
    aside = [link for link in links if link.set_aside]
    for name, reason in settling.REASONS.items():
        pairs = [link for link in aside if link.set_aside == name]
        if pairs and reason.mend and name in presenter_of(settings).noted_reasons:
            yield (
                f"{counted(len(pairs), 'pair is', 'pairs are')} set aside ({_named(pairs, settings)}), "
                f"because {reason.cause}. {reason.mend}"
            )


def _constraint_notes(settings: Settings) -> Iterator[str]:
    if settings.incompatible:
        pairs = some_of(
            [mention(settings, *pair, joint=" with ") for pair in settings.incompatible], PAIRS_NAMED
        )
        yield (
            f"Your settings say that some variables cannot be measured together ({pairs}). Such a pair is "
            "taken to have no link, which is an assumption and not a finding."
        )
    if settings.required_edges or settings.forbidden_edges or len(settings.tiers) > 1:
        yield (
            "Your settings require or exclude some links or directions. Those are assumed and not tested, so "
            "report them as assumptions."
        )


def _scope_notes(settings: Settings) -> Iterator[str]:
    if asked := who_is_asked(settings):
        yield (
            f"{asked} The links of such a follow-up hold only among those who are asked it. They have no "
            "direction, and there is none with the question that leads to it."
        )
    if settings.focus:
        yield (
            f"Only the pairs that hold {mention(settings, *settings.focus, joint=' or ')} are judged. "
            "Links among the other variables are not drawn or listed, though there may be some."
        )


def _weak_edge_note(settings: Settings, status: Status, links: Sequence[Link]) -> str:
    if not (GOALS[settings.goal].keeps_chance_edges or settings.method == "paper"):
        return ""
    supported = {frozenset((edge.source, edge.target)) for edge in status.edges if edge.share >= WEAK_SUPPORT}
    weak = [
        mention(settings, link.source, link.target, joint=" – ")
        for link in findings.with_verdict(findings.in_network(links, status), "possible")
        if status.edges and frozenset((link.source, link.target)) not in supported
    ]
    if not weak:
        return ""
    return (
        f"{counted(len(weak), 'possible link')} in the network ({some_of(weak, PAIRS_NAMED)}) may be chance: "
        f"under {WEAK_SUPPORT:.0%} of reanalyses of the data keep {'it' if len(weak) == 1 else 'each'}. "
        "Report only the links found."
    )
