"""The relations among a study's variables, from all that it has stored."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine.core.counts import NOT_MEASURED, Counts
from engine.core.results import Misfit
from planner.relations import Relation, find_relations
from planner.settings import Settings
from planner.setup.numbering import mask_for
from planner.study.checks.assumptions import Round

if TYPE_CHECKING:
    from planner.uploads import Rows


def relations_in(
    settings: Settings, counts: Counts, uploads: Sequence["Rows"], misfits: Sequence[Misfit]
) -> list[Relation]:
    """What the uploads' numbers showed, then what the states show, then the model's own near copies."""
    pairs = ([settings.names[v] for v in misfit.variables] for misfit in misfits if misfit.kind == "copies")
    named: list[Relation] = []
    for found in (
        *_recorded(settings, counts, uploads),
        *find_relations(settings.variables, counts.patterns, counts.subjects),
        *(Relation("near_copy", second, (first,)) for first, second in pairs),
    ):
        if not (found.is_made and _is_accounted_for(found, named)):
            named.append(found)
    return named


def _recorded(settings: Settings, counts: Counts, uploads: Sequence["Rows"]) -> list[Relation]:
    """Those that held in the uploads of at least half the subjects who could show them."""
    support: Counter[frozenset[str]] = Counter()
    first_seen: dict[frozenset[str], Relation] = {}
    for rows in uploads:
        for found in rows.relations:
            first_seen.setdefault(found.columns, found)
            support[found.columns] += rows.tally.measured_on(mask_for(settings, found.columns))
    return [
        found
        for columns, found in first_seen.items()
        if 2 * support[columns] >= counts.measured_on(mask_for(settings, columns))
    ]


def _is_accounted_for(found: Relation, named: Sequence[Relation]) -> bool:
    """Whether leaving out the made columns that are `named` would put an end to it."""
    made = {other.column for other in named if other.is_made}
    if found.kind == "near_copy":
        return not made.isdisjoint(found.columns)
    return found.column in made or any(other.columns == found.columns for other in named)


def without_follow_ups(
    rounds: Sequence[Round], relations: Sequence[Relation], settings: Settings
) -> Sequence[Round]:
    """Their blanks depend on the answers, as they should, and say nothing of how panels were given."""
    if not (names := [found.column for found in relations if not found.is_made]):
        return rounds
    hidden, mask = np.isin(settings.names, names), mask_for(settings, names)
    return [
        (
            number,
            Counts.from_rows(np.where(hidden, NOT_MEASURED, counts.patterns), counts.subjects),
            [panel & ~mask for panel in panels],
        )
        for number, counts, panels in rounds
    ]
