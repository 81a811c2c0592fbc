"""What an upload brought, in words."""

from collections import Counter
from collections.abc import Sequence

from planner.results import Change, Panel, PanelTally, Receipt, by_name
from planner.settings import BLANK_CELL
from planner.text.lists import joined
from planner.text.numbers import counted, readable
from planner.text.rounds import round_name
from planner.text.settings import NOT_MEASURED

TALLY_COLUMNS = ("Variable", "Column", "Numbers", "States (subjects)", "Not measured")
CHANGE_COLUMNS = ("ID", "Variable", "Stored", "Corrected to")
REREAD_COLUMNS = ("Upload", "Variable", "Was read as", "Is read as", "Subjects")
_SETS_SHOWN = 8


def receipt_summary(receipt: Receipt) -> str:
    parts = [counted(receipt.subjects, "new subject")]
    if receipt.changes:
        parts.append(f"{counted(len(receipt.changes), 'value')} corrected")
    elif receipt.repeated:
        parts.append(f"{readable(receipt.repeated)} already in the study")
    if receipt.skipped_rows:
        parts.append(f"{counted(receipt.skipped_rows, 'row')} with no value skipped")
    if receipt.left_out:
        parts.append(f"{counted(sum(gone.rows for gone in receipt.left_out), 'row')} left out")
    return ", ".join(parts)


def origin(exporter: str) -> str:
    return f"Recognised as an export of {exporter}."


def tally_rows(receipt: Receipt) -> list[tuple[str, ...]]:
    """The cells under `TALLY_COLUMNS`, for each variable that has a column."""
    return [
        (
            tally.name,
            " and ".join(tally.columns),
            "" if tally.smallest is None else f"{tally.smallest:.7g} to {tally.largest:.7g}",
            " · ".join(f"{state} ({readable(subjects)})" for state, subjects in tally.states.items()),
            readable(tally.not_measured),
        )
        for tally in receipt.variables
        if tally.columns
    ]


def without_a_column(receipt: Receipt) -> list[str]:
    return [tally.name for tally in receipt.variables if not tally.columns]


def receipt_rows(receipt: Receipt) -> list[tuple[str, tuple[str, ...], int, int, str]]:
    """Each panel's name, variables, subjects, places and verdict, counting those who skipped an item."""
    by_panel: dict[tuple[Panel, bool], list[PanelTally]] = {}
    for tally in receipt.panels:
        if tally.fills:
            by_panel.setdefault((tally.fills, tally.late), []).append(tally)
    rows = []
    for panel, late in sorted(by_panel, key=lambda key: (key[1], by_name(key[0]))):
        tallies = by_panel[panel, late]
        subjects = sum(tally.subjects for tally in tallies)
        skipping = sum(tally.subjects for tally in tallies if {*panel.variables} - {*tally.variables})
        over = subjects - panel.subjects
        verdict = f"{abs(over):,} {'extra' if over > 0 else 'short'}" if over else "as planned"
        if any(tally.drawn for tally in tallies):
            verdict = "from an earlier form" if late else "chosen by the form"
        elif late:
            verdict = "in the round of their IDs"
        if skipping:
            verdict += f"; {skipping:,} with a blank"
        rows.append((panel.name, panel.variables, subjects, panel.subjects, verdict))
    unplanned = (tally for tally in receipt.panels if not tally.fills)
    return rows + [("", t.variables, t.subjects, 0, "unplanned; used all the same") for t in unplanned]


def against_the_plan(receipt: Receipt) -> str:
    """The `receipt_rows` in a sentence, where they are too many to read through. Otherwise empty."""
    rows = [] if receipt.earlier or receipt.by_round or drawn_summary(receipt) else receipt_rows(receipt)
    if len(rows) <= _SETS_SHOWN:
        return ""
    kinds = Counter((subjects > wanted) - (subjects < wanted) for _, _, subjects, wanted, _ in rows if wanted)
    words = {0: "as planned", -1: "short", 1: "with extra subjects"}
    parts = [f"{counted(kinds[kind], 'panel')} {words[kind]}" for kind in words if kinds[kind]]
    if others := sum(subjects for _, _, subjects, wanted, _ in rows if not wanted):
        parts.append(f"{counted(others, 'subject')} for whom the plan has no place")
    return f"This file has {joined(parts)}."


def drawn_summary(receipt: Receipt) -> str:
    """What the subjects of an open form do for the round. Empty if there are none."""
    late = sum(tally.subjects for tally in receipt.panels if tally.late and tally.drawn)
    drawn = sum(tally.subjects for tally in receipt.panels if tally.drawn) - late
    parts = []
    if drawn:
        parts.append(
            "The form chooses the panels, so the round closes on its total. It was waiting for "
            f"{counted(receipt.wanted, 'subject')}, and this file brings {readable(drawn)}."
        )
    if late:
        parts.append(
            f"{counted(late, 'subject')} answered an earlier round's form, and will count as planned."
        )
    if late and receipt.wanted:
        advice = "" if drawn else " Publish that round's form, if you have not yet."
        parts.append(f"Such answers fill no place in the current round.{advice}")
    return " ".join(parts)


def rounds_summary(receipt: Receipt) -> str:
    """Empty if all its subjects belong to the open round."""
    parts = [f"{readable(subjects)} in {round_name(number)}" for number, subjects in receipt.by_round.items()]
    return f"Its subjects count where they belong: {joined(parts)}." if parts and not receipt.earlier else ""


def change_rows(changes: Sequence[Change]) -> list[tuple[str, ...]]:
    """The cells under `CHANGE_COLUMNS`."""
    return [
        (own.subject_id or "", own.variable, own.before or BLANK_CELL, own.after or BLANK_CELL)
        for own in changes
    ]


def reread_rows(receipts: Sequence[Receipt]) -> list[tuple[str, str, str, str, int]]:
    """The cells under `REREAD_COLUMNS`."""
    return [
        (
            f"{receipt.upload}: {receipt.name}",
            c.variable,
            c.before or NOT_MEASURED,
            c.after or NOT_MEASURED,
            c.subjects,
        )
        for receipt in receipts
        for c in receipt.changes
    ]


def reread_summary(receipts: Sequence[Receipt], *, done: bool) -> str:
    values = sum(change.subjects for receipt in receipts for change in receipt.changes)
    if not values:
        return "Today's codebook changes no stored value."
    uploads = counted(sum(not receipt.skipped for receipt in receipts), "upload")
    subjects = counted(sum(receipt.subjects for receipt in receipts), "subject")
    verbs = ("changed", "has") if done else ("would change", "would have")
    changed = f"{verbs[0]} {counted(values, 'value')} in {uploads}"
    return f"Today's codebook {changed}. The study {verbs[1]} {subjects}."


def earlier_sets(receipt: Receipt) -> list[tuple[int, str]]:
    """The commonest sets of variables that earlier subjects have, with their subjects, and then the rest."""
    rows = [(tally.subjects, ", ".join(tally.variables)) for tally in receipt.panels[:_SETS_SHOWN]]
    rest = receipt.subjects - sum(subjects for subjects, _ in rows)
    return [*rows, (rest, "other sets of variables")] if rest else rows


def stored_summary(receipts: Sequence[Receipt]) -> str:
    stored = [receipt for receipt in receipts if receipt.upload is not None]
    subjects = counted(sum(receipt.subjects for receipt in stored), "subject")
    added = [f"Added {subjects} from {counted(len(stored), 'file')}."] if stored else []
    if stored and not any(receipt.subjects for receipt in stored):
        added = [f"Stored what was new in {counted(len(stored), 'file')}, for subjects that the study had."]
    if values := sum(len(receipt.changes) for receipt in stored):
        added = [f"Corrected {counted(values, 'value')}.", *added * any(own.subjects for own in stored)]
    skipped = [f"{receipt.name} held nothing new." for receipt in receipts if receipt.upload is None]
    return " ".join(added + skipped)
