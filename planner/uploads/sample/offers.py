"""Columns that the study does not use, though they seem to hold its weights or its clusters."""

from collections.abc import Iterable, Iterator

from planner.results import Doubt
from planner.settings import Settings, has_clusters
from planner.text.codebook import as_repeats, cure
from planner.text.numbers import counted
from planner.text.sampling import sampling_note
from planner.text.spelling import quoted
from planner.uploads.codebook.column_roles import offers
from planner.uploads.identity.subjects import id_columns
from planner.uploads.rows import Rows


def unused(columns: Iterable[str], settings: Settings) -> Iterator[Doubt]:
    taken = {
        "weight_column": settings.weight_column,
        "cluster_column": has_clusters(settings),
    }
    if cures := offers(columns, [name for name, value in taken.items() if value]):
        note = sampling_note(cures)
        yield (
            Doubt(note, cures)
            if settings.settles_pairs
            else Doubt(f"{note} Only the goal links can use them.")
        )


def repeated_ids(rows: Rows, settings: Settings) -> Iterator[Doubt]:
    """A column of IDs that the study does not go by, in which some come twice."""
    varied = [name for name in rows.identifiers if name != rows.key and not rows.is_constant(name)]
    if id_columns(rows, settings) or not varied or rows.only_describes:
        return
    ids = rows.identifiers[varied[0]]
    ids = ids[ids != ""]
    if (distinct := len(set(ids.tolist()))) < len(ids):
        yield Doubt(
            f"Column {quoted(varied[0])} has {counted(distinct, 'ID')} in {len(ids):,} rows, and each row "
            "counts as an independent subject. If rows with one ID are parts of one record, set it as the "
            "study's ID column. If they are one person's repeats, set it as the cluster column, under the "
            "goal links.",
            (cure(None, "id_column", varied[0]), *as_repeats(varied[0], settings)),
        )
