class StudyError(Exception):
    """A refusal that the user can mend. Its message names the cause and the mend."""


class RepeatWarning(UserWarning):
    """A file was skipped because the study has all of it already."""
