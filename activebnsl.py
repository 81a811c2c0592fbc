"""Plan a study that can measure only a few variables on each subject. See docs/library.md.

The names live in `planner`, and `python -m activebnsl` runs the command line.
"""

from typing import TYPE_CHECKING, Any

import planner

if TYPE_CHECKING:
    from planner import *  # noqa: F403

__all__ = planner.__all__


def __getattr__(name: str) -> Any:
    """On first use, since some of the names are slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(planner, name)


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from planner.cli import main

    raise SystemExit(main())
