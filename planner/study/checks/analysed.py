"""Who is analysed, and with what weight."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import INDEPENDENT, Counts
from planner.settings import Settings
from planner.uploads.codebook.column_names import looks_like_people
from planner.uploads.identity.table import SubjectTable
from planner.uploads.sample.duplicates import Copies
from planner.uploads.sample.straightlining import FEWEST_ITEMS, answers_on_scale, is_straight


class Analysed:
    """Those who are left out get a weight of 0, and so still count toward their round and the budget."""

    def __init__(self, table: SubjectTable, settings: Settings) -> None:
        self.table, self.settings = table, settings

    @cached_property
    def on_scale(self) -> NDArray[np.int16]:
        return answers_on_scale(self.table.codes, self.settings.variables)

    @cached_property
    def copies(self) -> Copies:
        """Straightliners are alike for another reason, and so are the subjects of one row of counts."""
        compared = (self.table.counts == 1) & ~is_straight(self.on_scale, FEWEST_ITEMS)
        return Copies(self.table.codes, self.table.numbers, compared)

    @cached_property
    def is_straightliner(self) -> NDArray[np.bool_]:
        """Nobody, if that would be everyone."""
        if (fewest := self.settings.drop_straightliners) and not (
            found := is_straight(self.on_scale, fewest)
        ).all():
            return found
        return np.zeros(len(self.table.codes), bool)

    @cached_property
    def is_duplicate(self) -> NDArray[np.bool_]:
        if fewest := self.settings.drop_duplicates:
            return self.copies.is_copy & (self.copies.values >= fewest)
        return np.zeros(len(self.table.codes), bool)

    @cached_property
    def is_kept(self) -> NDArray[np.bool_]:
        return ~self.is_straightliner & ~self.is_duplicate

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """Whoever has none yet gets the mean."""
        weights = self.table.weights
        if weights is None:
            return np.ones(len(self.is_kept))
        given = ~np.isnan(weights)
        return np.where(
            given,
            weights,
            np.nanmax(weights)
            * np.average(weights[given] / np.nanmax(weights), weights=self.table.counts[given].astype(float)),
        )

    @property
    def people(self) -> int | None:
        """If each cluster is one person's repeats."""
        column, clusters = self.settings.cluster_column, self.table.clusters
        is_id = self.settings.id_column != self.settings.row_id_column
        if not column or clusters is None or not (is_id or looks_like_people(column)):
            return None
        return len(np.unique(clusters[clusters != INDEPENDENT])) + self.heads(clusters == INDEPENDENT)

    def heads(self, rows: NDArray[np.bool_]) -> int:
        return sum(self.table.counts[rows].tolist())

    def counts(self, upload: int, number: int) -> Counts:
        """Of an upload's subjects in one round."""
        table = self.table
        own = (table.uploads == upload) & (table.rounds == number)
        clusters = None if table.clusters is None else table.clusters[own]
        return Counts.from_rows(
            table.codes[own], table.counts[own], (self.weights * self.is_kept)[own], clusters
        )

    def for_export(self) -> SubjectTable:
        """Only those who are analysed, each with a weight and a cluster if any has one."""
        table = self.table._replace(weights=None if self.table.weights is None else self.weights).only(
            self.is_kept
        )
        if table.clusters is None:
            return table
        if (is_alone := table.clusters == INDEPENDENT).any() and (table.counts[is_alone] > 1).any():
            table = table.only(np.arange(len(is_alone)).repeat(table.counts.astype(int)))
            table = table._replace(counts=np.ones(len(table.codes), np.int64))
        assert table.clusters is not None
        names = np.where(
            table.clusters == INDEPENDENT,
            table.clusters.max() + 1 + np.arange(len(table.codes)),
            table.clusters,
        )
        return table._replace(clusters=np.unique(names, return_inverse=True)[1])
