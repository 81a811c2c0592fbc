"""Partial observations, counted: each distinct pattern of values once, with its subjects."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.core.bitsets import Masks, masks_of, packed

NOT_MEASURED = -1
INDEPENDENT = -1
"""The cluster of a subject who is in none."""


@dataclass(frozen=True, eq=False)
class Counts:
    """Build one with `from_rows`, which puts patterns in an order that depends only on their values."""

    patterns: NDArray[np.int8]
    """One row a pattern and one column a variable: a state's index, or NOT_MEASURED."""
    subjects: NDArray[Any]
    """Subjects for each pattern: int64, or Python integers once the total would overflow it."""
    weights: NDArray[np.float64] | None = None
    """The survey weight of each of a row's subjects, on any scale. With 0 they are not analysed."""
    clusters: NDArray[np.int64] | None = None
    """Each row's cluster. A pattern has a row for each weight and cluster that it comes with."""

    @classmethod
    def empty(cls, variable_count: int) -> Self:
        return cls(np.empty((0, variable_count), np.int8), np.empty(0, np.int64))

    @classmethod
    def from_rows(
        cls,
        rows: ArrayLike,
        subjects: ArrayLike | None = None,
        weights: NDArray[np.float64] | None = None,
        clusters: NDArray[np.int64] | None = None,
    ) -> Self:
        """Count `rows`, each one subject or `subjects[i]` of them. Rows with no value are dropped."""
        patterns = np.asarray(rows, dtype=np.int8)
        heads = np.ones(len(patterns), np.int64) if subjects is None else _exact_integers(subjects)
        masks = packed(patterns != NOT_MEASURED)
        kept = np.flatnonzero(masks.any(axis=1) & (heads != 0))
        if not len(kept):
            return cls.empty(patterns.shape[1])
        # Sorting eight states at a time, as words, is several times faster than column by column.
        padded = np.zeros((len(kept), -(-patterns.shape[1] // 8) * 8), np.int8)
        padded[:, : patterns.shape[1]] = patterns[kept]
        words = padded.view("<u8")
        design = [own for own in (weights, clusters) if own is not None]
        order = np.lexsort((*(own[kept] for own in design), *words.T, *masks[kept].T))
        words, kept = words[order], kept[order]
        differs = np.any([(words[1:] != words[:-1]).any(axis=1), *(np.diff(own[kept]) for own in design)], 0)
        firsts = np.flatnonzero(np.r_[True, differs])
        found = cls(patterns, heads, weights, clusters).at(kept[firsts])
        return replace(found, subjects=np.add.reduceat(heads[kept], firsts))

    @classmethod
    def pooled(cls, parts: Iterable["Counts"], variable_count: int) -> Self:
        everything: list[Counts] = [cls.empty(variable_count), *parts]

        def joined(columns: list[NDArray[Any] | None], usual: float) -> NDArray[Any] | None:
            if all(own is None for own in columns):
                return None
            each = zip(columns, everything, strict=True)
            return np.concatenate(
                [np.full(len(p.patterns), usual) if own is None else own for own, p in each]
            )

        return cls.from_rows(
            np.concatenate([part.patterns for part in everything]),
            np.concatenate([part.subjects for part in everything]),
            joined([part.weights for part in everything], 1.0),
            joined([part.clusters for part in everything], INDEPENDENT),
        )

    def at(self, rows: NDArray[Any]) -> Self:
        weights, clusters = (None if own is None else own[rows] for own in (self.weights, self.clusters))
        return type(self)(np.ascontiguousarray(self.patterns[rows]), self.subjects[rows], weights, clusters)

    def with_patterns(self, patterns: ArrayLike) -> Self:
        """The same subjects with other values, counted afresh."""
        return self.from_rows(patterns, self.subjects, self.weights, self.clusters)

    def equals(self, other: "Counts") -> bool:
        return all(np.array_equal(getattr(self, own.name), getattr(other, own.name)) for own in fields(self))

    @cached_property
    def analysed(self) -> Self:
        """Without those whose weight is 0."""
        return self if self.weights is None or self.weights.all() else self.at(self.weights > 0)

    @cached_property
    def total(self) -> int:
        return int(self.subjects.sum())

    @cached_property
    def panel_runs(self) -> tuple[Masks, NDArray[np.int64]]:
        """The distinct sets of measured variables, and the edges of each one's run of patterns."""
        masks, firsts = np.unique(measured_masks(self.patterns), return_index=True)
        return masks, np.append(firsts, len(self.patterns))

    @cached_property
    def panel_subjects(self) -> NDArray[Any]:
        """Subjects for each set in `panel_runs`."""
        firsts = self.panel_runs[1][:-1]
        return np.add.reduceat(self.subjects, firsts) if len(firsts) else self.subjects

    def measured_on(self, variables: int) -> int:
        """The subjects on whom every variable of the set was measured."""
        return int(self.panel_subjects[self.panel_runs[0] & variables == variables].sum())

    def beyond(self, panels: Iterable[int]) -> "Counts":
        """The subjects whose variables are part of none of the panels."""
        masks, edges = self.panel_runs
        outside = np.ones(len(masks), bool)
        for panel in panels:
            outside &= masks & ~panel != 0
        return self.at(np.repeat(outside, np.diff(edges)))


def measured_masks(patterns: NDArray[np.int8]) -> Masks:
    """Each row's set of measured variables."""
    return masks_of(patterns != NOT_MEASURED)


def _exact_integers(subjects: ArrayLike) -> NDArray[Any]:
    # A list goes through `object`, since numpy would round a mix of large and small integers to floats.
    values = subjects if isinstance(subjects, np.ndarray) else np.array(subjects, dtype=object)
    if (values < 0).any() or (values.dtype.kind not in "iu" and (values % 1 != 0).any()):
        raise ValueError("Counts of subjects must be whole numbers, zero or more.")
    if values.astype(float).sum() < 2.0**62:
        return values.astype(np.int64)
    return np.array([int(value) for value in values], dtype=object)
