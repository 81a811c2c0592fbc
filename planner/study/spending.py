"""What a study has spent, and what its budgets have left."""

from dataclasses import replace

from engine.core.prices import PLACES, Prices
from engine.design.allowance import Allowance
from planner.setup.numbering import prices_of, problem_of
from planner.storage.batches import batch_from_bytes
from planner.storage.ledger import Ledger, UploadEntry
from planner.study.analysis import Analyst
from planner.study.places import credited, fillings


def spent(analyst: Analyst, ledger: Ledger) -> float:
    """A subject who takes a place costs its whole panel: a test that failed was paid for all the same."""
    analyst, ledger = analyst.as_answered(ledger)  # So was one whose answer now counts as missing.
    prices = [_prices_for(upload, ledger) for upload, _ in ledger.shares]
    total = sum(map(Prices.of_counts, prices, analyst.counts(ledger)), 0.0)
    if not ledger.settings.priced:
        return round(total, PLACES)
    of_round = {share.round: own for (_, share), own in zip(ledger.shares, prices, strict=True)}
    for number, plan in ledger.rounds.items():
        places, own = batch_from_bytes(analyst.file.body(plan)).panels, of_round[number]
        turnout = analyst.turnout(ledger, number)
        filled = fillings(places, credited(turnout, places, ledger.settings), ledger.settings)
        filled += turnout.drawn + turnout.late
        for (panel, measured), subjects in filled.items():
            total += subjects * (own.of_tests(panel | measured) - own.of_tests(measured))
    return round(total, PLACES)


def spent_unplanned(analyst: Analyst, ledger: Ledger) -> float:
    """On the subjects whom no plan asked for."""
    analyst, ledger = analyst.as_answered(ledger)
    prices = [_prices_for(upload, ledger) for upload, _ in ledger.shares]
    return sum(map(Prices.of_counts, prices, analyst.unplanned(ledger)), 0.0)


def allowance_of(analyst: Analyst, ledger: Ledger) -> Allowance:
    # Rows that came when nothing was planned make no round, for the engine either.
    rounds = (
        sum(bool(analyst.asked_in(ledger, own)) for own in ledger.rounds) if ledger.settings.rounds else 0
    )
    whole = Allowance.left(problem_of(ledger.settings), rounds=rounds)
    subjects = 0 if whole.subjects is None else analyst.subjects(ledger)
    return whole.less(subjects, 0.0 if whole.funds is None else spent(analyst, ledger))


def _prices_for(upload: UploadEntry, ledger: Ledger) -> Prices:
    """Those of its day, or if there were none yet, the first that were set."""
    now = ledger.settings
    then = next((settings for settings in ledger.settings_since(upload) if settings.priced), now)
    return prices_of(replace(now, tests=then.tests, subject_cost=then.subject_cost, known=then.known))
