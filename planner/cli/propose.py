"""`activebnsl propose`"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from engine.core.problem import MAX_VARIABLES
from planner.cli.options.arguments import Subparsers, whole
from planner.cli.shell import shell_word
from planner.cli.terminal import emit_json, paragraph, say, table, write_new
from planner.errors import InvalidValueError
from planner.setup.variables import USUAL_RANGES
from planner.text.codebook import entries_in_words

if TYPE_CHECKING:
    from planner.uploads import Proposal


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "propose",
        help="draft a variables file from a pilot table or a data dictionary",
        description="Propose variables, their states and their codebook, for you to check and edit.",
    )
    parser.add_argument(
        "pilot",
        metavar="PILOT",
        help="a table of data in any form that `add` takes, a REDCap data dictionary, or an XLSForm",
    )
    parser.add_argument("--output", type=Path, metavar="FILE.csv", help="write the draft to this new file")
    parser.add_argument(
        "--ranges",
        type=whole,
        default=USUAL_RANGES,
        metavar="N",
        help="cut each number into at most N ranges (default: %(default)s); more cost the pairwise model no "
        "subjects",
    )
    parser.add_argument(
        "--variables",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help=f"propose only these columns, whatever they look like; a study has at most {MAX_VARIABLES}",
    )
    parser.add_argument(
        "--keep",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="propose these too, though they look like IDs, weights, sums or the like",
    )
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from planner.uploads.drafting.viability import needed_options
    from planner.uploads.proposal import proposal_and_rows
    from planner.uploads.variables_file import variables_csv

    if args.output and args.output.suffix.lower() != ".csv":
        raise InvalidValueError(
            f"The draft is written as CSV, so end its name in .csv, unlike {args.output}."
        )
    proposal, rows = proposal_and_rows(args.pilot, args.ranges, args.variables, args.keep)
    chore = _chore(len(proposal.variables), len(proposal.uncut))
    options = {} if chore else needed_options(proposal)
    flags = "".join(f" --{name.replace('_', '-')} {value}" for name, value in options.items())
    proposal = replace(proposal, notes=(*proposal.notes, chore)) if chore else proposal.needing(flags.strip())
    if args.output:
        write_new(args.output, variables_csv(proposal))
    if args.json:
        emit_json(proposal)
        return 0
    show_draft(proposal)
    say(
        "",
        "Check the draft"
        + (": a pilot can miss rare states, and can hold slips and codes for missing." if rows else "."),
    )
    if args.output and chore:
        say(f"No study can be made of {args.output} until you have edited it.")
    elif args.output:
        say(f"Next: activebnsl new STUDY --variables {shell_word(str(args.output))}{flags}")
        if rows:
            say(f"To start from these subjects too, add: --data {shell_word(args.pilot)}")
    else:
        say("Next: save it with --output variables.csv")
    return 0


def show_draft(proposal: "Proposal") -> None:
    from planner.uploads.variables_file import BASIC_COLUMNS, variable_cells

    cells = map(variable_cells, proposal.variables)
    table(
        ("Variable", "States", "Cut points", "Ordered"),
        ([row[name] for name in BASIC_COLUMNS] for row in cells),
    )
    if entries := [f"  {v.name}: {words}" for v in proposal.variables if (words := entries_in_words(v))]:
        say("", "Codebook:", *entries)
    if proposal.left_out:
        say("", "Left out:", *(f"  {column}: {reason}" for column, reason in proposal.left_out.items()))
    if proposal.keepable:
        say("If one of those is a measurement, give `activebnsl propose` this too: --keep COLUMN")
    for note in proposal.notes:
        paragraph(note)


def _chore(variables: int, uncut: int) -> str:
    """What only the user can do to make a study of the draft."""
    if variables > MAX_VARIABLES:
        return (
            f"The draft has {variables:,} variables, and a study has at most {MAX_VARIABLES}. Choose among "
            "them with --variables COLUMN..., or delete the others' rows from the saved draft."
        )
    if variables < 2 <= variables + uncut:
        return "A study needs at least 2 variables. Give the numbers their cut points in the saved draft."
    return ""
