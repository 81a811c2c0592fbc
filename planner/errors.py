"""Every kind of refusal and warning. A `code` is released: it keeps its spelling and its meaning."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple


@dataclass(frozen=True)
class Cure:
    """A codebook entry or a setting that would settle a refusal or a warning, if what it says is true.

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
    """A refusal that the user can fix. Its message names the cause and how to fix it.

    Attributes:
        code: A stable name for its kind, such as "unknown_values".
        cures: Codebook entries that would settle it.
    """

    code: ClassVar[str] = "refused"

    def __init__(self, *args: object, cures: Sequence[Cure] = ()) -> None:
        super().__init__(*args)
        self.cures = tuple(cures)


def reworded(refusal: StudyError, message: str) -> StudyError:
    """The same refusal in other words: its kind, its code and its cures are kept."""
    changed = copy.copy(refusal)
    changed.args = (message,)
    return changed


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
    """Some cells are no state of their variable.

    Attributes:
        values: Each such value, with its `variable`, first `row`, `occurrences` and `nearest` state.
    """

    code = "unknown_values"

    def __init__(self, message: str, values: Sequence[UnknownValue] = (), cures: Sequence[Cure] = ()) -> None:
        super().__init__(message, cures=cures)
        self.values = tuple(values)


class CountColumnError(StudyError):
    """A file looks like a table of counts, and `count_column` does not name a column of valid counts."""

    code = "count_column"


class RepeatedSubjectsError(StudyError):
    """A file seems to hold earlier subjects among new ones. `allow_repeat` counts them all."""

    code = "repeated_subjects"


class RepeatedIdsError(RepeatedSubjectsError):
    """The repeats show in a column of IDs. With that as the `id_column`, each subject counts once."""

    code = "repeated_ids"


class StudyBusyError(StudyError):
    """Another tab or program is changing the study. The same call may succeed a moment later."""

    code = "study_busy"


class ReadOnlyError(StudyError):
    """The study can be read but not changed."""

    code = "read_only"


class DamagedStudyError(StudyError):
    """The study file is corrupt."""

    code = "damaged_study"


class InvalidValueError(StudyError):
    """A setting, an argument or an entry in a variables file is wrong in itself."""

    code = "invalid_value"


class UnknownNameError(StudyError):
    """No variable, state, setting, upload, round or format has that name or number."""

    code = "unknown_name"


class ConflictError(StudyError):
    """Settings or arguments contradict each other, or name one thing twice."""

    code = "conflict"


class NotAllowedError(StudyError):
    """This study cannot do that, because of its method or what was fixed when it was created."""

    code = "not_allowed"


class OverLimitError(StudyError):
    """A study, a file or a request is larger than a limit."""

    code = "over_limit"


class NoResultsError(StudyError):
    """The study has no data to answer from yet."""

    code = "no_results"


class NothingToDoError(StudyError):
    """There is nothing to undo or to assign, as when the study is finished or its budget spent."""

    code = "nothing_to_do"


class UnavailableError(StudyError):
    """Something outside the study cannot be used: a port, a cluster, or a package that is not installed."""

    code = "unavailable"


class MissingFileError(StudyError):
    """There is no such study, file or folder."""

    code = "file_not_found"


class ExistingFileError(StudyError):
    """A file is in the way, and is never overwritten."""

    code = "file_exists"


class FileAccessError(StudyError):
    """The system could not read or write a file, as when the disk is full."""

    code = "file_access"


class NotAStudyError(StudyError):
    """The file is no study."""

    code = "not_a_study"


class NewerFormatError(StudyError):
    """A newer version of activebnsl saved the study."""

    code = "newer_format"


class UnreadableFileError(StudyError):
    """A file is damaged, or is not in a format that can be read."""

    code = "unreadable_file"


class TableLayoutError(StudyError):
    """A table's rows or columns cannot be matched to the study's variables with certainty."""

    code = "table_layout"


class EmptyUploadError(StudyError):
    """A file has no subject that counts."""

    code = "empty_upload"


class SubjectIdsError(StudyError):
    """Subject IDs are missing or damaged, or one subject has two values for a variable."""

    code = "subject_ids"
    correctable = False
    """Whether a file differs from stored values, which it would replace if it were added as corrections."""


class RepeatWarning(UserWarning):
    """A file was skipped because the study has all of it already."""
