"""`activebnsl recode` and `activebnsl reread`"""

import argparse

from planner.cli.options.arguments import Subparsers, from_argument, study_command
from planner.cli.shell import command
from planner.cli.terminal import emit_json, say, table, tell
from planner.errors import ConflictError, InvalidValueError
from planner.setup.changes import variable_named
from planner.study import Study
from planner.text.codebook import numbers_of, states_in_words
from planner.text.receipts import REREAD_COLUMNS, reread_rows, reread_summary


def register(subparsers: Subparsers) -> None:
    details = "It applies to stored and later uploads alike. With no option, show each state's subjects."
    summary = "merge answers, make one missing, or cut numbers afresh"
    add = study_command(subparsers, "recode", recode, summary, details).add_argument
    add("variables", nargs="+", metavar="VARIABLE", help="one, or several to recode alike")
    add(
        "--merge",
        nargs="+",
        action="append",
        default=[],
        metavar=("STATE", "ANSWER"),
        help="count these answers as this state, which can be a new name (can be repeated)",
    )
    add("--missing", nargs="+", default=[], metavar="ANSWER", help="count these answers as not measured")
    add("--cut-points", nargs="+", metavar="X", help="for a number, where its ranges are to meet")
    add("--undo", action="store_true", help="take back its latest recoding")
    parser = study_command(subparsers, "reread", reread, "apply today's codebook to the stored uploads")
    parser.add_argument("--dry-run", action="store_true", help="show what would change, storing nothing")


def recode(args: argparse.Namespace) -> int:
    study, answers = Study.open(args.study), _answers(args)
    names = [variable_named(study.settings, from_argument(name), "recode").name for name in args.variables]
    if args.undo and (answers or args.cut_points):
        raise ConflictError("Give --undo on its own, then make any further change.")
    for name in names if args.undo else ():
        study.undo_recode(name)
        tell(f"Took back the latest recoding of {name}.")
    if answers or args.cut_points:
        cuts = args.cut_points and numbers_of(args.cut_points, "cut point", names[0])
        study.recode(names, answers or None, cut_points=cuts)
    data, variables = (
        study.data(),
        [variable for variable in study.settings.variables if variable.name in names],
    )
    subjects = {
        v.name: {state: int(data.iloc[:, -1][data[v.name] == state].sum()) for state in v.states}
        for v in variables
    }
    if args.json:
        emit_json({"variables": variables, "subjects": subjects})
        return 0
    for variable in variables:
        say(f"{variable.name}{' is cut at' if variable.cut_points else ':'} {states_in_words(variable)}")
        table(("State", "Subjects"), subjects[variable.name].items())
    if answers or args.cut_points:
        say(f"To take that back: {command('undo', args.study)}")
    return 0


def _answers(args: argparse.Namespace) -> dict[str, str | None]:
    if lone := [words for words in args.merge if len(words) < 2]:
        raise InvalidValueError(
            f"--merge needs a state and then its answers, as in --merge {lone[0][0]} none little."
        )
    answers: dict[str, str | None] = {}
    for state, merged in (*((words[0], words[1:]) for words in args.merge), (None, args.missing)):
        meaning = state and from_argument(state)
        for answer in map(from_argument, merged):
            if answers.setdefault(answer, meaning) != meaning:
                raise ConflictError(f"{answer!r} is given two meanings. Remove one.")
    return answers


def reread(args: argparse.Namespace) -> int:
    receipts = Study.open(args.study).reread(preview=args.dry_run)
    if args.json:
        emit_json({"receipts": receipts})
        return 0
    if rows := reread_rows(receipts):
        table(REREAD_COLUMNS, rows)
    for receipt in receipts if args.dry_run else ():
        say(*(f"  {receipt.name}: {warning}" for warning in receipt.warnings))
    say(reread_summary(receipts, done=not args.dry_run))
    if rows and args.dry_run:
        say("Nothing was stored. Run this again without --dry-run to apply it.")
    elif rows:
        say(f"To take that back: {command('undo', args.study)}")
    return 0
