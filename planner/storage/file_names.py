"""Between a study's name and the name of its file."""

import os
import re
import unicodedata
from pathlib import Path
from urllib.parse import unquote

SUFFIX = ".study"

# What some file system refuses or gives a meaning to, and the escape sign itself.
_UNSAFE = re.compile(r'[%/\\:*?"<>|]|^\.|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).', re.IGNORECASE)


def file_stem(name: str) -> str:
    """A name as one harmless part of a path. `study_name` reverses it."""
    return _UNSAFE.sub(lambda sign: f"%{ord(sign.group()):02X}", name)


def study_name(path: str | os.PathLike[str]) -> str:
    return unicodedata.normalize("NFC", unquote(Path(path).name.removesuffix(SUFFIX)))
