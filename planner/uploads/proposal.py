"""Variables, states and their codebook proposed from a file, for the user to confirm."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from engine.core.problem import MAX_STATES, MAX_VARIABLES
from planner.errors import OverLimitError
from planner.settings import Codebook
from planner.setup.codebook import checked_texts
from planner.setup.scalars import whole_number
from planner.setup.variables import USUAL_RANGES
from planner.text.spelling import quoted
from planner.uploads.codebook.conditions import rows_as_written
from planner.uploads.drafting.draft import PAST_THE_LIMIT, Draft, Proposal
from planner.uploads.drafting.pilot import from_pilot
from planner.uploads.drafting.redcap import from_dictionary
from planner.uploads.drafting.related import with_relations
from planner.uploads.drafting.viability import needed_options
from planner.uploads.drafting.xlsform import from_xlsform
from planner.uploads.formats.cells import Table
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.limits import MAX_COLUMNS
from planner.uploads.formats.sources import Source, load, name_of, naming


def propose_variables(
    source: Source,
    ranges: int = USUAL_RANGES,
    *,
    variables: Iterable[str] | None = None,
    keep: Iterable[str] = (),
) -> Proposal:
    """A codebook suggested by a file, for `Study.create`. Check it: a pilot can miss rare states.

    Of more than 300 variables it keeps the first, and those in `keep`, and says so in its notes.

    Args:
        source: A path, a DataFrame or an open binary file: a pilot table with a row a subject, in any form
            that an upload can have; a REDCap data dictionary; or an XLSForm.
        ranges: The most ranges, of about equal numbers of subjects, into which to cut a number. Each one
            costs the tables model subjects, and the pairwise model none.
        variables: The only columns to propose, whatever they look like.
        keep: Columns to propose beside the rest, though they look like IDs, weights, sums or the like.

    Example:
        study = Study.create("trial.study", propose_variables("dictionary.csv"))
    """
    proposal = proposal_and_rows(source, ranges, variables, keep, hurried=True, first_only=True)[0]
    if len(proposal.variables) < 2:
        return replace(proposal, notes=(*proposal.notes, "A study needs at least 2 variables. Add more."))
    try:
        options = needed_options(proposal)
    except OverLimitError as refusal:
        return replace(proposal, notes=(*proposal.notes, str(refusal)))
    return proposal.needing(", ".join(f"{name}={value!r}" for name, value in options.items()))


def proposal_and_rows(
    source: Source,
    ranges: int,
    variables: Iterable[str] | None = None,
    keep: Iterable[str] = (),
    told: Codebook | None = None,
    count_column: str | None = None,
    design: Mapping[str, str] = {},
    *,
    hurried: bool = False,
    first_only: bool = False,
) -> tuple[Proposal, int]:
    """With the file's rows of data, of which a dictionary has none.

    The user may yet have to prune it, unless it has the `first_only` that a study takes. If `hurried`, it
    stops drafting once it has plainly too many.
    """
    draft = Draft(
        whole_number(ranges, "ranges", 2, MAX_STATES),
        chosen=None if variables is None else checked_texts(variables, "variables", MAX_COLUMNS),
        kept=checked_texts(keep, "keep", MAX_COLUMNS),
        told=told or Codebook(()),
        count_column=count_column,
        design=design,
        hurried=hurried,
    )
    with naming(name_of(source)):
        table = load(source, Vocabulary({}))[0]
        if not (of_a_form := from_form(table, draft)):
            table = rows_as_written(table, draft.told.only_rows)
        proposal = of_a_form or from_pilot(table, draft)
        proposal = _first_that_fit(proposal, draft) if first_only else proposal
        if of_a_form:
            return proposal, 0
        return with_relations(proposal, table, draft.insists_on), len(table.row_numbers)


def _first_that_fit(proposal: Proposal, draft: Draft) -> Proposal:
    if len(proposal.variables) <= MAX_VARIABLES:
        return proposal
    by_claim = sorted(proposal.variables, key=lambda variable: not draft.insists_on(variable.name))
    gone = dict.fromkeys((variable.name for variable in by_claim[MAX_VARIABLES:]), PAST_THE_LIMIT)
    note = (
        f"A study has at most {MAX_VARIABLES} variables, so the file's later ones are left out, from "
        f"{quoted(next(iter(gone)))} on. To choose others, list the columns as `variables=`."
    )
    kept = (variable for variable in proposal.variables if variable.name not in gone)
    return replace(
        proposal,
        variables=tuple(replace(v, shown_if=()) if v.shown_if and v.shown_if[0] in gone else v for v in kept),
        labels={name: label for name, label in proposal.labels.items() if name not in gone},
        left_out=gone | proposal.left_out,
        notes=(*proposal.notes, note),
    )


def from_form(table: Table, draft: Draft) -> Proposal | None:
    return from_xlsform(table, draft) or from_dictionary(table, draft)
