"""Every refusal and warning that a caller may need to tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Cure:
    """A codebook entry that would settle a refusal or a warning, if what it says is true.

    Attributes:
        summary: What it says, in words.
        variable: The variable that it is about, or None for an entry about whole files.
        entry: The name of the entry, such as "codes".
        value: What to add to that entry, in the form that `Study.update_codebook` or `Study.update` takes.
    """

    summary: str
    variable: str | None
    entry: str
    value: Any


class StudyError(Exception):
    """A refusal that the user can fix. Its message names the cause and how to fix it."""

    def __init__(self, *args: object, cures: Sequence[Cure] = ()) -> None:
        super().__init__(*args)
        self.cures = tuple(cures)


class UnknownValue(NamedTuple):
    """A value in a file that is no state of its variable.

    Attributes:
        variable: The variable's name.
        value: The value as written.
        row: The first row that has the value, numbered as in the file.
        occurrences: How many cells have it.
        nearest: The state that is spelt most like it.
    """

    variable: str
    value: str
    row: int
    occurrences: int
    nearest: str


class UnknownValuesError(StudyError):
    """Some cells are no state of their variable. `values` lists them, so that they can be mapped."""

    def __init__(self, message: str, values: Sequence[UnknownValue] = (), cures: Sequence[Cure] = ()) -> None:
        super().__init__(message, cures=cures)
        self.values = tuple(values)


class CountColumnError(StudyError):
    """A file looks like a table of counts, and `count_column` does not name its counts."""


class RepeatedSubjectsError(StudyError):
    """A file seems to hold earlier subjects among new ones. `allow_repeat` counts them all."""


class RepeatedIdsError(RepeatedSubjectsError):
    """The repeats show in a column of IDs. With that as the `id_column`, each subject counts once."""


class StudyBusyError(StudyError):
    """Another tab or program is changing the study. The same call may succeed a moment later."""


class ReadOnlyError(StudyError):
    """The study can be read but not changed."""


class DamagedStudyError(StudyError):
    """The study file is corrupt."""


class RepeatWarning(UserWarning):
    """A file was skipped because the study has all of it already."""
