"""What differs between the shells of Unix and those of Windows."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable

from planner.errors import MissingFileError


def shell_word(word: str) -> str:
    """`word` as one argument. cmd and PowerShell both take double quotes, and cmd takes no others."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:/\\+-]+", word):
        return word
    # Backslashes count double before a quote, the closing one included.
    return '"' + re.sub(r'(\\*)("|\Z)', r"\1\1\2", word).replace('"', '""') + '"'


def command(name: str, study: str, rest: str = "") -> str:
    """A command that can be pasted as it is."""
    return f"activebnsl {name} {shell_word(study)} {rest}".rstrip()


def expanded(names: Iterable[str]) -> list[str]:
    """File names with * and ? filled in, which Windows leaves to the program."""
    files = []
    for name in names:
        path = os.path.expanduser(name)  # noqa: PTH111 (pathlib raises where ~ names no home)
        if not re.search(r"[*?]", name) or os.path.lexists(path):
            files.append(name)
        # Brackets are ordinary in names on Windows.
        elif matches := glob.glob(path.replace("[", "[[]")):  # noqa: PTH207
            files += sorted(matches)
        else:
            raise MissingFileError(f"No file matches {name}. Check the folder and the pattern.")
    return files
