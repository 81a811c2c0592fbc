"""What the pairwise model misses or strains at, in plain words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.core.tuning import RARE_SHARE, SUBJECTS_TO_RULE_OUT
from planner.settings import Settings
from planner.text.labels import mention
from planner.text.lists import joined
from planner.text.numbers import as_link
from planner.text.wording import some_of

if TYPE_CHECKING:
    from engine.core.results import Misfit

_NAMED = 5
_TO_INCLUDE = "To include it, switch to the tables model, which needs more subjects."
_WARNINGS = {
    "u_shape": "The data show a U-shape or a bend: {}. The links measure only steady trends, and leave that "
    f"out. {_TO_INCLUDE}",
    "three_way": "How two variables go together depends on a third: {}. The links leave that out. "
    f"{_TO_INCLUDE}",
    "extremes": "People who give extreme answers to one question also give them to the other: {}. On rating "
    "scales that is often a style of answering, or carelessness. The links leave it out, but it can also "
    "make items look linked, so doubt the weak links among these.",
    "pattern": "Some answers go together in a way that a steady trend describes only in part: {}. The links "
    "leave the rest out. Check that the answer options are listed in order. If they are, the tables model "
    "can include it, with more subjects.",
    "constant": "Everyone has given the same answer to {}, so no link can be found there. Check that it is "
    f"recorded as intended. After {SUBJECTS_TO_RULE_OUT:,} subjects, the results no longer cover answers "
    "that nobody gave.",
    "rare": f"Under {RARE_SHARE:.0%} of subjects give one of the answers to {{}}, which can take a great "
    "many subjects. Merge rare answers, or switch to the tables model.",
}


def misfit_warnings(misfits: Sequence["Misfit"], settings: Settings) -> list[str]:
    """One for each kind, naming the largest few. Near copies are told with the relations between columns."""

    def named(misfit: "Misfit") -> str:
        names = [mention(settings, settings.names[variable]) for variable in misfit.variables]
        which = f"{names[1]} along {names[0]}" if misfit.kind == "u_shape" else joined(names)
        return f"{which} (worth a link of {as_link(misfit.information)})" if misfit.information else which

    return [
        warning.format(some_of(found, _NAMED))
        for kind, warning in _WARNINGS.items()
        if (found := [named(misfit) for misfit in misfits if misfit.kind == kind])
    ]
