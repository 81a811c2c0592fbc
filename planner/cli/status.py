"""`activebnsl status`"""

import argparse

from planner.cli.codebook import cure_lines
from planner.cli.links import PAIRS_SHOWN, show_links
from planner.cli.options.arguments import Subparsers, study_command
from planner.cli.shell import command
from planner.cli.terminal import WIDEST_CELL, emit_json, paragraph, say, table
from planner.results import Status
from planner.study import Study
from planner.text import findings, rounds
from planner.text.presenters import presenter_of
from planner.text.results import pairs, savings
from planner.text.results.classes import classes, in_words
from planner.text.results.directions import directions
from planner.text.results.families import families, unless_long
from planner.text.results.standing import standing_of
from planner.text.sampling import apart_from
from planner.text.sections import Section


def register(subparsers: Subparsers) -> None:
    study_command(subparsers, "status", run, "show the network so far, and whether the study is finished")


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    settings, status = study.settings, study.status()
    if args.json:
        emit_json(status)
        return 0
    if not status.subjects:
        say("The study has no data yet.", f"Next: {command('plan', args.study)}")
        return 0
    goes_on = status.rounds_left == 0 and bool(study.plan().panels)
    standing, links = standing_of(settings, status, goes_on), study.links()
    say(f"{standing.headline}.")
    paragraph(f"{standing.detail} {presenter_of(settings).in_nats(status)}".strip())
    paragraph(savings.summary(status))
    show_doubts(status, args.study)
    if found := findings.with_verdict(links, "established"):
        say("", f"The {PAIRS_SHOWN} strongest links found" if found[PAIRS_SHOWN:] else "Links found")
        show_links(found[:PAIRS_SHOWN], settings)
        paragraph(findings.STRENGTH_CAVEAT)
        if meaning := pairs.effective_meaning(found):
            paragraph(meaning)
    say("", f"Links show dependence, not cause. For all pairs: {command('links', args.study)}")
    one = f"For one variable's pairs: {command('links', args.study, '--variable NAME')}"
    _show(directions(settings, status, links))
    _show(unless_long(families(settings, [status], links), one))
    if candidates := classes(settings, status, links):
        for section in in_words(settings, candidates):
            _show(section)
    show_notes(status)
    say("", *next_step(study, args.study))
    return 0


def show_doubts(status: Status, path: str) -> None:
    for doubt in status.doubts:
        paragraph(f"Warning: {doubt.warning}")
        say(*cure_lines(doubt.cures, path))


def show_notes(status: Status) -> None:
    """And the warnings, but for the doubts."""
    for lead, sentences in (("Warning: ", status.warnings), ("", status.notes)):
        for sentence in apart_from(status.doubts, sentences):
            paragraph(lead + sentence)


def next_step(study: Study, path: str) -> list[str]:
    if study.status().finished:
        report = f"Next: {command('export', path, '--format report --output report.html')}"
        return [*looking_further(study, path), report]
    if study.status().budget_spent:
        return [f"To go on: {command('set', path, rounds.flags_to_go_on(study.status()))}"]
    if study.status().rounds_left == 0 and not study.plan().panels:
        return [f"To go on: {command('set', path, '--rounds N')}"]
    return [f"Next: {command('plan', path)}"]


def looking_further(study: Study, path: str) -> list[str]:
    lines, status = [], study.status()
    if presenter_of(study.settings).aims_at_directions(status):
        lines.append(f"To aim more subjects at the open directions: {command('plan', path, '--subjects N')}")
    if weaker := rounds.weaker_target(status):
        lines.append(f"To plan for weaker links: {command('set', path, f'--min-strength {weaker:g}')}")
    return lines


def _show(section: Section) -> None:
    say("", section.heading)
    for text in section.paragraphs:
        paragraph(text)
    if section.rows:
        rows = ([cell.replace("\n", "; ") for cell in row.values()] for row in section.rows)
        table(list(section.rows[0]), rows, WIDEST_CELL // 2)
