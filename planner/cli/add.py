"""`activebnsl add`"""

import argparse
import shlex
import warnings

from planner.cli.arguments import Subparsers, as_argument, study_command
from planner.cli.terminal import command, emit_json, say, table
from planner.errors import RepeatWarning, StudyError
from planner.results import Receipt
from planner.study import Study
from planner.wording import counted

PANELS_SHOWN = 15

# The reader words its mends for the app and the library too, so it names no flags.
_HINTS = {
    "allow repeats": "To allow repeats, use --allow-repeat.",
    "as the count column": "To name the count column, use --count-column NAME.",
    "the study's ID column": "To set the ID column, use: activebnsl set STUDY --id-column NAME",
}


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
    study = Study.open(args.study)
    take = study.preview if args.dry_run else study.add
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RepeatWarning)  # The receipt says the same.
            receipts = take(*args.files, count_column=args.count_column, allow_repeat=args.allow_repeat)
    except StudyError as error:
        raise StudyError("\n".join([str(error), *_mends(error, args.study)])) from error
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


def _mends(error: StudyError, study: str) -> list[str]:
    """The command line's way to do what a refusal suggests."""
    from planner.uploads import UnknownValuesError

    if not isinstance(error, UnknownValuesError):
        return _flags_for(str(error))
    first = error.values[0]
    mapping = f"--map {shlex.join(map(as_argument, (first.variable, first.value)))} STATE"
    return [
        f"To map a value: {command('set', study, mapping)}",
        f"To declare codes for not measured: {command('set', study, '--missing-codes CODE...')}",
    ]


def _flags_for(message: str) -> list[str]:
    return [hint for phrase, hint in _HINTS.items() if phrase in message]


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
    if receipt.skipped_rows:
        say(f"  Skipped: {counted(receipt.skipped_rows, 'row')} with no measured value.")
    if receipt.ignored_columns:
        say(f"  Ignored columns: {', '.join(receipt.ignored_columns)}.")
    for warning in receipt.warnings:
        say(f"  Warning: {' '.join([warning, *_flags_for(warning)])}")
    say("")
