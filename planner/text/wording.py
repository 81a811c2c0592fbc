"""Where a study stands, and what its terms mean, in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from planner.results import EquivalenceClass, Receipt, Status, Upload
from planner.settings import Settings
from planner.text.numbers import about, counted, exact_percent, forecast_range, nats, percent, readable

ASSUMPTIONS = (
    "This assumes that subjects are drawn independently from one unchanging population, that panels are "
    "assigned at random, and that a blank does not depend on the hidden value. Arrows describe dependence, "
    "not cause."
)
GAP_MEANING = (
    "The gap is how far this network may fall short of the best possible one, given the data so far. The "
    "study is finished when it has fallen to the tolerance (ε). Both are in nats per subject."
)
METHODS = {
    "calibrated": "Calibrated: for real studies. Its confidence is shown by simulation, not proved.",
    "paper": "Paper: the published algorithm. Proved, but it needs more subjects than anyone can recruit.",
}
DESIGNS = {
    "active": "Active: aim each round at what is still in doubt.",
    "naive": "Naive: spread subjects evenly over the panels.",
}
SUPPORT_MEANING = {
    "calibrated": "Support is the share of resamples of your data whose best network has the edge.",
    "paper": "Support is the share of the candidate classes that have the edge.",
}
ACCEPTED_MEANING = {
    "calibrated": "The accepted families are, together, part of a network within the tolerance. They are "
    "worked out afresh each round, so new data can withdraw one.",
    "paper": "The accepted families are, together, part of a network within the tolerance. They are "
    "never withdrawn.",
}
REHEARSAL_MEANING = (
    "Subjects is the geometric mean, and the true loss the mean in nats. Missed is the share of studies "
    "whose loss passed what they claimed. Accepted early is the share of families accepted before the last "
    "round."
)
ID_MEANING = "Rows with the same ID are one subject, who is never counted twice."
DESIGN_NAMES = {"active": "Active", "naive": "Naive"}


@dataclass(frozen=True)
class Standing:
    stage: Literal["empty", "running", "finished", "out of budget"]
    headline: str
    detail: str
    next_step: str


def standing(settings: Settings, status: Status) -> Standing:
    so_far = f"{counted(status.round, 'round')} and {counted(status.subjects, 'subject')}"
    gap, tolerance = nats(status.gap), nats(status.epsilon)
    if status.finished:
        confidence = f"at {exact_percent(1 - settings.delta)} confidence"
        return Standing(
            "finished",
            f"Finished after {so_far}",
            f"The gap, {gap}, is within the tolerance of {tolerance}, {confidence}."
            if status.gap <= status.epsilon
            else f"The gap is {gap}, {confidence}: the tolerance of {tolerance}, plus the tie-break.",
            "Stop recruiting, and export the results.",
        )
    if status.budget_spent:
        return Standing(
            "out of budget",
            f"The budget is spent after {so_far}",
            f"This is the best network so far. Its gap is {gap}: "
            f"the tolerance of {tolerance} was not reached.",
            "Raise the budget to go on, or export the results as they are.",
        )
    if not status.subjects:
        return Standing(
            "empty",
            "No results yet",
            f"Expect to need roughly {forecast_range(status.forecast)} subjects in all.",
            "Measure the first batch in the plan, then upload the results.",
        )
    return Standing(
        "running",
        f"Under way: {so_far} so far",
        f"The gap is {gap}. Reaching the tolerance of {tolerance} should take "
        f"{forecast_range(status.forecast)} more subjects (an estimate).",
        "Measure the batch in the plan, then upload the results.",
    )


def tolerance_meaning(epsilon: float) -> str:
    """ε as the strength of one link between two evenly split yes-or-no variables."""
    if epsilon >= math.log(2):
        return (
            "This is loose: the network could miss a link in which one yes-or-no variable decides another "
            "completely."
        )
    from scipy.optimize import brentq
    from scipy.special import entr

    rate = brentq(lambda p: math.log(2) - entr(p) - entr(1 - p) - epsilon, 0.5, 1)
    places = 0 if 0.52 < rate < 0.99 else 1
    return (
        "Beside the best network, yours may lack one link as strong as an outcome that occurs in "
        f"{1 - rate:.{places}%} of one half of your subjects and {rate:.{places}%} of the other half, or "
        "several weaker links that add up to that."
    )


def is_cost_to_finish(status: Status) -> bool:
    """Under `paper` the naive design's cost is that of a whole study, not of the result so far."""
    return not status.naive_is_estimate and status.naive_subjects != status.subjects


def naive_label(history: Sequence[Status]) -> str:
    if any(status.naive_is_estimate for status in history):
        return "Naive design (estimate)"
    return "Naive design (to finish)" if any(map(is_cost_to_finish, history)) else "Naive design"


def naive_cost(status: Status) -> str:
    return about(status.naive_subjects) if status.naive_is_estimate else readable(status.naive_subjects)


def saving(status: Status) -> str:
    """The saving over the naive design, which may be negative."""
    if is_cost_to_finish(status) and not status.finished:
        return "not yet known"
    if status.naive_subjects <= 0 or status.naive_subjects == status.subjects:
        return "none"
    share = 1 - status.subjects / status.naive_subjects
    if abs(share) < 0.005:
        return "none"
    return f"{min(share, 0.99):.0%} fewer" if share > 0 else f"{-share:,.0%} more"


def class_strength(candidate: EquivalenceClass) -> str:
    if candidate.share is not None:
        return f"best in {percent(candidate.share)} of resamples"
    return f"{nats(candidate.shortfall)} nats behind" if candidate.shortfall > 1e-12 else "the top score"


def some_of(items: Sequence[str], most: int) -> str:
    rest = [f"and {len(items) - most} more"] if len(items) > most else []
    return "; ".join([*items[:most], *rest])


def study_summary(settings: Settings, uploads: Sequence[Upload]) -> str:
    """What can be said of a study without working anything out."""
    in_use = [upload for upload in uploads if not upload.withdrawn_at]
    parts = [counted(len(settings.variables), "variable"), f"{settings.method} method"]
    parts.append(counted(len(in_use), "upload") if in_use else "no results yet")
    return " · ".join(parts + ["simulated"] * settings.simulated)


def receipt_summary(receipt: Receipt) -> str:
    parts = [counted(receipt.subjects, "new subject")]
    if receipt.repeated:
        parts.append(f"{readable(receipt.repeated)} already in the study")
    if receipt.skipped_rows:
        parts.append(f"{counted(receipt.skipped_rows, 'row')} with no value skipped")
    return ", ".join(parts)


def stored_summary(receipts: Sequence[Receipt]) -> str:
    stored = [receipt for receipt in receipts if receipt.upload is not None]
    subjects = counted(sum(receipt.subjects for receipt in stored), "subject")
    added = [f"Added {subjects} from {counted(len(stored), 'file')}."] if stored else []
    skipped = [f"{receipt.name} held nothing new." for receipt in receipts if receipt.upload is None]
    return " ".join(added + skipped)
