"""Each subject's weight and cluster, over all the uploads. The latest that gives one stands."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import INDEPENDENT
from planner.errors import RepeatedSubjectsError, SubjectIdsError
from planner.settings import Settings
from planner.text.codebook import cure
from planner.text.numbers import counted
from planner.uploads.codebook.column_roles import offers
from planner.uploads.identity.identifiers import NO_ID, number_ids
from planner.uploads.identity.subjects import Subjects, named_by
from planner.uploads.rows import Rows

_ANOTHER_SCALE, _FEWEST_FOR_A_SCALE = 5, 10
_MOST_REPEATS, _FEWEST_PEOPLE, _NEARLY_ALL = 10, 20, 0.95


class Design(NamedTuple):
    """By the `Subjects.places`."""

    weights: NDArray[np.float64]
    """NaN for none."""
    clusters: NDArray[np.int64]


def design_of(subjects: Subjects, uploads: int | None = None) -> Design:
    """By all the uploads, or only the first so many. A row with no ID can give a whole cluster's weight."""
    size, every = len(subjects.owner_at), list(zip(subjects.uploads, subjects.places, strict=True))
    named = [(rows.clusters, places) for rows, places in every if rows.clusters is not None]
    numbered = iter(_in_order_of_name([names for names, _ in named]))
    weights, clusters = np.full(size, np.nan), np.full(size, INDEPENDENT)
    for rows, places in every[:uploads]:
        if rows.clusters is not None:
            own = next(numbered)
            clusters[places[own != NO_ID]] = own[own != NO_ID]
    for (rows, places), of_rows in zip(every[:uploads], subjects.of_rows, strict=False):
        if rows.weights is not None:
            given = ~np.isnan(rows.weights)
            weights[places[given]] = rows.weights[given]
            whole = given & rows.describes & (of_rows == NO_ID) & (clusters[places] != INDEPENDENT)
            of_clusters = np.full(clusters.max() + 2, np.nan)
            of_clusters[clusters[places[whole]]] = rows.weights[whole]
            weights = np.where(np.isnan(of_clusters[clusters]), weights, of_clusters[clusters])
    return Design(weights, clusters)


def _in_order_of_name(columns: list[NDArray[np.object_]]) -> list[NDArray[np.int64]]:
    """As `number_ids`, but whatever the order of the uploads, since resamples go by these numbers."""
    if not columns:
        return []
    names = np.array(sorted(set().union(*(own.tolist() for own in columns))), object)
    return number_ids([names, *columns])[1:]


def blocks_of(subjects: Subjects, length: int) -> NDArray[np.int64]:
    """Runs of consecutive rows within each upload, as clusters. A table of counts has no order."""
    clusters, first = np.full(len(subjects.owner_at), INDEPENDENT), 0
    for upload, (rows, places) in enumerate(zip(subjects.uploads, subjects.places, strict=True)):
        if rows.counts is None and len(own := places[subjects.owner_at[places] == upload]):
            blocks = max(len(own) // length, 1)  # The rows left over are shared out.
            clusters[own], first = first + np.arange(len(own)) * blocks // len(own), first + blocks
    return clusters


def changed_rows(subjects: Subjects) -> NDArray[np.bool_]:
    """Those of the last upload that give a stored subject another weight or cluster."""
    return np.any(_changes(subjects, design_of(subjects)), axis=0)[subjects.places[-1]]


def changes_in_words(subjects: Subjects, settings: Settings) -> tuple[bool, list[str]]:
    """Whether the last upload has news of stored subjects' weights or clusters, and what to say of that."""
    rows = subjects.uploads[-1]
    if rows.weights is None and rows.clusters is None:
        return False, []
    design = design_of(subjects)
    changes = _changes(subjects, design)
    said = [
        f"It gives {counted(int(own.sum()), 'stored subject')} a new {what}."
        for what, own in zip(("weight", "cluster"), changes, strict=True)
        if own.any()
    ]
    if rows.only_describes:
        said += _strangers(subjects, design.clusters, settings)
    return bool(np.any(changes)), [*said, *_another_scale(subjects, design.weights)]


def refuse_cumulative(rows: Rows, earlier: Sequence[Rows]) -> None:
    """Repeats have no IDs of their own. But a later export has each person's earlier rows again, and more."""

    def by_person(own: Rows, people: NDArray[np.int64]) -> Counter[tuple[int, bytes]]:
        return Counter(zip(people.tolist(), map(bytes, own.codes), strict=True))

    for old in () if rows.id_columns else earlier:
        if (
            rows.clusters is None
            or old.clusters is None
            or not _FEWEST_PEOPLE <= len(old.codes) < len(rows.codes)
        ):
            continue
        theirs, ours = number_ids([old.clusters, rows.clusters])
        are_people = (
            len(theirs) <= _MOST_REPEATS * len(np.unique(theirs))
            and np.isin(theirs, ours).mean() > _NEARLY_ALL
        )
        if are_people and (by_person(old, theirs) & by_person(rows, ours)).total() > _NEARLY_ALL * len(
            theirs
        ):
            raise RepeatedSubjectsError(
                f"The file holds the rows of {old.name} again, person for person. If it replaces that "
                "upload, add it in its place. Or remove those rows. If they really are new, allow repeats."
            )


def _changes(subjects: Subjects, after: Design) -> list[NDArray[np.bool_]]:
    last = len(subjects.uploads) - 1
    before = design_of(subjects, last)
    is_stored = ~np.isin(subjects.owner_at, (-1, last))
    # A spreadsheet keeps 15 digits, and a statistics package often 7.
    is_same = np.isclose(before.weights, after.weights, 1e-6, 0, equal_nan=True)
    return [is_stored & ~is_same, is_stored & (before.clusters != after.clusters)]


def _strangers(subjects: Subjects, clusters: NDArray[np.int64], settings: Settings) -> Iterator[str]:
    rows, places, is_stored = subjects.uploads[-1], subjects.places[-1], subjects.owner_at >= 0
    by_cluster = (
        (subjects.of_rows[-1] == NO_ID) & (clusters[places] != INDEPENDENT) & (rows.weights is not None)
    )
    is_known = is_stored[places] | by_cluster & np.isin(clusters[places], clusters[is_stored])
    if (
        not is_known.any()
        and rows.weights is None
        and (cures := offers(rows.sampling_columns, ["cluster_column"]))
    ):
        raise SubjectIdsError(
            f"{rows.name} has no measured value. If it lists weights, name their column.", cures=cures
        )
    if not is_known.any():
        fault = (
            "none of its IDs is in the study" if named_by(rows, settings) else "no IDs that the study goes by"
        )
        raise SubjectIdsError(
            f"{rows.name} has no measured value, and {fault}. Add the results first. Weights and clusters "
            "then go by the sheets' IDs or the study's ID column. Without IDs, add the whole file again "
            "with them, in place of its upload.",
            cures=[
                cure(None, "id_column", name)
                for name in rows.identifiers
                if name not in named_by(rows, settings)
            ],
        )
    if not is_known.all():
        yield (
            f"{counted(int((~is_known).sum()), 'row is', 'rows are')} for nobody in the study yet, first row "
            f"{rows.row_numbers[is_known.argmin()]}. Check for a mistyped ID. Otherwise it applies once "
            "they come."
        )


def _another_scale(subjects: Subjects, weights: NDArray[np.float64]) -> Iterator[str]:
    own = subjects.uploads[-1].weights
    if own is None or np.isfinite(own).sum() < _FEWEST_FOR_A_SCALE:
        return
    others = weights[(subjects.owner_at >= 0) & ~np.isnan(weights) & ~np.isin(weights, own)]
    if len(others) and abs(np.log(np.nanmean(own) / others.mean())) > np.log(_ANOTHER_SCALE):
        yield (
            f"Its weights average {np.nanmean(own):.3g}, and the study's others {others.mean():.3g}. They "
            "must all be on one scale. If they are not, add a file of IDs and weights for everyone."
        )
