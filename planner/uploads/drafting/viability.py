"""Whether a study can be made of a draft, and under which settings."""

from typing import Any

from engine.catalogue import MODELS
from engine.core.problem import MAX_FOR_EXACT_SEARCH, MAX_VARIABLES
from planner.errors import InvalidValueError, OverLimitError
from planner.settings import SETTLING_GOAL
from planner.setup.checks import checked_settings
from planner.text.numbers import counted
from planner.text.spelling import quoted
from planner.uploads.drafting.draft import Proposal

_REASONS_GIVEN = 5


def needed_options(proposal: Proposal) -> dict[str, Any]:
    """The least change to the default settings under which a study takes it. Refused if none will do."""
    count = len(proposal.variables)
    if count < 2:
        reasons = [f" {quoted(column)} is left out: {why}." for column, why in proposal.left_out.items()]
        raise InvalidValueError(
            f"The file gives {counted(count, 'variable')}, and a study needs at least 2."
            f"{''.join(reasons[:_REASONS_GIVEN])} Use a file with more, keep a column that was left out, or "
            "write a variables file."
        )
    if count > MAX_VARIABLES:
        raise OverLimitError(
            f"The file gives too many variables: a study has at most {MAX_VARIABLES}. Choose among "
            "them. In Python, list the columns as `variables=`. On the command line, run `activebnsl propose "
            "FILE --variables COLUMN... --output variables.csv`, and give `new` that file as `--variables`."
        )
    goal = {"goal": SETTLING_GOAL} if count > MAX_FOR_EXACT_SEARCH else {}
    models: list[dict[str, Any]] = [goal, *(goal | {"model": name} for name in MODELS)]
    refusals = []
    for options in (*models, *(model | {"max_parents": 1} for model in models)):
        try:
            checked_settings(proposal, options)
        except OverLimitError as refusal:
            refusals.append(refusal)
        else:
            return options
    raise refusals[-1]
