"""`activebnsl add`"""

import argparse
import shlex
import warnings

from planner.cli.arguments import Subparsers, study_command
from planner.cli.terminal import command, emit_json, say, table
from planner.errors import RepeatWarning, StudyError
from planner.results import Receipt
from planner.study import Study
from planner.wording import counted

PANELS_SHOWN = 15


def register(subparsers: Subparsers) -> None:
    details = "Every file is checked whole first, and all are stored or none."
    parser = study_command(subparsers, "add", run, "add results to a study", details)
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a CSV or Excel table: a row a subject, blank if not measured",
    )
    add("--count-column", metavar="NAME", help="each row is a pattern, and this column holds its subjects")
    add("--dry-run", action="store_true", help="show what was understood, storing nothing")
    add(
        "--allow-repeat",
        action="store_true",
        help="a file that looks like an earlier one holds different subjects",
    )


def run(args: argparse.Namespace) -> int:
    from planner.uploads import UnknownValuesError

    study = Study.open(args.study)
    take = study.preview if args.dry_run else study.add
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RepeatWarning)  # The receipt says the same.
            receipts = take(*args.files, count_column=args.count_column, allow_repeat=args.allow_repeat)
    except UnknownValuesError as error:
        variable, value = map(shlex.quote, error.values[0][:2])
        raise StudyError(
            f"{error}\nTo map a value: {command('set', args.study, f'--map {variable} {value} STATE')}"
            f"\nTo declare codes for not measured: {command('set', args.study, '--missing-codes CODE...')}"
        ) from error
    if args.json:
        emit_json({"receipts": receipts})
        return 0
    for receipt in receipts:
        _show(receipt, args.dry_run)
    if args.dry_run:
        say("Nothing was stored. Run this again without --dry-run to add it.")
    else:
        say(f"Next: {command('status', args.study)}")
    return 0


def _show(receipt: Receipt, dry_run: bool) -> None:
    subjects = counted(receipt.subjects, "new subject")
    if receipt.skipped:
        say(f"{receipt.name}: skipped, since the study has all of it already.")
    elif dry_run:
        say(f"{receipt.name}: {subjects}.")
    else:
        say(f"{receipt.name}: {subjects}, stored as upload {receipt.upload}.")
    if receipt.panels:
        rows = ((p.subjects, p.wanted, ", ".join(p.variables)) for p in receipt.panels[:PANELS_SHOWN])
        table(("Subjects", "Wanted", "Measured"), rows)
    if rest := receipt.panels[PANELS_SHOWN:]:
        others = counted(len(rest), "other set")
        say(f"  and {counted(sum(panel.subjects for panel in rest), 'subject')} on {others} of variables.")
    if receipt.repeated:
        say(f"  Not counted again: {counted(receipt.repeated, 'subject')} already in the study.")
    if receipt.skipped_rows:
        say(f"  Skipped: {counted(receipt.skipped_rows, 'row')} with no measured value.")
    if receipt.ignored_columns:
        say(f"  Ignored columns: {', '.join(receipt.ignored_columns)}.")
    say(*(f"  Warning: {warning}" for warning in receipt.warnings), "")
