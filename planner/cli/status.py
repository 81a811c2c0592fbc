"""`activebnsl status`"""

import argparse

from planner.cli.arguments import Subparsers, study_command
from planner.cli.shell import command
from planner.cli.terminal import emit_json, paragraph, say, table
from planner.results import EquivalenceClass, Status
from planner.study import Study
from planner.text import wording
from planner.text.numbers import readable

CLASSES_SHOWN = 3


def register(subparsers: Subparsers) -> None:
    study_command(subparsers, "status", run, "show the network so far, and whether the study is finished")


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    status = study.status()
    if args.json:
        emit_json(status)
        return 0
    if not status.subjects:
        say("The study has no data yet.", f"Next: {command('plan', args.study)}")
        return 0
    standing = wording.standing(study.settings, status)
    say(f"{standing.headline}.")
    paragraph(standing.detail)
    say(
        f"{wording.naive_label([status])}: {wording.naive_cost(status)} subjects. Saving: "
        f"{wording.saving(status)}.",
        "",
    )
    _show_graph(status)
    _show_classes(status)
    for note in (*(f"Warning: {warning}" for warning in status.warnings), *status.notes, wording.ASSUMPTIONS):
        paragraph(note)
    if status.finished:
        say("", f"Next: {command('export', args.study, '--help')}")
    elif status.budget_spent:
        say("", f"To go on: {command('set', args.study, '--budget N')}")
    else:
        say("", f"Next: {command('plan', args.study)}")
    return 0


def _show_graph(status: Status) -> None:
    rows = (
        (
            child,
            "accepted" if status.accepted.get(child) == parents else "still open",
            ", ".join(parents) or "(none)",
        )
        for child, parents in status.graph.items()
    )
    table(("Variable", "Family", "Parents"), rows)
    if pairs := status.graph_class.undirected:
        paragraph(f"The data cannot tell the direction of: {', '.join(f'{u}–{v}' for u, v in pairs)}.")


def _show_classes(status: Status) -> None:
    shown = status.classes[:CLASSES_SHOWN]
    if not shown:
        return
    say("", f"Candidate classes (top {len(shown)} of {readable(status.class_count)}):")
    rows = ((wording.class_strength(found), _difference(found, status.graph_class)) for found in shown)
    table(("Class", "Against the network above"), rows)


def _difference(candidate: EquivalenceClass, chosen: EquivalenceClass) -> str:
    theirs, ours = _edges(candidate), _edges(chosen)
    has = [edge for pair, edge in theirs.items() if ours.get(pair) != edge]
    lacks = [edge for pair, edge in ours.items() if pair not in theirs]
    parts = [f"{verb} {', '.join(edges)}" for verb, edges in (("has", has), ("lacks", lacks)) if edges]
    return "; ".join(parts) or "the same class"


def _edges(found: EquivalenceClass) -> dict[frozenset[str], str]:
    kinds = ((" → ", found.directed), (" – ", found.undirected))
    return {frozenset(edge): link.join(edge) for link, edges in kinds for edge in edges}
