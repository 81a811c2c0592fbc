"""`activebnsl undo` and `activebnsl history`"""

import argparse
from collections.abc import Sequence

from planner.cli.options.arguments import Subparsers, study_command, whole
from planner.cli.shell import command
from planner.cli.terminal import emit_json, say, table
from planner.results import Amendment, Status, Upload
from planner.settings import Settings
from planner.study import Study
from planner.text.numbers import counted
from planner.text.presenters import presenter_of
from planner.text.receipts import CHANGE_COLUMNS, change_rows
from planner.text.rounds import round_cell, round_name, rounds_cell
from planner.text.settings import AMENDMENT_COLUMNS, amendment_row, amendment_title


def register(subparsers: Subparsers) -> None:
    details = (
        "It no longer counts toward any result, and the history keeps its record. If a recoding, a rereading "
        "or a replacement came after the latest upload, that is taken back instead."
    )
    parser = study_command(subparsers, "undo", undo, "withdraw the latest upload, or any other", details)
    parser.add_argument(
        "--upload", type=whole, metavar="N", help="withdraw upload N, as `history` numbers it"
    )
    parser = study_command(
        subparsers, "history", run, "list the uploads, withdrawn ones too, and the amendments"
    )
    parser.add_argument("--rounds", action="store_true", help="also show the status after each round")


def undo(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    upload = study.undo() if args.upload is None else study.withdraw(args.upload)
    if args.json:
        emit_json(upload)
    elif isinstance(upload, Amendment):
        say(
            f"{amendment_title(upload)}: now {upload.after}.",
            f"Next: {command('status', args.study)}",
        )
    elif upload.changes:
        restored = counted(len(upload.changes), "value")
        say(f"Withdrew upload {upload.number}, {upload.name}, and with it its corrections of {restored}.")
    else:
        say(
            f"Withdrew upload {upload.number}: {upload.name}, {counted(upload.subjects, 'subject')}, "
            f"from {round_name(upload.round)}.",
            f"Next: {command('status', args.study)}",
        )
    return 0


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    uploads, amendments = study.uploads(), study.amendments()
    rounds = study.history() if args.rounds else ()
    if args.json:
        emit_json(
            {"uploads": uploads, "amendments": amendments} | ({"rounds": rounds} if args.rounds else {})
        )
        return 0
    if amendments:
        table(
            ("Made (UTC)", *AMENDMENT_COLUMNS), ((_minute(a.made_at), *amendment_row(a)) for a in amendments)
        )
        say("")
    if not uploads:
        say("The study has no uploads yet.", f"Next: {command('plan', args.study)}")
    else:
        table(("Upload", "Round", "Subjects", "Added (UTC)", "Withdrawn", "File"), map(_upload_row, uploads))
        for upload in (upload for upload in uploads if upload.changes and not upload.withdrawn_at):
            say("", f"Upload {upload.number} corrects:")
            table(CHANGE_COLUMNS, change_rows(upload.changes))
        if rounds:
            say("")
            _show_rounds(study.settings, rounds)
        say("", f"To withdraw one: {command('undo', args.study, '--upload N')}")
    return 0


def _minute(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def _upload_row(upload: Upload) -> tuple[int | str, ...]:
    added, withdrawn = _minute(upload.added_at), _minute(upload.withdrawn_at or "")
    return upload.number, rounds_cell(upload), upload.subjects, added, withdrawn, upload.name


def _show_rounds(settings: Settings, rounds: Sequence[Status]) -> None:
    rows = (
        (
            round_cell(status.round),
            status.subjects,
            *presenter_of(settings).round_result(status).values(),
            "finished" if status.finished else "",
        )
        for status in rounds
    )
    table(("Round", "Subjects so far", *presenter_of(settings).round_result(rounds[0]), ""), rows)
