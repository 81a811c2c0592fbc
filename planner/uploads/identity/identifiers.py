"""Subject IDs: reading them, and numbering them so that two spellings of one ID agree."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.bitsets import Masks, mask_array, mask_of, mask_type
from planner.errors import SubjectIdsError
from planner.field.sheet_marks import SHEET_ID_PATTERN
from planner.settings import Settings
from planner.text.spelling import quoted, tidy
from planner.uploads.formats.cells import Table

NO_ID = -1

# Were a placeholder an ID, all who have it would be merged into one subject.
_NO_ID = r"^(?i:[[:punct:]]+|[–—]|NA|#?N/A|NaN|<NA>|NULL|None|unk|unknown|missing|anonymous)$"
_QUOTED = r'^=?"(.*)"$'
_FLOAT = r"^([0-9]+)[.,]0$"
_SPOILT = r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$|^=\$?[A-Z]+[$0-9(]|^#[A-Z/0]+[!?]$"


def read_ids(table: Table, index: int, rows: NDArray[np.bool_], trusted: bool) -> NDArray[np.object_]:
    """The IDs of the chosen rows, with "" for none."""
    column = table.column(index)
    texts = pc.utf8_trim_whitespace(column.values)
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array(map(tidy, texts.to_pylist()), pa.string())
    if pc.any(pc.match_substring_regex(texts, "|".join((_SPOILT, _NO_ID, _QUOTED, _FLOAT)))).as_py():
        spoilt = pc.match_substring_regex(texts, _SPOILT)
        spoilt_rows = spoilt.to_numpy(zero_copy_only=False)[column.codes] & rows
        if trusted and spoilt_rows.any():
            row = int(spoilt_rows.argmax())
            raise SubjectIdsError(
                f"In {table.place(row)}, the ID {quoted(column.text(row))} was rounded or lost by a "
                "spreadsheet, so subjects cannot be told apart. "
                f"Export column {quoted(table.title(index))} again, as text."
            )
        texts = pc.if_else(pc.or_(spoilt, pc.match_substring_regex(texts, _NO_ID)), "", texts)
        texts = _rewrite(_rewrite(texts, _QUOTED), _FLOAT)
    return np.asarray(texts.to_numpy(zero_copy_only=False)[column.codes[rows]])


def number_ids(columns: Sequence[NDArray[np.object_]]) -> list[NDArray[np.int64]]:
    """For each column, numbers from 0 that are equal for equal IDs across all columns, or NO_ID.

    Letter case is ignored. So are the leading zeros that spreadsheets drop, unless a column relies on them.
    """
    texts = [pc.utf8_lower(pa.array(column, pa.string())) for column in columns]
    bare = [_rewrite(column, r"^0+([0-9]+)$") for column in texts]
    if all(
        new is old or len(pc.unique(new)) == len(pc.unique(old)) for new, old in zip(bare, texts, strict=True)
    ):
        texts = bare
    encoded = pc.dictionary_encode(pa.concat_arrays([pa.array([""]), *texts]))
    numbers = encoded.indices.to_numpy()[1:].astype(np.int64) - 1
    return np.split(numbers, np.cumsum([len(column) for column in columns])[:-1])


def _rewrite(texts: pa.Array, pattern: str) -> pa.Array:
    """Each text that matches, cut down to the pattern's group. Looking is much cheaper than replacing."""
    if pc.any(pc.match_substring_regex(texts, pattern)).as_py():
        return pc.replace_substring_regex(texts, pattern, r"\1")
    return texts


def sheet_rounds(ids: NDArray[np.object_]) -> NDArray[np.int64]:
    """The round that each ID names, or 0."""
    found = pc.extract_regex(pa.array(ids, pa.string()), r"^[Rr](?P<round>[0-9]{1,4})-")
    return np.asarray(pc.struct_field(found, "round").fill_null("0").cast(pa.int64()).to_numpy())


def sheet_panels(ids: NDArray[np.object_], settings: Settings, named: Mapping[str, int]) -> Masks:
    """The variables that each sheet ID was assigned, known ones included; 0 for any other ID."""
    width = len(settings.variables)
    masks: Masks = np.zeros(len(ids), mask_type(width))
    if "-" not in "".join(ids.tolist()):
        return masks
    found = pc.extract_regex(pa.array(ids, pa.string()), SHEET_ID_PATTERN)
    for group in ("name", "set"):
        encoded = pc.dictionary_encode(pc.struct_field(found, group).fill_null(""))
        texts = encoded.dictionary.to_pylist()
        panels = [named.get(text.upper(), 0) if group == "name" else int(text or "0", 16) for text in texts]
        masks |= mask_array(panels, width)[encoded.indices.to_numpy()]
    masks[masks >> width != 0] = 0
    masks[masks != 0] |= mask_of(settings.names.index(name) for name in settings.known)
    return masks
