"""An upload once checked, and the bytes in which a study file keeps it."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED, Counts
from planner.errors import Cure, DamagedStudyError
from planner.relations import Relation
from planner.results import Change, LeftOut, VariableTally
from planner.settings import Codebook, Variable
from planner.storage.columns import columns_from_bytes, columns_to_bytes
from planner.storage.serialisation import from_json, to_json
from planner.uploads.states import Numbers, Undecided, merged_states, recut_states

_SINCE_FORMAT_4: dict[str, Any] = {
    "study_keys": tuple[str, ...],
    "codebook": Codebook,
    "cells_digest": str,
    "changes": tuple[Change, ...],
}
_MEASURED = ("numbers", "limits")


@dataclass(frozen=True)
class Account:
    """How a file was read, for its receipt. It is not stored."""

    exporter: str | None = None
    variables: tuple[VariableTally, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    cures: tuple[Cure, ...] = ()
    occasion_column: str | None = None
    clearable: tuple[int, ...] = ()
    """The variables whose blanks are the file's own. In a long table, a blank is another test's row."""
    empty_boxes: Mapping[int, NDArray[np.bool_]] = field(default_factory=dict)
    """For each tick box whose blanks were read by a guess at who saw it, the rows that have one."""
    cells: bytes = b""
    """To be stored apart from the rows, since only rereading needs them."""


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that have a measured value, a correction, a weight or a cluster, in the file's order."""

    name: str
    codes: NDArray[np.int8]
    """A column for each of the study's variables: a state's index, or NOT_MEASURED."""
    counts: NDArray[Any] | None = None
    """Subjects for each row of a table of counts: int64, or Python integers where those overflow."""
    identifiers: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    """Every column that holds IDs or looks as if it does, by name: a text for each row, "" for none."""
    id_columns: tuple[str, ...] = ()
    """Those of `identifiers` that counted as IDs when the file was read, and so always will."""
    fingerprint: str = ""
    """Equal only for the very same file (name and bytes) or DataFrame (cells and index)."""
    ignored_columns: tuple[str, ...] = ()
    skipped_rows: int = 0
    warnings: tuple[str, ...] = ()
    account: Account = Account()
    relations: tuple[Relation, ...] = ()
    """The made columns that involve a number, since its ranges alone may not show them."""
    sampling_columns: tuple[str, ...] = ()
    """The ignored columns that seem to hold survey weights or clusters."""
    drawn_panels: tuple[str, ...] = ()
    """From an open form, the name of each row's panel, or "" for none. Empty for any other file."""
    drawn_rounds: tuple[int, ...] = ()
    """Likewise, the round of the form that each row answered, or 0."""
    key: str | None = None
    """The one of `identifiers` that is the survey server's key for each submission, if it counts as an ID."""
    study_keys: tuple[str, ...] = ()
    """Of the studies whose sheets the file says that it holds."""
    codebook: Codebook | None = None
    """That by which it was read. This and the rest were not kept before format 4."""
    cells_digest: str = ""
    row_numbers: NDArray[np.integer] = field(default_factory=lambda: np.empty(0, int))
    """Each row's number in its file."""
    rounds: NDArray[np.integer] | None = None
    """The round that each row belongs to, once the study has placed it."""
    numbers: Numbers = field(default_factory=dict)
    """The measurements of the variables that are cut into ranges."""
    limits: Numbers = field(default_factory=dict)
    """For a result such as <5, the nearest number that it allows."""
    corrected: NDArray[np.integer] = field(default_factory=lambda: np.empty((0, 2), int))
    """The row and the variable of each value, or blank, that replaces whatever other uploads say."""
    changes: tuple[Change, ...] = ()
    """What those replaced."""
    undecided: Mapping[int, Undecided] = field(default_factory=dict)
    """By variable, the values that `in_states` had to leave blank. It is not stored."""
    described: NDArray[np.integer] = field(default_factory=lambda: np.empty(0, int))
    """The rows that only give a stored subject's weight or cluster."""
    weights: NDArray[np.float64] | None = None
    """NaN for none. These and the clusters are not stored, but read from the cells by today's settings."""
    clusters: NDArray[np.object_] | None = None
    """Their names, or "" for none."""

    @property
    def id_column(self) -> str | None:
        return next(filter(None, (*self.id_columns, self.key, *self.identifiers)), None)

    @property
    def ids(self) -> NDArray[np.object_] | None:
        return None if self.id_column is None else self.identifiers[self.id_column]

    def is_constant(self, name: str) -> bool:
        """Whether several rows all have one ID in this column, which is then a trial's or a site's."""
        ids = self.identifiers[name]
        return len(ids) > 1 and ids[0] == ids[-1] and bool((ids == ids[0]).all())

    @cached_property
    def tally(self) -> Counts:
        """The rows counted as they stand, with no regard to IDs."""
        return Counts.from_rows(self.codes, self.counts)

    @cached_property
    def corrects(self) -> NDArray[np.bool_]:
        """The rows that only correct a stored subject, and so bring none."""
        return np.bincount(self.corrected[:, 0], minlength=len(self.codes)) > 0

    @cached_property
    def describes(self) -> NDArray[np.bool_]:
        return np.bincount(self.described, minlength=len(self.codes)) > 0

    @property
    def only_describes(self) -> bool:
        return bool(self.describes.all())

    def in_states(self, now: Sequence[Variable], then: Sequence[Variable] = ()) -> Self:
        """From the answers as they were read to today's states. Rows with no codebook were read `then`."""
        then = self.codebook.variables if self.codebook else then
        if [(v.answers, v.cut_points) for v in then] == [(v.states, v.cut_points) for v in now]:
            return self
        codes = np.full((len(self.codes), len(now)), NOT_MEASURED, np.int8)
        undecided = {}
        for v, (old, new) in enumerate(zip(then, now, strict=False)):
            if old.cut_points == new.cut_points:
                # Ranges that keep their ends keep their places, whatever they are called.
                codes[:, v], undecided[v] = merged_states(
                    self.codes[:, v], new if new.cut_points else old, new
                )
            else:
                measured = self.numbers.get(v), self.limits.get(v), bool(self.codebook)
                codes[:, v], undecided[v] = recut_states(self.codes[:, v], old, new, *measured)
        return replace(
            self, codes=codes, undecided={v: own for v, own in undecided.items() if own.rows.any()}
        )

    def only(self, rows: NDArray[np.bool_]) -> Self:
        places, corrected = np.flatnonzero(rows), self.corrected[rows[self.corrected[:, 0]]]
        return replace(
            self,
            codes=self.codes[rows],
            counts=None if self.counts is None else self.counts[rows],
            identifiers={name: ids[rows] for name, ids in self.identifiers.items()},
            drawn_panels=tuple(self.drawn_panels[row] for row in places) if self.drawn_panels else (),
            drawn_rounds=tuple(self.drawn_rounds[row] for row in places) if self.drawn_rounds else (),
            row_numbers=self.row_numbers[rows],
            rounds=None if self.rounds is None else self.rounds[rows],
            numbers={v: numbers[rows] for v, numbers in self.numbers.items()},
            limits={v: limits[rows] for v, limits in self.limits.items()},
            corrected=np.column_stack([np.searchsorted(places, corrected[:, 0]), corrected[:, 1]]),
            described=np.flatnonzero(self.describes[rows]),
            weights=None if self.weights is None else self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
        )

    def to_bytes(self) -> bytes:
        """A zlib stream of a line of ASCII JSON, a newline and the codes, and then an Arrow stream.

        The JSON object has `shape` ([rows, variables]) and the smaller fields, each under its own name.
        Readers ignore unknown keys. The codes follow row by row, one signed byte each.
        """
        about = {
            "shape": self.codes.shape,
            "name": self.name,
            "counts": None if self.counts is None else self.counts.tolist(),
            "identifiers": {name: ids.tolist() for name, ids in self.identifiers.items()},
            "id_columns": self.id_columns,
            "fingerprint": self.fingerprint,
            "ignored_columns": self.ignored_columns,
            "skipped_rows": self.skipped_rows,
            "warnings": self.warnings,
        }
        if self.relations:
            about["relations"] = list(map(asdict, self.relations))
        if self.sampling_columns:
            about["sampling_columns"] = self.sampling_columns
        if self.key:
            about["key"] = self.key
        if self.drawn_panels:
            about |= {"drawn_panels": self.drawn_panels, "drawn_rounds": self.drawn_rounds}
        columns: dict[str, Any] = {}
        if self.codebook:
            about |= {name: getattr(self, name) for name in _SINCE_FORMAT_4}
            about["corrected"] = self.corrected.tolist()
            columns = {"row_numbers": self.row_numbers.astype(np.int32)}
            columns |= {} if self.rounds is None else {"rounds": self.rounds}
            columns |= {"describes": self.describes.view(np.int8)} if len(self.described) else {}
            columns |= {f"{kind} {v}": own for kind in _MEASURED for v, own in getattr(self, kind).items()}
        head = zlib.compress(to_json(about).encode("ascii") + b"\n" + self.codes.tobytes(), level=1)
        return head + columns_to_bytes(columns) if columns else head

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            stream = zlib.decompressobj()
            line, _, codes = stream.decompress(data).partition(b"\n")
            about = json.loads(line)
            counts = about["counts"]
            if counts is not None:
                counts = np.array(counts, dtype=object if max(counts, default=0) >= 2**63 else np.int64)
            return cls(
                about["name"],
                np.frombuffer(codes, np.int8).reshape(about["shape"]),
                counts,
                {name: np.array(ids, dtype=object) for name, ids in about["identifiers"].items()},
                tuple(about["id_columns"]),
                about["fingerprint"],
                tuple(about["ignored_columns"]),
                about["skipped_rows"],
                tuple(about["warnings"]),
                sampling_columns=tuple(about.get("sampling_columns", ())),
                key=about.get("key"),
                drawn_panels=tuple(about.get("drawn_panels", ())),
                drawn_rounds=tuple(about.get("drawn_rounds", ())),
                relations=tuple(
                    Relation(
                        r["kind"], r["column"], tuple(r["sources"]), tuple(r["reversed"]), (), r["exceptions"]
                    )
                    for r in about.get("relations", ())
                ),
                **_fields_since_format_4(about, stream.unused_data) if "codebook" in about else {},
            )
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise DamagedStudyError(
                "The study file is damaged: an upload cannot be read. Restore a copy."
            ) from error


def _fields_since_format_4(about: Mapping[str, Any], arrow: bytes) -> dict[str, Any]:
    columns = {name: column.to_numpy() for name, column in columns_from_bytes(arrow)[0].items()}
    fields = {name: from_json(kind, json.dumps(about[name])) for name, kind in _SINCE_FORMAT_4.items()}
    for kind in _MEASURED:
        fields[kind] = {int(name.split()[1]): own for name, own in columns.items() if name.startswith(kind)}
    return fields | {
        "corrected": np.array(about["corrected"], int).reshape(-1, 2),
        "row_numbers": columns["row_numbers"],
        "rounds": columns.get("rounds"),
        "described": np.flatnonzero(columns.get("describes", [])),
    }
