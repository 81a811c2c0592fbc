"""Trying an amendment without making it."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from planner.errors import FileAccessError
from planner.storage.file import StudyFile
from planner.study.facade import Study


@contextmanager
def amended_copy(study: Study, changes: Mapping[str, Any]) -> Iterator[Study]:
    """To read from. With no changes, it is the study itself."""
    if not changes:
        yield study
        return
    with ExitStack() as stack:
        try:
            # Beside the study, so that the subjects' data go nowhere else.
            folder = stack.enter_context(TemporaryDirectory(prefix=".", dir=study.path.parent))
            path = Path(folder, study.path.name)
            path.write_bytes(StudyFile(study.path).to_bytes())
        except OSError as error:
            raise FileAccessError(
                f"The preview needs a copy of the study in {study.path.parent}: {error.strerror}."
            ) from None
        copy = Study(path)
        copy.update(**changes)
        yield copy
