"""The terms in which `Settings` declares each setting.

A declaration is plain data. Its kind is checked in `setup/values.py`, put into words in `text/settings.py`,
given a flag in `cli/options/setting_flags.py`, drawn in `pages/parts/setting_fields.py`, and read from that
field in `workspace/drafts.py`. So only a new kind needs code there, and a new setting none.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from typing import Any

MAX_SUBJECTS = 10**30
WORKED_OUT = object()
"""Stands for a default that depends on the variables, which `checked_settings` works out."""


class Kind:
    """What values a setting takes."""


@dataclass(frozen=True)
class Whole(Kind):
    lowest: int = 1
    highest: int = MAX_SUBJECTS
    noun: str = ""
    """What it counts, if its value is to be written with that."""


@dataclass(frozen=True)
class Number(Kind):
    lowest: float
    highest: float
    exclusive: bool = False
    """Whether the two ends are themselves refused."""
    step: float = 0.01
    """Of its field in the app."""


class Price(Number):
    """Money or minutes."""


class Tolerance(Number):
    """In nats, but typed into the app and shown as the strength of one link."""


class Risk(Number):
    """A chance of failing, shown as the confidence that it leaves."""


@dataclass(frozen=True)
class Choice(Kind):
    options: Mapping[str, Any]
    """By name, each with a `summary`. It is read at each use, so it may be a registry that grows."""


class Switch(Kind):
    """True or False."""


class Names(Kind):
    """Some of the variables."""


@dataclass(frozen=True)
class Pairs(Kind):
    """Pairs of variables."""

    directed: bool = True

    @property
    def joint(self) -> str:
        return " → " if self.directed else " and "


class TextByVariable(Kind):
    """A text for each of some variables."""


class Tiers(Kind):
    """Groups of variables, in order."""


class Forms(Kind):
    """A number of forms, or the variables of each."""


class PricedTests(Kind):
    """By name, the variables and the cost of each test."""


class CutPoints(Kind):
    """Rising numbers for each of some variables."""


class Column(Kind):
    """The header of a column that is no variable."""


@dataclass(frozen=True)
class Codes(Kind):
    """Values as a file holds them."""

    each: str = "A missing code"
    example: str = "-99"
    most: int = 100


class RowRules(Kind):
    """By column, the values that a row may have."""


class ColumnPair(Kind):
    """The test column and the value column of a long table."""


class Topic(Enum):
    """Settings that are shown together, with their heading in the command line's help."""

    AIM = "the aim"
    FIELD = "what can be run"
    TARGET = "the target"
    VARIABLES = "about the variables"
    KNOWLEDGE = "prior knowledge (each can be repeated)"
    PRICES = "prices, in money or minutes"
    FILES = "reading files"
    """Each of these is also a field of `Codebook`."""
    SAMPLE = "the sample: weights, clusters and careless answers"
    DETAILS = "details"


class Amendable(Enum):
    NEVER = auto()
    UNLESS_PAPER = auto()
    """The paper method's guarantee rests on one question throughout."""
    ALWAYS = auto()


@dataclass(frozen=True)
class Setting:
    topic: Topic
    kind: Kind
    label: str
    """Its name in tables and amendments."""
    help: str
    """Full sentences, for the command line, the app and the docstring of `Settings`."""
    _: KW_ONLY
    default: Any = WORKED_OUT
    default_words: str = ""
    """What leaving it unset means, where the default does not say."""
    prompt: str = ""
    """The label of its field in the app, where `label` would not do."""
    place: int = 0
    """Within a topic, lower places are shown first, and equal ones in the order of declaration."""
    flag: str = ""
    """By default, its name with hyphens."""
    metavar: str | None = None
    library_only: bool = False
    """Whether it has no flag, no field in the app and no row in tables."""
    amendable: Amendable = Amendable.UNLESS_PAPER
    loosened_by: Callable[[Any, Any], bool] | None = None
    """Whether going from one value to another makes the target easier to meet."""
    judged_on: str = ""
    """The field of the engine's `Problem` that `loosened_by` compares, if not the setting's own value."""
    paper_refuses: str = ""
    """What the paper method cannot take and why, if it takes only the default."""
    for_settling: bool | None = None
    """True if only a study that settles pairs uses it, and False if only the others do."""

    def field(self) -> Any:
        """A field of a dataclass that carries this declaration."""
        if self.default is WORKED_OUT:
            return field(metadata={"setting": self})
        if isinstance(self.default, dict):
            return field(default_factory=self.default.copy, metadata={"setting": self})
        return field(default=self.default, metadata={"setting": self})

    @property
    def when_unset(self) -> str:
        """The default in words, or nothing if it is empty."""
        if self.default_words:
            return self.default_words
        if isinstance(self.default, float):
            return f"{self.default:g}"
        return str(self.default) if isinstance(self.default, str | int) else ""


def raising(old: float | None, new: float | None) -> bool:
    return old is not None and new is not None and new > old


def lowering(old: float | None, new: float | None) -> bool:
    return raising(new, old)


def unsetting(old: object, new: object) -> bool:
    return old is not None and new is None


def adding(old: Collection[Any], new: Collection[Any]) -> bool:
    return not set(new) <= set(old)


def dropping(old: Collection[Any], new: Collection[Any]) -> bool:
    return adding(new, old)
