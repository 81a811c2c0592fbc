"""What the round loop asks of a method, which decides how much evidence is enough."""

from typing import Protocol

from engine.counts import Counts
from engine.results import Assessment, Batch


class Method(Protocol):
    def update(self, counts: Counts, rounds: int) -> None:
        """Take note of all the data so far, and of how many rounds brought them."""

    def assess(self) -> Assessment: ...

    def plan(self, subjects: int | None) -> Batch:
        """The next round, at the given size or at one of the method's choosing."""
