"""Plan a study that can measure only a few variables on each subject. See docs/library.md.

The names live in `planner`, and `python -m activebnsl` runs the command line.
"""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any


def _refuse_namesake(package: str) -> None:
    """Python looks beside a script first, so a file there with this name would be taken for our package."""
    found = find_spec(package)
    if found is None or found.origin is None:
        return
    origin = Path(found.origin)
    if origin.resolve() == (Path(__file__).parent / package / "__init__.py").resolve():
        return
    in_the_way = origin.parent if origin.stem == "__init__" else origin
    raise ImportError(
        f"{in_the_way} is in the way: activebnsl has its own package called {package!r}, and Python finds "
        f"yours first. Rename yours, for example to my_{in_the_way.name}, and start Python again."
    )


_refuse_namesake("engine")
_refuse_namesake("planner")

import planner  # noqa: E402

if TYPE_CHECKING:
    from planner import *  # noqa: F403

__all__ = planner.__all__
__version__ = planner.__version__


def __getattr__(name: str) -> Any:
    """On first use, since some of the names are slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(planner, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if __name__ == "__main__":
    from planner.cli import main

    raise SystemExit(main())
