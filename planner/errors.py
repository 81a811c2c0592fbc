class StudyError(Exception):
    """A refusal that the user can mend. Its message names the cause and the mend."""
