"""A folder for the libraries that can only write to files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.errors import FileAccessError


@contextmanager
def scratch_folder(*write_errors: type[Exception]) -> Iterator[Path]:
    """It goes with all that is in it. `write_errors` are what a library raises in place of an OSError."""
    failures: tuple[type[Exception], ...] = (OSError, *write_errors)
    try:
        with TemporaryDirectory(prefix="activebnsl-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except failures as error:
        raise FileAccessError(
            f"A temporary file could not be written ({error}). Free some space on the disk of the temporary "
            "folder, or name another folder in the environment variable TMPDIR, and retry."
        ) from None
