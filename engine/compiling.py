"""The one way in which kernels are compiled: cached, free of the GIL, and announced."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros

from engine.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])

_kernels: set[Any] = set()


def _kernel(function: Function, inline: str) -> Function:
    options = {"nogil": True, "error_model": "numpy", "inline": inline}
    try:
        # Where the install folder is read-only, numba moves on to the user's cache folder.
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder at all is writable: compile in every process.
        kernel = numba.njit(**options)(function)
    _kernels.add(kernel)
    return cast(Function, kernel)


def compiled(function: Function) -> Function:
    return _kernel(function, "never")


def inlined(function: Function) -> Function:
    """For a kernel in an innermost loop, where passing arrays would cost more than the work."""
    return _kernel(function, "always")


@compiled
def lowest_bit(word: int) -> int:
    """The position of the lowest set bit."""
    return trailing_zeros(word)


class _FirstCompilation(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"] in _kernels:
            self.announced = True
            announce("Compiling the engine for this computer. This takes some seconds, on first use only.")

    def on_end(self, ended: Any) -> None:
        """Only the start is of interest, but numba requires both."""


event.register("numba:compile", _FirstCompilation())
