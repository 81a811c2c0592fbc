"""A known truth to draw simulated subjects from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np
import pandas as pd

from engine.core.asked import as_asked
from engine.core.bitsets import mask_of
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.problem import MAX_VARIABLES
from engine.network.inference import TooLargeError
from engine.simulation.distributions import Distribution, Network, Table
from engine.simulation.stable import stable_network
from engine.simulation.stand_ins import fitted_network, made_up_network
from planner.errors import (
    ConflictError,
    EmptyUploadError,
    OverLimitError,
    StudyError,
    UnknownNameError,
    UnreadableFileError,
)
from planner.follow_ups import follow_ups_of
from planner.rehearsal.bif import BifSource, read_bif
from planner.rehearsal.networks import BUILT_IN, Node, nodes_of
from planner.results import Plan
from planner.settings import Settings, Variable, has_sample_design
from planner.setup.advice import recommended_model
from planner.setup.checks import checked_settings, loosest_settings
from planner.setup.numbering import numbered_follow_ups, problem_of
from planner.setup.scalars import choice, flag, number, reprs, whole_number
from planner.setup.variables import Declared
from planner.text.numbers import counted
from planner.text.scales import rating_scales
from planner.uploads import Source, propose_variables, read_upload
from planner.uploads.formats.sources import name_of, naming

MAX_SAMPLE_ROWS = 2_000_000
_FEW_ROWS = 1_000

_AS_SIMPLE = (
    "The study's weights and clusters are not used here. Subjects are drawn independently, so a real study "
    "needs more of them, by its design effect."
)


class StudyData(Protocol):
    """`Study` fits this, and so need not be imported."""

    @property
    def settings(self) -> Settings: ...

    def data(self) -> pd.DataFrame: ...


@dataclass(frozen=True, eq=False)
class Population:
    """A known truth from which to draw simulated subjects.

    Make one with `built_in`, `stable`, `from_bif`, `from_table`, `from_study` or `made_up`.

    Attributes:
        name: What reports call it.
        variables: The states of each variable.
        distribution: The engine's own form of it, which is internal.
        notes: Its credit, and what to bear in mind about it.
        ordered: The variables that a rehearsal takes as ordered, unless it is told which.
        follow_ups: The `shown_if` of each variable that only some subjects are asked.
    """

    name: str
    variables: dict[str, tuple[str, ...]]
    distribution: Distribution = field(repr=False)
    notes: tuple[str, ...] = ()
    ordered: tuple[str, ...] = ()
    follow_ups: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def built_in(cls, name: str) -> Self:
        """A published network.

        Args:
            name: "asia", "cancer", "earthquake", "sachs" or "survey".
        """
        name = choice(str(name).lower(), "The built-in network", tuple(BUILT_IN))
        return cls._of_nodes(name, nodes_of(name), f"Network: {BUILT_IN[name]}.")

    @classmethod
    def stable(cls, variable_count: int, copy_error: float = 5e-6, seed: int = 0) -> Self:
        """The paper's stable family: XORs, and a noisy copy of one of them.

        Args:
            variable_count: From 4 to 300.
            copy_error: The chance that the last variable differs from the one before.
            seed: Picks the parents past the fourth variable.
        """
        count = whole_number(variable_count, "The stable family's number of variables", 4, MAX_VARIABLES)
        network = stable_network(
            count, number(copy_error, "copy_error", 0, 0.5), whole_number(seed, "seed", 0)
        )
        names = [*(f"X{place + 1}" for place in range(count - 2)), "Xa", "Xb"]
        credit = "Network: the stable family of Ben-David and Sabato (2022)."
        return cls(f"stable{count}", dict.fromkeys(names, ("0", "1")), network, (credit,))

    @classmethod
    def from_bif(cls, source: BifSource) -> Self:
        """A network of your own, of up to 2 MiB and a million cells a table.

        Args:
            source: The path of a BIF file, or an open binary file.
        """
        with naming(name_of(source)):
            return cls._of_nodes(name_of(source), read_bif(source))

    @classmethod
    def from_table(
        cls, source: Source, variables: Declared | None = None, smooth: bool | None = None
    ) -> Self:
        """A pilot table: its complete rows, drawn with replacement, or a network fitted to it.

        Args:
            source: A path, a DataFrame or an open binary file.
            variables: As for `Study.create`. By default they are proposed from the table.
            smooth: Whether to fit a network, which leaves out the table's chance patterns and also uses its
                incomplete rows. By default, a table of under 1,000 complete rows is smoothed.
        """
        name, notes = name_of(source), []
        if variables is None:
            variables = proposal = propose_variables(source)
            notes += [f"Column {column!r} is left out: {why}." for column, why in proposal.left_out.items()]
            notes += proposal.notes
        with naming(name):
            settings = loosest_settings(variables)
        codes = read_upload(source, settings).codes
        complete = Counts.from_rows(codes[(codes != NOT_MEASURED).all(axis=1)])
        if not complete.total and not smooth:
            raise EmptyUploadError(
                f"{name}: no row has a value for every variable. Remove the columns that only some subjects "
                "have, rehearse on a network, or ask for the table to be smoothed."
            )
        if complete.total < _FEW_ROWS if smooth is None else flag(smooth, "smooth"):
            return cls._fitted(name, _for_smoothing(settings), Counts.from_rows(codes), notes)
        if complete.total < len(codes):
            notes.append(f"Only the {complete.total:,} complete rows of {len(codes):,} are used.")
        if complete.total < _FEW_ROWS:
            notes.append(
                f"With only {complete.total:,} rows, chance patterns count as the truth, so a real study may "
                "need a different number of subjects."
            )
        states = _states_of(settings)
        table = Table([len(found) for found in states.values()], complete)
        return cls(name, states, table, tuple(notes), settings.ordered, follow_ups_of(settings))

    @classmethod
    def made_up(cls, variables: Declared, seed: int = 0) -> Self:
        """A random network on your variables, for when there are no data at all.

        Args:
            variables: As for `Study.create`.
            seed: Picks the network.
        """
        settings = loosest_settings(variables)
        states = _states_of(settings)
        network = made_up_network([len(found) for found in states.values()], whole_number(seed, "seed", 0))
        note = "The network is made up: each variable has one or two parents, of strength 0.1 to 0.6."
        return cls("a made-up network", states, network, (note,), settings.ordered, follow_ups_of(settings))

    @classmethod
    def from_study(cls, study: StudyData) -> Self:
        """The network that a study's data support so far, or with no data yet, a made-up one.

        Args:
            study: A `Study`.
        """
        settings, data = study.settings, study.data()
        if data.empty:
            return cls.made_up(settings.variables)
        codes = [
            pd.Index(variable.states).get_indexer(pd.Index(data[variable.name]))
            for variable in settings.variables
        ]
        counts = Counts.from_rows(np.transpose(codes), data.iloc[:, -1].to_numpy())
        return cls._fitted("the study's data", settings, counts, [_AS_SIMPLE] * has_sample_design(settings))

    def sample(self, plan: Plan, seed: int = 0) -> pd.DataFrame:
        """Simulated results: a row a subject, blank where not measured. At most 2,000,000 subjects.

        Args:
            plan: The panels to measure, from `Study.plan`.
            seed: Fixes the subjects drawn.
        """
        if plan.subjects > MAX_SAMPLE_ROWS:
            raise OverLimitError(
                f"{plan.subjects:,} subjects are too many for a row each. Use sample_counts."
            )
        counts = self._draw(plan, seed)
        return self._frame(
            np.random.default_rng(seed).permutation(counts.patterns.repeat(counts.subjects, 0))
        )

    def sample_counts(self, plan: Plan, seed: int = 0) -> pd.DataFrame:
        """Simulated results at any size: a row a pattern of values, with its subjects in `count`.

        Above 10¹² subjects a panel, cells are drawn as Poisson or normal, with an exact total. A panel that
        needs a table of over 2²² cells is refused.

        Args:
            plan: The panels to measure, from `Study.plan`.
            seed: Fixes the subjects drawn.
        """
        if "count" in self.variables:
            raise ConflictError("A variable is called 'count', as the column of counts is. Rename it.")
        counts = self._draw(plan, seed)
        return self._frame(counts.patterns).assign(count=counts.subjects)

    @classmethod
    def _fitted(cls, name: str, settings: Settings, counts: Counts, notes: list[str]) -> Self:
        with refusing_large_tables():
            network = fitted_network(problem_of(settings), counts)
        note = (
            f"Smoothed: the truth is a network fitted to {counted(counts.total, 'subject')}, with the "
            f"{counted(sum(map(len, network.parents)), 'link')} that stand out from chance in them. Links "
            "too weak for so few to show are missing, so a real study may need more subjects."
        )
        return cls(
            name, _states_of(settings), network, (*notes, note), settings.ordered, follow_ups_of(settings)
        )

    @classmethod
    def _of_nodes(cls, name: str, nodes: Mapping[str, Node], *notes: str) -> Self:
        names = list(nodes)
        tables = [np.asarray(node["probabilities"], dtype=float) for node in nodes.values()]
        if not all((table >= 0).all() for table in tables):
            raise UnreadableFileError("The network has a negative probability. Correct its tables.")
        states = {variable: tuple(node["states"]) for variable, node in nodes.items()}
        loosest_settings(states)
        parents = [[names.index(parent) for parent in node["parents"]] for node in nodes.values()]
        ordered = [
            name for name, rising in rating_scales(states).items() if states[name] in (rising, rising[::-1])
        ]
        return cls(name, states, Network(parents, tables), notes, tuple(ordered))

    def _draw(self, plan: Plan, seed: int) -> Counts:
        index = {name: place for place, name in enumerate(self.variables)}
        panels = {(*panel.variables, *plan.known): panel.subjects for panel in plan.panels}
        if absent := sorted({name for panel in panels for name in panel} - index.keys()):
            raise UnknownNameError(f"{self.name} has no {reprs(absent)}. Use a plan made for its variables.")
        # The round is part of the stream, so that one seed for a whole study never repeats its subjects.
        random = np.random.default_rng([whole_number(seed, "seed", 0), plan.round, plan.subjects])
        with refusing_large_tables():
            counts = self.distribution.draw(
                {mask_of(map(index.__getitem__, panel)): size for panel, size in panels.items()}, random
            )
        if not self.follow_ups:
            return counts
        return as_asked(numbered_follow_ups(loosest_settings(as_declared(self))), counts)

    def _frame(self, codes: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(
            {
                name: np.array([*states, None], dtype=object)[codes[:, place]]
                for place, (name, states) in enumerate(self.variables.items())
            }
        )


def as_declared(population: Population) -> list[Variable]:
    return [
        Variable(name, states, shown_if=population.follow_ups.get(name, ()))
        for name, states in population.variables.items()
    ]


def _states_of(settings: Settings) -> dict[str, tuple[str, ...]]:
    return {variable.name: variable.states for variable in settings.variables}


def _for_smoothing(settings: Settings) -> Settings:
    """The recommended model with up to two parents, unless that is past the limits."""
    with suppress(StudyError):
        return checked_settings(
            settings.variables, {"model": recommended_model(settings), "goal": settings.goal}
        )
    return settings


@contextmanager
def refusing_large_tables() -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        raise OverLimitError(f"{error} Use smaller panels or a sparser network.") from None
