"""`activebnsl add`"""

import argparse
import warnings
from collections.abc import Sequence

from planner.cli.codebook import cure_lines
from planner.cli.options.arguments import Subparsers, study_command, whole
from planner.cli.shell import command, expanded
from planner.cli.terminal import emit_json, paragraph, say, table
from planner.errors import (
    CountColumnError,
    Cure,
    RepeatedSubjectsError,
    RepeatWarning,
    StudyError,
    SubjectIdsError,
    UnknownValuesError,
    reworded,
)
from planner.results import Receipt
from planner.settings import SAMPLE_SETTINGS
from planner.study import Study
from planner.text.commands import as_argument, shell_word
from planner.text.numbers import counted
from planner.text.receipts import (
    CHANGE_COLUMNS,
    TALLY_COLUMNS,
    change_rows,
    drawn_summary,
    earlier_sets,
    origin,
    receipt_rows,
    rounds_summary,
    tally_rows,
    without_a_column,
)
from planner.text.rounds import EARLIER_MEANING

PANELS_SHOWN = 15

ALLOW_REPEAT = "To count rows that only look repeated, use --allow-repeat."
IN_PLACE = "To add the file in place of an upload, use --replaces N."
AS_CORRECTIONS = "To add the file as corrections, use --corrections. With --dry-run, that lists each change."
NAME_COUNTS = "To name a column of counts, use --count-column NAME."


def register(subparsers: Subparsers) -> None:
    details = "Every file is checked whole first, and all are stored or none."
    parser = study_command(subparsers, "add", run, "add results to a study", details)
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a CSV file, a workbook, or an SPSS, Stata or SAS file; or a pattern such as *.csv",
    )
    add("--count-column", metavar="NAME", help="each row is a pattern, and this column holds its subjects")
    add("--dry-run", action="store_true", help="show what was understood, storing nothing")
    add(
        "--allow-repeat",
        action="store_true",
        help="a file that looks like an earlier one holds different subjects",
    )
    add("--corrections", action="store_true", help="by ID, its cells replace the stored ones, blanks too")
    add("--replaces", type=whole, metavar="N", help="the file takes the place, and the round, of upload N")


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    take = study.preview if args.dry_run else study.add
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RepeatWarning)  # The receipt says the same.
            receipts = take(
                *expanded(args.files),
                count_column=args.count_column,
                allow_repeat=args.allow_repeat,
                corrections=args.corrections,
                replaces=args.replaces,
            )
    except StudyError as error:
        lines = [str(error), *_cures(error.cures, args.study), *_remedies(error, args.study)]
        raise reworded(error, "\n".join(lines)) from error
    if args.json:
        emit_json({"receipts": receipts})
        return 0
    for receipt in receipts:
        show_receipt(receipt, args.study, args.dry_run)
    if args.dry_run:
        say("Nothing was stored. Run this again without --dry-run to add it.")
    else:
        say(f"Next: {command('status', args.study)}")
    return 0


def _remedies(error: StudyError, study: str) -> list[str]:
    """The command line's way to do what a refusal suggests. The reader itself names no flags."""
    match error:
        case UnknownValuesError():
            cured = {
                (c.variable, value) for c in error.cures if c.entry != "valid_range" for value in c.value
            }
            first = next(
                (found for found in error.values if (found.variable, found.value) not in cured), None
            )
            if first is None:
                return []
            words = " ".join(shell_word(as_argument(word)) for word in (first.variable, first.value))
            return [
                f"To add it as a state: {command('set', study, f'--add-state {words}')}",
                f"To map a value: {command('set', study, f'--map {words} STATE')}",
                "To read it as not measured, for this variable: "
                f"{command('codebook', study, f'--missing {words}')}",
            ]
        case RepeatedSubjectsError():
            return [IN_PLACE, ALLOW_REPEAT]
        case SubjectIdsError(correctable=True):
            return [AS_CORRECTIONS]
        case CountColumnError():
            return [NAME_COUNTS]
    return []


def _cures(cures: Sequence[Cure], study: str) -> list[str]:
    return ["Apply whichever of these is true:", *cure_lines(cures, study)] if cures else []


def show_receipt(receipt: Receipt, study: str, dry_run: bool) -> None:
    subjects = counted(receipt.subjects, "new subject")
    if receipt.changes:
        subjects += f" and {counted(len(receipt.changes), 'corrected value')}"
    if receipt.skipped:
        say(f"{receipt.name}: skipped, since the study has all of it already.")
    elif dry_run:
        say(f"{receipt.name}: {subjects}.")
    else:
        say(f"{receipt.name}: {subjects}, stored as upload {receipt.upload}.")
    if receipt.exporter:
        say(f"  {origin(receipt.exporter)}")
    if receipt.changes:
        table(CHANGE_COLUMNS, change_rows(receipt.changes))
        say("")
    if tallies := tally_rows(receipt):
        table(TALLY_COLUMNS, tallies)
    if tallies and (absent := without_a_column(receipt)):
        say(f"  No column for: {', '.join(absent)}.")
    rows = [] if receipt.earlier else receipt_rows(receipt)
    if receipt.earlier and receipt.subjects:
        paragraph(EARLIER_MEANING)
        table(("Subjects", "Measured"), earlier_sets(receipt))
    for summary in filter(None, (rounds_summary(receipt), drawn_summary(receipt))):
        paragraph(summary)
    if rows:
        say("")
        shown = (
            (name, n, wanted, how, ", ".join(names)) for name, names, n, wanted, how in rows[:PANELS_SHOWN]
        )
        table(("Panel", "Subjects", "Wanted", "Against the plan", "Measured"), shown)
    if rest := rows[PANELS_SHOWN:]:
        others = counted(len(rest), "other set")
        say(f"  and {counted(sum(row[2] for row in rest), 'subject')} on {others} of variables.")
    if receipt.skipped_rows:
        say(f"  Skipped: {counted(receipt.skipped_rows, 'row')} with no measured value.")
    if receipt.ignored_columns:
        say(f"  Ignored columns: {', '.join(receipt.ignored_columns)}.")
    for warning in receipt.warnings:
        say(f"  Warning: {warning}")
    if any("count column" in warning for warning in receipt.warnings):
        say(f"  {NAME_COUNTS}")
    if receipt.skipped:
        say(f"  {ALLOW_REPEAT}")
    elif receipt.cures:
        say(*(f"  {line}" for line in _cures(receipt.cures, study)))
        if not dry_run and any(cure.entry not in SAMPLE_SETTINGS for cure in receipt.cures):
            say(f"  Then apply that to this upload too: {command('reread', study)}")
    say("")
