"""`activebnsl undo`"""

import argparse

from planner.cli.arguments import Subparsers, study_command, whole
from planner.cli.shell import command
from planner.cli.terminal import emit_json, say
from planner.study import Study
from planner.text.numbers import counted


def register(subparsers: Subparsers) -> None:
    details = "It no longer counts toward any result, and the history keeps its record."
    parser = study_command(subparsers, "undo", run, "withdraw the latest upload, or any other", details)
    parser.add_argument(
        "--upload", type=whole, metavar="N", help="withdraw upload N, as `history` numbers it"
    )


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    upload = study.undo() if args.upload is None else study.withdraw(args.upload)
    if args.json:
        emit_json(upload)
    else:
        say(
            f"Withdrew upload {upload.number}: {upload.name}, {counted(upload.subjects, 'subject')}, "
            f"round {upload.round}.",
            f"Next: {command('status', args.study)}",
        )
    return 0
