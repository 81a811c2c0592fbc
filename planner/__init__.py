"""Plan a study that can measure only a few variables on each subject. See docs/library.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.core.progress import reporting_to
from planner.errors import (
    CountColumnError,
    Cure,
    DamagedStudyError,
    ReadOnlyError,
    RepeatedIdsError,
    RepeatedSubjectsError,
    RepeatWarning,
    StudyBusyError,
    StudyError,
    UnknownValuesError,
)
from planner.results import (
    Alternative,
    Amendment,
    Change,
    Doubt,
    EdgeSupport,
    EquivalenceClass,
    Family,
    Forecast,
    LeftOut,
    Link,
    Outlook,
    Panel,
    PanelTally,
    Plan,
    Probability,
    Purchase,
    Question,
    Receipt,
    Status,
    Upload,
    VariableTally,
)
from planner.settings import Codebook, PricedTest, Settings, Variable
from planner.study import Study
from planner.version import __version__ as __version__

if TYPE_CHECKING:
    from planner.rehearsal import Population, Rehearsal, rehearse
    from planner.uploads import propose_variables

# Names whose modules are slow to import, loaded on first use.
_LAZY = {
    "Population": "planner.rehearsal",
    "Rehearsal": "planner.rehearsal",
    "rehearse": "planner.rehearsal",
    "propose_variables": "planner.uploads",
}

__all__ = [
    "Alternative",
    "Amendment",
    "Change",
    "Codebook",
    "CountColumnError",
    "Cure",
    "DamagedStudyError",
    "Doubt",
    "EdgeSupport",
    "EquivalenceClass",
    "Family",
    "Forecast",
    "LeftOut",
    "Link",
    "Outlook",
    "Panel",
    "PanelTally",
    "Plan",
    "Population",
    "PricedTest",
    "Probability",
    "Purchase",
    "Question",
    "ReadOnlyError",
    "Receipt",
    "Rehearsal",
    "RepeatWarning",
    "RepeatedIdsError",
    "RepeatedSubjectsError",
    "Settings",
    "Status",
    "Study",
    "StudyBusyError",
    "StudyError",
    "UnknownValuesError",
    "Upload",
    "Variable",
    "VariableTally",
    "propose_variables",
    "rehearse",
    "reporting_to",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
