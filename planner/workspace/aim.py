"""Where the next subjects will go, told without issuing a plan."""

from collections import Counter
from functools import lru_cache
from itertools import combinations
from pathlib import Path

from planner.results import Forecast
from planner.setup.numbering import mask_for, names_in
from planner.storage.file import StudyFile
from planner.study.analysis import analyst_for
from planner.study.facade import Study
from planner.study.rounds import next_round, open_round
from planner.study.spending import allowance_of


def subjects_ahead(study: Study) -> Counter[frozenset[str]]:
    """By pair, the subjects whom the open round is still to measure on both.

    Nothing is stored, since a plan once issued decides which round later uploads belong to.
    """
    return _worked_out(study.path, StudyFile(study.path).read().plan_key).copy()


def arrows_ahead(study: Study, subjects: int) -> tuple[int, Forecast | None]:
    """Of a further round: the subjects that the budget allows, and the arrows that they should add."""
    return _further_round(study.path, StudyFile(study.path).read().plan_key, subjects)


@lru_cache(maxsize=32)
def _further_round(path: Path, _plan_key: str, subjects: int) -> tuple[int, Forecast | None]:
    file = StudyFile(path)
    with analyst_for(file) as analyst:
        batch = next_round(analyst, file.read(), subjects).batch
    return batch.subjects, Forecast(*batch.arrows) if batch.arrows else None


@lru_cache(maxsize=8)
def _worked_out(path: Path, _plan_key: str) -> Counter[frozenset[str]]:
    file = StudyFile(path)
    ledger = file.read()
    with analyst_for(file) as analyst:
        left = allowance_of(analyst, ledger).shrunk(open_round(analyst, ledger).missing)
    known = mask_for(ledger.settings, ledger.settings.known)
    ahead: Counter[frozenset[str]] = Counter()
    for panel, subjects in left.items():
        for pair in combinations(names_in(ledger.settings, panel | known), 2):
            ahead[frozenset(pair)] += subjects
    return +ahead
