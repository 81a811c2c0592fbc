"""Tables for people to read. Counts are text, because they can pass what a 64-bit column holds."""

from collections.abc import Iterable, Sequence
from datetime import datetime

import pandas as pd

from planner.results import Panel, Plan, Receipt, Status, Upload
from planner.settings import Settings
from planner.text.numbers import about, exact_percent, nats, percent, readable
from planner.text.wording import DESIGN_NAMES, DESIGNS, METHODS, naive_cost, naive_label, saving


def listed(names: Iterable[str], none: str = "none") -> str:
    return " · ".join(names) or none


def round_panels(plan: Plan) -> dict[str, Panel]:
    """All the panels of the round, largest first, under labels that stay put as results come in."""
    panels = sorted((*plan.panels, *plan.completed), key=lambda panel: (-panel.planned, panel.variables))
    return {str(number): panel for number, panel in enumerate(panels, 1)}


def panels_table(plan: Plan) -> pd.DataFrame:
    rows = [
        (label, listed(panel.variables), f"{panel.subjects:,}", f"{panel.planned:,}", share_done(panel))
        for label, panel in round_panels(plan).items()
    ]
    return pd.DataFrame(rows, columns=["Panel", "Measure together", "Still to measure", "Planned", "Done"])


def share_done(work: Plan | Panel) -> float:
    return max(0.0, 1 - work.subjects / work.planned) if work.planned else 1.0


def questions_table(plan: Plan) -> pd.DataFrame:
    def asked(names: Sequence[str]) -> str:
        if len(names) == 1:
            return f"How common is each state of {names[0]}?"
        both = f"{', '.join(names[:-1])} and {names[-1]}"
        return f"Are {both} directly linked?" if len(names) == 2 else f"How do {both} depend on each other?"

    panels = round_panels(plan)
    rows = [
        (
            asked(question.variables),
            question.share,
            ", ".join(
                label
                for label, panel in panels.items()
                if set(question.variables) <= {*panel.variables, *plan.known}
            ),
        )
        for question in plan.questions
    ]
    return pd.DataFrame(rows, columns=["Open question", "Share of the doubt", "Panels that answer it"])


def receipt_table(receipt: Receipt) -> pd.DataFrame:
    def verdict(subjects: int, wanted: int) -> str:
        if not wanted:
            return "unplanned; used all the same"
        if subjects == wanted:
            return "as planned"
        return f"{abs(wanted - subjects):,} {'short' if subjects < wanted else 'extra'}"

    rows = [
        (
            listed(tally.variables),
            f"{tally.subjects:,}",
            f"{tally.wanted:,}",
            verdict(tally.subjects, tally.wanted),
        )
        for tally in receipt.panels
    ]
    return pd.DataFrame(rows, columns=["Measured together", "Subjects", "Plan asks for", "Against the plan"])


def uploads_table(uploads: Sequence[Upload]) -> pd.DataFrame:
    def when(stamp: str) -> str:
        return f"{datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}"

    rows = [
        (
            upload.number,
            upload.name,
            upload.round,
            f"{upload.subjects:,}",
            when(upload.added_at),
            f"withdrawn {when(upload.withdrawn_at)}" if upload.withdrawn_at else "in use",
        )
        for upload in reversed(uploads)
    ]
    return pd.DataFrame(rows, columns=["Upload", "File", "Round", "Subjects", "Added", "State"])


def families_table(history: Sequence[Status]) -> pd.DataFrame:
    """The families of the last status, each with the round since which it has stood accepted."""
    status = history[-1]
    rows = []
    for child, parents in status.graph.items():
        since = None
        withdrawn = []
        for earlier, later in zip([None, *history], history, strict=False):
            before = earlier.accepted.get(child) if earlier else None
            if later.accepted.get(child) != before:
                since = later.round if child in later.accepted else None
                if before is not None:
                    withdrawn.append(f"round {later.round}")
        state = "still open" if since is None else f"accepted in round {since}"
        rows.append((child, listed(parents), state, ", ".join(withdrawn)))
    rows.sort(key=lambda row: row[0] not in status.accepted)
    table = pd.DataFrame(rows, columns=["Variable", "Parents", "Family", "Withdrawals"])
    return table if any(row[3] for row in rows) else table.iloc[:, :3]


def support_table(status: Status) -> pd.DataFrame:
    in_graph = {frozenset((parent, child)) for child, parents in status.graph.items() for parent in parents}
    rows = [
        (
            edge.source,
            edge.target,
            "yes" if frozenset((edge.source, edge.target)) in in_graph else "no",
            edge.share,
            *(percent(share) for share in (edge.forward, edge.backward, edge.undirected)),
        )
        for edge in sorted(status.edges, key=lambda edge: -edge.share)
    ]
    return pd.DataFrame(
        rows, columns=["A", "B", "In the network", "Support", "A → B", "B → A", "No direction"]
    )


def rounds_table(history: Sequence[Status]) -> pd.DataFrame:
    naive = naive_label(history)
    rows = [
        (
            status.round,
            readable(status.subjects),
            naive_cost(status),
            saving(status),
            nats(status.gap),
            f"{len(status.accepted)} of {len(status.graph)}",
        )
        for status in history
    ]
    return pd.DataFrame(
        rows, columns=["Round", "Subjects so far", naive, "Saving", "Gap", "Families accepted"]
    )


def variables_table(settings: Settings) -> pd.DataFrame:
    rows = [(variable.name, listed(variable.states)) for variable in settings.variables]
    return pd.DataFrame(rows, columns=["Variable", "States"])


def settings_table(settings: Settings) -> pd.DataFrame:
    """The settings that are in force; constraints that are not set are left out."""
    rows = {
        "Method": METHODS[settings.method],
        "Design": DESIGNS[settings.design],
        "Variables measured on one subject": settings.panel_size,
        "Most parents of a variable": settings.max_parents,
        "Tolerance (ε)": f"{nats(settings.epsilon)} nats",
        "Confidence (1 − δ)": exact_percent(1 - settings.delta),
        "Seed": settings.seed,
        "Tie-break": settings.tie_break if settings.method == "paper" else "",
        "Known for everyone": listed(settings.known, ""),
        "Never measured together": listed((f"{u} and {v}" for u, v in settings.incompatible), ""),
        "Required edges": listed((f"{u} → {v}" for u, v in settings.required_edges), ""),
        "Forbidden edges": listed((f"{u} → {v}" for u, v in settings.forbidden_edges), ""),
        "Order in time": ", then ".join(map(listed, settings.tiers)),
        "Budget": "" if settings.budget is None else f"{settings.budget:,} subjects",
        "Most panels in a round": settings.max_panels or "",
        "ID column": settings.id_column or "",
        "Codes for a missing value": listed(settings.missing_codes, ""),
    }
    shown = [(name, str(value)) for name, value in rows.items() if value != ""]
    return pd.DataFrame(shown, columns=["Setting", "Value"])


def spellings_table(settings: Settings) -> pd.DataFrame:
    rows = [
        (variable, value, "(not measured)" if state is None else state)
        for variable, spellings in settings.value_map.items()
        for value, state in spellings.items()
    ]
    return pd.DataFrame(rows, columns=["Variable", "Written as", "Read as"])


def rehearsal_table(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Panel size": summary["panel_size"],
            "Tolerance": summary["epsilon"].map(nats),
            "Design": summary["design"].map(DESIGN_NAMES),
            "Subjects": summary["subjects"].map(about),
            "Middle 80% of runs": summary["subjects_low"].map(about)
            + " to "
            + summary["subjects_high"].map(about),
            "Rounds": summary["rounds"].map("{:.1f}".format),
            "True loss": summary["loss"].map("{:.2g}".format),
            "Missed": summary["miss_rate"].map(percent),
            "Accepted early": summary["accepted_early"].map(percent),
            "Finished": summary["finished"].map(percent),
            "Runs": summary["runs"],
        }
    )
