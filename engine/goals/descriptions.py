"""All that the rest of the product may know of a model or a goal. `engine.catalogue` lists them.

Every command reads these, so a description loads its code only when asked for it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.core.problem import ModelTraits

if TYPE_CHECKING:
    from engine.goals.analysis import ModelCode
    from engine.goals.loop import Goal


@dataclass(frozen=True, kw_only=True)
class ModelDescription(ModelTraits):
    summary: str
    """One line, for someone who is choosing a model."""
    load: "Callable[[], ModelCode]"
    for_scales: bool = False
    """Whether it is the one to recommend for ratings and measurements."""
    advice_for: str = ""
    """Said to a study that uses another model, where this one is recommended."""
    network: str = "network"
    """What its promise is about."""
    sought: str = "link"
    """What it looks for between two variables."""
    status_note: str = ""
    methods: str = ""
    """Its sentences in a methods paragraph, with `{was}` and `{were}` for the tense."""
    citations: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class GoalDescription:
    name: str
    summary: str
    """One line, for someone who is choosing a goal."""
    load: "Callable[[], Goal]"
    settles_pairs: bool = False
    """Whether it finishes once every pair is settled, rather than once the gap is within the tolerance."""
    keeps_chance_edges: bool = False
    """Whether a doubtful edge is kept, which makes the goal easier to reach."""
    methods: str = ""
    """As a model's."""
