"""`activebnsl status`"""

import argparse

from planner.cli.arguments import Subparsers, study_command
from planner.cli.terminal import command, emit_json, paragraph, say, table
from planner.results import EquivalenceClass, Status
from planner.study import Study
from planner.wording import ASSUMPTIONS, amount, counted, estimated_range, share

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
    say(*_standing(status, study.settings.method), "")
    _show_graph(status)
    _show_classes(status)
    for note in (*(f"Warning: {warning}" for warning in status.warnings), *status.notes, ASSUMPTIONS):
        paragraph(note)
    if status.finished:
        say("", f"Next: {command('export', args.study, '--help')}")
    elif status.budget_spent:
        say("", f"To go on: {command('set', args.study, '--budget N')}")
    else:
        say("", f"Next: {command('plan', args.study)}")
    return 0


def _standing(status: Status, method: str) -> list[str]:
    state = "Finished" if status.finished else "Out of budget" if status.budget_spent else "Not finished"
    lines = [
        f"{state} after {counted(status.round, 'round')} and {counted(status.subjects, 'subject')}.",
        f"Gap: {status.gap:.3g} nats, against a target of ε = {status.epsilon:g}. "
        "It bounds how far this graph falls short of the best.",
    ]
    if not status.finished:
        lines.append(f"Subjects still needed (an estimate): {estimated_range(status.forecast)}.")
    return [*lines, _saving(status, method)]


def _saving(status: Status, method: str) -> str:
    naive = f"The naive design needs {counted(status.naive_subjects, 'subject')}"
    if method == "paper" and not status.finished:
        # That figure is for the whole study, so the subjects so far cannot be set against it.
        return f"{naive} to finish."
    saving = status.naive_subjects - status.subjects
    outcome = f"a saving of {amount(saving)}" if saving > 0 else f"this study has used {amount(-saving)} more"
    label = " (an estimate)" if status.naive_is_estimate else ""
    return f"{naive} for the same result{label}: {outcome if saving else 'no saving'}."


def _show_graph(status: Status) -> None:
    rows = (
        (
            child,
            "accepted" if status.accepted.get(child) == parents else "open",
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
    say("", f"Candidate classes (top {len(shown)} of {amount(status.class_count)}):")
    by_share = shown[0].share is not None
    rows = (
        (
            share(candidate.share) if candidate.share is not None else f"{candidate.shortfall:.3g}",
            _difference(candidate, status.graph_class),
        )
        for candidate in shown
    )
    table(("Draws" if by_share else "Nats behind", "Against the graph above"), rows)


def _difference(candidate: EquivalenceClass, chosen: EquivalenceClass) -> str:
    theirs, ours = _edges(candidate), _edges(chosen)
    has = [edge for pair, edge in theirs.items() if ours.get(pair) != edge]
    lacks = [edge for pair, edge in ours.items() if pair not in theirs]
    parts = [f"{verb} {', '.join(edges)}" for verb, edges in (("has", has), ("lacks", lacks)) if edges]
    return "; ".join(parts) or "the same class"


def _edges(found: EquivalenceClass) -> dict[frozenset[str], str]:
    kinds = ((" → ", found.directed), (" – ", found.undirected))
    return {frozenset(edge): link.join(edge) for link, edges in kinds for edge in edges}
