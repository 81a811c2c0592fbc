"""From rows to subjects: the rows that share an ID become one subject, within and across uploads."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED, Counts
from planner.errors import NotAllowedError, SubjectIdsError
from planner.settings import MAX_REUSED_IDS, Settings
from planner.text.codebook import REPEATS, as_repeats, cure
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted
from planner.uploads.identity.edits import as_they_stand
from planner.uploads.identity.identifiers import NO_ID, number_ids
from planner.uploads.identity.keys import numbered_keys, stored_key
from planner.uploads.identity.merging import clashes, merged_values
from planner.uploads.identity.reuse import in_words, rows_by_id
from planner.uploads.rows import Rows


@dataclass(frozen=True, eq=False)
class Subjects:
    """The subjects who have an ID, over a sequence of uploads."""

    uploads: Sequence[Rows]
    standing: Sequence[Rows]
    """The same, less the values that were edited or corrected."""
    of_rows: list[NDArray[np.int64]]
    """For each upload, each row's subject, or NO_ID."""
    codes: NDArray[np.int8]
    owners: NDArray[np.int64]
    """The first upload that has each subject, or -1 for one who has only a correction or a weight."""

    @cached_property
    def rounds(self) -> NDArray[np.int16]:
        """Each subject's is that of their first row."""
        rounds = np.zeros(len(self.owners), np.int16)
        for upload, (rows, subjects) in enumerate(zip(self.uploads, self.of_rows, strict=True)):
            if rows.rounds is not None:
                own = np.flatnonzero(self.owners_of_rows(upload) == upload)[::-1]
                rounds[subjects[own]] = rows.rounds[own]
        return rounds

    @cached_property
    def places(self) -> list[NDArray[np.int64]]:
        """As `of_rows`, but each row with no ID has a place of its own, after these subjects."""
        places, first = [], len(self.owners)
        for subjects in self.of_rows:
            places.append(np.where(subjects == NO_ID, first - 1 + np.cumsum(subjects == NO_ID), subjects))
            first += int((subjects == NO_ID).sum())
        return places

    @cached_property
    def owner_at(self) -> NDArray[np.int64]:
        """As `owners`, by those places."""
        each = enumerate(zip(self.uploads, self.of_rows, strict=True))
        nameless = (np.where(rows.describes, -1, upload)[own == NO_ID] for upload, (rows, own) in each)
        return np.concatenate([self.owners, *nameless])

    def owners_of_rows(self, upload: int) -> NDArray[np.int64]:
        """-1 for a row with no ID."""
        return np.append(self.owners, -1)[self.of_rows[upload]]

    def returning(self, upload: int) -> NDArray[np.bool_]:
        """The rows whose subjects belong to another upload."""
        return ~np.isin(self.owners_of_rows(upload), (-1, upload))

    def members(self, upload: int, number: int | None = None) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """The subjects who belong to an upload, and its rows with no ID: all, or those of one round."""
        own, nameless = self.owners == upload, self.of_rows[upload] == NO_ID
        rounds = self.uploads[upload].rounds
        if number is None or rounds is None:
            return own, nameless
        return own & (self.rounds == number), nameless & (rounds == number)

    def counts(self, upload: int, number: int | None = None) -> Counts:
        """Of those `members`, with all that any upload says of them."""
        rows, (own, nameless) = self.uploads[upload], self.members(upload, number)
        if nameless.all():
            return rows.tally
        if rows.counts is not None:
            return Counts.from_rows(rows.codes[nameless], rows.counts[nameless])
        return Counts.from_rows(np.concatenate([self.codes[own], rows.codes[nameless]]))

    def numbers(self, variable: int) -> NDArray[np.float64]:
        """Each subject's measurement, or NaN. Of two in one range, the first stands."""
        numbers = np.full(len(self.owners) + 1, np.nan)
        for rows, subjects in zip(self.standing[::-1], self.of_rows[::-1], strict=True):
            if (own := rows.numbers.get(variable)) is not None:
                stands = np.isfinite(own) & (rows.codes[:, variable] != NOT_MEASURED)
                numbers[subjects[stands][::-1]] = own[stands][::-1]
        return numbers[:-1]

    def brought(self) -> Iterator[Counter[int]]:
        """For each upload, its subjects by round. A round to which it only adds values has 0."""
        has_a_value = (self.codes != NOT_MEASURED).any(axis=1)
        for upload, (rows, changing) in enumerate(zip(self.uploads, self._changing_rows(), strict=True)):
            assert rows.rounds is not None
            own, nameless = self.members(upload)
            if nameless.any():
                nameless &= (rows.codes != NOT_MEASURED).any(axis=1)
            found = Counter(dict.fromkeys(np.unique(rows.rounds[changing]).tolist(), 0))
            for number in np.union1d(self.rounds[own], np.unique(rows.rounds[nameless])).tolist():
                in_round = nameless & (rows.rounds == number)
                found[number] += int((own & has_a_value & (self.rounds == number)).sum())
                found[number] += (
                    int(in_round.sum()) if rows.counts is None else sum(rows.counts[in_round].tolist())
                )
            yield found

    def _changing_rows(self) -> Iterator[NDArray[np.bool_]]:
        """For each upload, the rows that change what the earlier ones said of their subjects."""
        returning = list(map(self.returning, range(len(self.uploads))))
        if not any(rows.any() for rows in returning):
            yield from returning
            return
        so_far = np.full((len(self.owners) + 1, self.codes.shape[1]), NOT_MEASURED, np.int8)
        for rows, subjects, own in zip(self.uploads, self.of_rows, returning, strict=True):
            says = rows.codes != NOT_MEASURED
            if rows.drawn_panels:  # An edit on the server can also take an answer away.
                says = says.any(axis=0) & ~rows.corrects[:, None]
            yield own & (
                rows.corrects | rows.describes | (says & (rows.codes != so_far[subjects])).any(axis=1)
            )
            so_far[subjects] = np.where(says, rows.codes, so_far[subjects])


def merge_subjects(uploads: Sequence[Rows], settings: Settings) -> list[Counts]:
    """One Counts for each upload, with every subject once. Raises StudyError if a subject's rows conflict."""
    subjects = identify(uploads, settings)
    return list(map(subjects.counts, range(len(uploads))))


def taken_ids(uploads: Iterable[Rows]) -> frozenset[str]:
    """Every ID that the uploads hold, for a new assignment sheet to avoid."""
    return frozenset().union(*(ids.tolist() for rows in uploads for ids in rows.identifiers.values())) - {""}


def id_columns(rows: Rows, settings: Settings) -> list[str]:
    """The columns to merge on: those that were IDs at upload, and the one that the study names now."""
    named = fold(settings.row_id_column or "")
    return [name for name in rows.identifiers if name in rows.id_columns or fold(name) == named != ""]


def identify(given: Sequence[Rows], settings: Settings, *, refusing: bool = True) -> Subjects:
    """Unless `refusing`, a subject whose rows disagree gets one of their values."""
    of_rows = _subjects_of_rows(given, settings)
    uploads = as_they_stand(given, of_rows)
    size = max((int(subjects.max(initial=NO_ID)) + 1 for subjects in of_rows), default=0)
    named = [upload for upload, subjects in enumerate(of_rows) if (subjects != NO_ID).any()]
    owners = np.full(size, -1)
    for upload in reversed(named):
        brings = ~uploads[upload].corrects & ~uploads[upload].describes
        owners[of_rows[upload][(of_rows[upload] != NO_ID) & brings]] = upload
    codes = np.empty((size, len(settings.variables)), np.int8, order="F")
    disputed: dict[int, int] = {}
    for variable in range(len(settings.variables)):
        batches = [(of_rows[upload], uploads[upload].codes[:, variable]) for upload in named]
        codes[:, variable] = merged_values(size, batches)
        for subjects, values in batches if refusing else ():
            for subject in subjects[clashes(codes[:, variable], (subjects, values))].tolist():
                disputed.setdefault(subject, variable)
    if disputed:
        raise _conflict(uploads, of_rows, settings, disputed)
    found = Subjects(given, uploads, of_rows, codes, owners)
    if refusing:
        _refuse_undecided(found)
    return found


def _refuse_undecided(subjects: Subjects) -> None:
    """A value that fits several states does no harm if another upload gives the subject's, or clears it."""
    uploads = list(zip(subjects.uploads, subjects.of_rows, strict=True))
    for rows, of_rows in uploads:
        for variable, undecided in rows.undecided.items():
            is_decided = np.append(subjects.codes[:, variable] != NOT_MEASURED, False)
            for other, theirs in uploads:
                corrected = other.corrected[other.corrected[:, 1] == variable, 0]
                unsure = other.undecided[variable].rows[corrected] if variable in other.undecided else False
                is_decided[theirs[corrected]] = ~np.asarray(unsure)
            if (left := undecided.rows & ~is_decided[of_rows]).any():
                raise NotAllowedError(undecided.refusal(left, rows.name))


def _subjects_of_rows(uploads: Sequence[Rows], settings: Settings) -> list[NDArray[np.int64]]:
    places = [(upload, name) for upload, rows in enumerate(uploads) for name in id_columns(rows, settings)]
    of_rows = [np.full(len(rows.codes), NO_ID, np.int64) for rows in uploads]
    numbered = number_ids([uploads[upload].identifiers[name] for upload, name in places]) if places else []
    # A server's key 17 is not the study's subject 17, so the keys are numbered after the IDs.
    keys, first_key = numbered_keys(uploads), max((int(ids.max()) + 1 for ids in numbered), default=0)
    numbered += [np.where(numbers == NO_ID, NO_ID, numbers + first_key) for numbers in keys.values()]
    links = []
    for upload, numbers in zip([*(upload for upload, _ in places), *keys], numbered, strict=True):
        both = (of_rows[upload] != NO_ID) & (numbers != NO_ID)
        if both.any():
            links.append((of_rows[upload][both], numbers[both]))
        of_rows[upload] = np.where(numbers != NO_ID, numbers, of_rows[upload])
    if not links:
        return of_rows

    # A row with a sheet's ID and the study's own shows that the two name one subject.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = np.concatenate(links, axis=1)
    size = max(int(numbers.max()) for numbers in numbered) + 1
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(size, size))
    subject_of_id = np.append(connected_components(graph, directed=False)[1], NO_ID).astype(np.int64)
    return [subject_of_id[numbers] for numbers in of_rows]


def named_by(rows: Rows, settings: Settings) -> list[str]:
    return [*id_columns(rows, settings), *filter(None, [stored_key(rows)])]


def _conflict(
    uploads: Sequence[Rows],
    of_rows: Sequence[NDArray[np.int64]],
    settings: Settings,
    disputed: Mapping[int, int],
) -> SubjectIdsError:
    """`disputed` has each subject whose rows disagree, with the first variable on which they do."""
    first, variable = next(iter(disputed.items()))
    declared = settings.variables[variable]
    sources: dict[int, Rows] = {}
    subject_id = ""
    for rows, numbers in zip(uploads, of_rows, strict=True):
        for row in np.flatnonzero((numbers == first) & (rows.codes[:, variable] != NOT_MEASURED)):
            sources.setdefault(int(rows.codes[row, variable]), rows)
            subject_id = subject_id or next(
                filter(None, (rows.identifiers[name][row] for name in named_by(rows, settings)))
            )
    (old, earlier), (new, later) = list(sources.items())[:2]
    others, latest = len(disputed) - 1, uploads[-1]
    fault = (
        f"Subject {quoted(subject_id)} has two values for {quoted(declared.name)}: "
        f"{quoted(declared.states[old])} in {earlier.name} and {quoted(declared.states[new])} in {later.name}"
        + (f", and values conflict for {counted(others, 'other subject')} too." if others else ".")
    )
    if not any(rows.account.variables for rows in uploads):  # All are stored, and something else has changed.
        return SubjectIdsError(
            f"{fault} Add the right value as a correction first, or withdraw {later.name}."
        )
    remedy = (
        "Correct the file."
        if earlier is later
        else "If the later values are right, add the file as corrections. Otherwise correct it."
    )
    by_id = rows_by_id(latest, named_by(latest, settings), np.isin(of_rows[-1], list(disputed)))
    cures, repeats = [], [own for name in id_columns(later, settings) for own in as_repeats(name, settings)]
    if occasion := later.account.occasion_column:
        advice = f"If these are two occasions, say in the codebook which value of {quoted(occasion)} counts."
    elif any(later.is_constant(name) for name in id_columns(later, settings)) and len(later.codes) > 2:
        advice = "Every row has this ID: check that the study's ID column is the one for subjects."
        repeats = []
    else:
        advice = (
            "An answer that was edited on the server is such a correction."
            if later.key and earlier is not later
            else "If these are different people, give them different IDs."
        )
        if 0 < len(by_id) <= MAX_REUSED_IDS - len(settings.reused_ids):
            advice += " Or leave those rows out: a subject who is already stored stays."
            cures = [cure(None, "reused_ids", list(by_id))]
    advice += f" {REPEATS}" * bool(repeats)
    where = f" {latest.name} has {in_words(by_id)}." if by_id else ""
    refusal = SubjectIdsError(f"{fault}{where} {remedy} {advice}", cures=[*cures, *repeats])
    refusal.correctable = earlier is not later
    return refusal
