"""Starting another Python process."""

import os
import sys


def child_environment(**more: str) -> dict[str, str]:
    """In which it imports just what this process would."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), **more}
