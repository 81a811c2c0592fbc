"""What an upload would add to a study."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import Counts, measured_masks
from planner.errors import Cure, SubjectIdsError
from planner.field.issued import IssuedIds
from planner.relations import find_relations
from planner.relations.wording import cure_for, follow_up_doubt
from planner.settings import Settings
from planner.text.numbers import counted
from planner.uploads.assignments import (
    Skipping,
    against_filters,
    against_plan,
    against_sheet,
    assigned_panels,
    lacking_known,
    rounds_of_rows,
    skipping_in,
)
from planner.uploads.draws import Draws, against_draws, draws_in
from planner.uploads.formats.sources import naming
from planner.uploads.identity.corrections import values_passed_over
from planner.uploads.identity.design import changes_in_words, refuse_cumulative
from planner.uploads.identity.edits import as_they_stand
from planner.uploads.identity.foreign import foreign_ids
from planner.uploads.identity.identifiers import NO_ID
from planner.uploads.identity.merging import merged_values
from planner.uploads.identity.repeats import RepeatSearch
from planner.uploads.identity.reuse import shared_sheet_ids
from planner.uploads.identity.subjects import Subjects, identify
from planner.uploads.rows import Rows
from planner.uploads.sample.offers import repeated_ids, unused

_FOR_ITS_DESIGN = "To give those rows this file's weights or clusters, add it in place of that upload."


@dataclass(frozen=True)
class Review:
    counts: Counts
    """The new subjects."""
    repeated: int
    """Subjects that the study has already."""
    is_new: bool
    """Whether there is anything to store: new subjects, or new values for earlier ones."""
    warnings: tuple[str, ...]
    """All of them, the reader's included."""
    cures: tuple[Cure, ...] = ()
    subjects: Subjects | None = None
    """Those of the earlier uploads and this one, whose rows now have their rounds. None for a mere copy."""
    in_round: Counts | None = None
    """The new subjects who belong to the open round."""
    skipping: Skipping = field(default_factory=Skipping)
    draws: Draws | None = None
    elsewhere: Counter[tuple[int, int]] = field(default_factory=Counter)
    """Those whose sheet ID is another round's, by the variables assigned to them and those that they have."""
    by_round: dict[int, int] = field(default_factory=dict)
    """The new subjects, if some belong to another round."""


def review_upload(
    rows: Rows,
    earlier: Sequence[Rows],
    settings: Settings,
    assigned: Sequence[int],
    allow_repeat: bool = False,
    as_asked: bool = False,
    named: Mapping[str, int] | None = None,
    issued: IssuedIds | None = None,
    number: int = 0,
) -> Review:
    """Compare `rows` with the active uploads before it, and with the open plan's panels as masks.

    Raises StudyError for a conflict, and for a repeat that cannot be separated from the new subjects.
    `allow_repeat` counts rows that merely look repeated; subjects with an ID are never counted twice.
    `as_asked` says that the rows are just what the plan lacks on their panels. `named` has each panel so far,
    and `issued` each sheet ID. A row belongs to the round `number`, unless its ID says otherwise.
    """
    foreign = list(foreign_ids(rows, settings, named or {}, issued))
    try:
        subjects = identify([*earlier, rows], settings)
    except SubjectIdsError as refusal:
        # Its IDs are not reused ones: to leave them out would lose the study's own subjects.
        for warning in (warning for warning, whole_file in foreign if whole_file):
            raise SubjectIdsError(f"{rows.name}: {warning}") from refusal
        raise
    place = len(earlier)
    panels = assigned_panels(subjects, place, rows, settings, named or {}, issued)
    rounds = rounds_of_rows(subjects, place, panels, settings, issued, number)
    subjects = replace(subjects, uploads=[*earlier, replace(rows, rounds=rounds)])
    counts = rows.tally if (subjects.of_rows[-1] == NO_ID).all() else subjects.counts(place)
    present = np.zeros(len(subjects.owners) + 1, bool)
    present[subjects.of_rows[-1]] = True
    returning = present[:-1] & ~np.isin(subjects.owners, (-1, place))
    repeated = int(returning.sum())
    warnings, cures = [*(warning for warning, _ in foreign), *rows.warnings], list(rows.account.cures)

    if not allow_repeat and counts.total:
        with naming(rows.name):
            search = RepeatSearch(rows, earlier, settings, as_asked)
            copy = search.find_copy()
            if copy and copy.is_repeat and (not repeated or search.has_twin()):
                nothing = Counts.empty(len(settings.variables))
                has_design = rows.weights is not None or rows.clusters is not None
                has_design &= rows.fingerprint not in {old.fingerprint for old in earlier}
                warnings += [copy.message, *[_FOR_ITS_DESIGN] * has_design]
                return Review(nothing, counts.total + repeated, False, tuple(warnings))
            if repeated:
                search.check_rows_without_ids(subjects)
            doubts = list(search.check_overlaps())
            refuse_cumulative(rows, earlier)
            warnings += [copy.message] if copy and not repeated else doubts[:1]
            cures += search.cures

    completed = _completed(earlier, subjects, returning) if repeated else 0
    if rows.drawn_panels and rows.fingerprint in {old.fingerprint for old in earlier[:-1]}:
        completed = 0  # An old export, added again, must not undo the edits since.
    is_reweighted, said = changes_in_words(subjects, settings)
    warnings += said
    cures += (cure for doubt in unused(rows.sampling_columns, settings) for cure in doubt.cures)
    if rows.only_describes:
        warnings += [] if is_reweighted else ["It changes no stored weight or cluster."]
        return Review(counts, repeated, is_reweighted, tuple(warnings), tuple(cures), subjects)
    if rows.changes:
        completed = repeated
    elif repeated:
        gains = f" It fills in blanks for {completed:,} of them." if completed else ""
        if completed and rows.drawn_panels:
            gains = (
                f" It has other answers for {completed:,} of them, which replace the earlier ones. If it is "
                "the older export, leave it out or withdraw it."
            )
        warnings.append(
            f"The study already has {counted(repeated, 'subject')} of this file, not counted again.{gains}"
        )
    if not rows.changes:
        warnings += values_passed_over(subjects, settings)
    draws = draws_in(subjects, place, named or {})
    if counts.total or completed:
        for doubt in (*repeated_ids(rows, settings), *shared_sheet_ids(rows, subjects.of_rows[-1])):
            warnings.append(doubt.warning)
            cures += [found for found in doubt.cures if found not in cures]
        relations = find_relations(settings.variables, counts.patterns, counts.subjects)
        follow_ups = [relation for relation in relations if not relation.is_made]
        warnings += follow_up_doubt(follow_ups)
        cures += map(cure_for, follow_ups)
        warnings += [*lacking_known(counts, settings), *against_filters(counts, settings)]
        excused = {found.column for found in follow_ups}
        if draws:
            warnings += against_draws(draws, rows, settings, named or {}, excused)
        if (panels != 0).any():
            warnings += against_sheet(subjects.codes[panels != 0], panels[panels != 0], settings, excused)
        else:
            warnings += against_plan(counts, assigned, settings)
    others = subjects.members(place)[0] & (subjects.rounds != number)
    by_sheet = others & (panels != 0)
    in_round = subjects.counts(place, number) if others.any() else counts
    by_round = Counter(subjects.rounds[others].tolist()) + Counter(
        {number: in_round.total * bool(others.any())}
    )
    return Review(
        counts,
        repeated,
        bool(counts.total or completed or is_reweighted),
        tuple(warnings),
        tuple(cures),
        subjects,
        in_round,
        skipping_in(subjects, place, panels, number),
        draws,
        Counter(
            zip(panels[by_sheet].tolist(), measured_masks(subjects.codes[by_sheet]).tolist(), strict=True)
        ),
        dict(sorted(by_round.items())),
    )


def _completed(earlier: Sequence[Rows], subjects: Subjects, returning: NDArray[np.bool_]) -> int:
    """The returning subjects who gain a value, or whose submission was edited."""
    earlier = as_they_stand(earlier, subjects.of_rows[:-1])
    gains = np.zeros(len(returning), bool)
    for variable in range(subjects.codes.shape[1]):
        batches = [
            (theirs, old.codes[:, variable]) for old, theirs in zip(earlier, subjects.of_rows, strict=False)
        ]
        gains |= subjects.codes[:, variable] != merged_values(len(returning), batches)
    return int((gains & returning).sum())
