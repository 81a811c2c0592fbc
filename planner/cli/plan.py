"""`activebnsl plan`"""

import argparse
import os
from pathlib import Path

from planner.cli.options.arguments import Subparsers, study_command, whole
from planner.cli.shell import command
from planner.cli.status import looking_further
from planner.cli.terminal import emit_json, paragraph, say, table, write_new
from planner.errors import ExistingFileError, FileAccessError, InvalidValueError, StudyError, reworded
from planner.field.sheet_marks import SUFFIXES
from planner.results import Panel, Plan, by_name
from planner.settings import Settings
from planner.study import Study
from planner.text.labels import label_key, mention
from planner.text.numbers import amount, counted, readable
from planner.text.planning.aims import purchase
from planner.text.rounds import CLOSES_ON_TOTAL, flags_to_go_on, panels_in_brief

QUESTIONS_SHOWN = 5
MOST_PANELS, MOST_LABELS, MOST_NAMES = 100, 60, 600
"""Past these, the panels or the key to the labels would scroll the rest of the plan away."""


def register(subparsers: Subparsers) -> None:
    details = "A plan stays put while its results come in."
    parser = study_command(subparsers, "plan", run, "show what is still to measure in this round", details)
    anew = parser.add_mutually_exclusive_group()
    anew.add_argument(
        "--subjects",
        type=whole,
        metavar="N",
        help="plan anew for N subjects: replaces a plan that has no data, or else starts the next round. "
        "Once no pair is open, they go to the directions in doubt",
    )
    anew.add_argument(
        "--close-round", action="store_true", help="give up on what is left, and plan the next round"
    )
    parser.add_argument(
        "--sheet",
        type=Path,
        metavar="FILE",
        help="write a randomised assignment sheet to a new .csv or .xlsx file",
    )
    parser.add_argument(
        "--sheet-format",
        choices=SUFFIXES,
        help="in place of that: xlsform (.xlsx) for ODK and KoboToolbox, with xlsform-ids (.csv) to attach "
        "to it; redcap (.zip); the round's assignments (.csv) to hand out or import; or for one public link, "
        "xlsform-open (.xlsx), redcap-open (.zip) or qualtrics (.zip)",
    )


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    if args.sheet_format and not args.sheet:
        raise InvalidValueError("--sheet-format needs a file to write. Name one with --sheet.")
    if args.sheet:
        format = _checked_format(args.sheet, args.sheet_format)
        if args.subjects is not None:
            _check_sheet_size(study, args.subjects, format)
    plan = study.close_round() if args.close_round else study.plan(args.subjects)
    if args.sheet:
        try:
            write_new(args.sheet, study.sheet(format))
        except StudyError as error:
            if plan.panels and (args.close_round or args.subjects is not None):
                raise reworded(
                    error, f"{error}\nThe new plan stands, without a sheet: {command('plan', args.study)}"
                ) from error
            raise
    if args.json:
        emit_json(plan)
    elif plan.stop_reason == "finished":
        say("The study is finished: nothing is left to measure.", *looking_further(study, args.study))
        say(f"Next: {command('status', args.study)}")
    elif plan.stop_reason == "budget_spent":
        say(
            "The budget is spent before the study could finish, so nothing is planned.",
            f"See what it found: {command('status', args.study)}",
            f"Or raise the budget: {command('set', args.study, flags_to_go_on(study.status()))}",
        )
    elif plan.stop_reason == "rounds_used":
        say(
            "The rounds are used up before the study could finish, so nothing is planned.",
            f"See what it found: {command('status', args.study)}",
            f"Or allow more: {command('set', args.study, '--rounds N')}",
        )
    else:
        _show(plan, study.settings)
        if args.sheet:
            say(f"Wrote {args.sheet}.")
        elif not plan.closes_on_total:
            say(
                "Assign subjects to panels at random, or get a sheet: "
                + command("plan", args.study, "--sheet FILE.xlsx")
            )
        say(f"Next, with the results: {command('add', args.study, 'FILE')}")
    return 0


def _checked_format(path: Path, format: str | None) -> str:
    """Before any new plan is issued, so that a slip here changes nothing."""
    format = format or {".xlsx": "xlsx", ".zip": "redcap"}.get(path.suffix.lower(), "csv")
    if path.suffix.lower() != SUFFIXES[format]:
        endings = ".csv or .xlsx" if format == "csv" else f"{SUFFIXES[format]} for the format {format}"
        raise InvalidValueError(f"A sheet's name must end in {endings}, unlike {path}.")
    if os.path.lexists(path):
        raise ExistingFileError(
            f"{path} already exists, and may hold results. Move it away or choose another name."
        )
    if not os.access(path.parent, os.W_OK):
        raise FileAccessError(
            f"The folder {path.parent} is missing or read-only. Choose another place for the sheet."
        )
    return format


def _check_sheet_size(study: Study, subjects: int, format: str) -> None:
    from planner.field.formats import check_sheet_size

    settings = study.settings
    if settings.budget is not None:
        subjects = min(subjects, settings.budget - study.status().subjects)
    check_sheet_size(subjects, settings, format)


def _show(plan: Plan, settings: Settings) -> None:
    panels, planned = counted(len(plan.panels), "panel"), counted(plan.planned, "subject")
    begun = plan.subjects < plan.planned
    asked = f"{readable(plan.subjects)} of {planned} left," if begun else f"measure {planned}"
    costing = "" if plan.cost is None else f", costing {amount(plan.cost)}"
    if plan.closes_on_total:
        say(f"Round {plan.round}: {readable(plan.subjects)} of {planned} left{costing}.", CLOSES_ON_TOTAL)
    else:
        say(f"Round {plan.round}: {asked} on {panels}{costing}.", "")
        if len(plan.panels) > MOST_PANELS or sum(len(p.variables) for p in plan.panels) > MOST_NAMES:
            say(panels_in_brief(plan), "They are too many to show. A sheet lists them, as does --json.")
        else:
            rows = [_panel_row(panel, begun) for panel in sorted(plan.panels, key=by_name)]
            table(list(rows[0]), (list(row.values()) for row in rows))
    if plan.known:
        say("", f"Also record for everyone: {', '.join(plan.known)}.")
    if 0 < len(key := label_key(settings)) <= MOST_LABELS:
        say("")
        table(("Variable", "Label"), key)
    if plan.new_arrows:
        paragraph(purchase(plan.planned, plan.new_arrows))
    if plan.questions:
        say("", f"This round is aimed above all at how these {'point' if plan.new_arrows else 'relate'}:")
        say(*(f"  {mention(settings, *q.variables)}" for q in plan.questions[:QUESTIONS_SHOWN]))
    say("")


def _panel_row(panel: Panel, begun: bool) -> dict[str, str | int]:
    row: dict[str, str | int] = {"Panel": panel.name}
    if begun:
        row["Left"], row["Planned"] = panel.subjects, panel.planned
    else:
        row["Subjects"] = panel.subjects
    if panel.cost is not None:
        row["Cost of each"] = amount(panel.cost)
    row["Variables"] = ", ".join(panel.variables)
    return row
