"""Where a study stands, and what to do next."""

from dataclasses import dataclass
from typing import Literal

from planner.results import Status
from planner.settings import Settings
from planner.text import rounds, settling
from planner.text.numbers import amount, counted, forecast_range, readable
from planner.text.presenters import presenter_of
from planner.text.sampling import before_data, design_in_brief
from planner.text.wording import cost_to_finish


@dataclass(frozen=True)
class Standing:
    stage: Literal["empty", "running", "finished", "out of budget", "out of rounds"]
    headline: str
    outlook: str
    """What the data so far have reached, and what finishing should take."""
    next_step: str
    counts: tuple[settling.Count, ...] = ()
    tally: str = ""
    """The `counts` as a sentence."""

    @property
    def detail(self) -> str:
        return f"{self.tally} {self.outlook}".strip()


def standing_of(settings: Settings, status: Status, goes_on: bool = False) -> Standing:
    """A study that is finished, or in its last round, `goes_on` while its plan has subjects to measure."""
    if not (status.subjects or status.finished or status.budget_spent):
        return Standing(
            "empty",
            "No results yet",
            f"Expect to need roughly {forecast_range(status.forecast)} subjects to "
            f"finish{cost_to_finish(status)}.{_budget_left(settings, status)}"
            + "".join(f" {own}" for own in before_data(settings)),
            "Measure the first batch in the plan, then upload the results.",
        )
    so_far = rounds.so_far(status)
    when = f"after {so_far}" if status.round else f"with {so_far}"
    spent = f", costing {amount(status.spent)}" if settings.priced else ""
    presenter = presenter_of(settings)
    outlook = f"{design_in_brief(settings, status)} {presenter.outlook(status)}".strip()
    arrows = f"{readable(_arrows(status))} with an arrow" if status.established_pairs else ""
    found = settling.Count(
        status.established_pairs,
        "link found" if status.established_pairs == 1 else "links found",
        ", ".join(filter(None, ["among the pairs in focus" if settings.focus else "", arrows])),
    )
    pairs = (found, *presenter.other_counts(status)), settling.tally(settings, status)
    if status.finished and goes_on:
        step = "Measure the further round in the plan, or stop here and read the findings."
        return Standing("running", f"Finished {when}{spent}", outlook, step, *pairs)
    if status.finished:
        step = (
            "Stop recruiting, and read the findings."
            if status.round
            else "Read the findings. No more subjects are needed."
        )
        if presenter.aims_at_directions(status):
            step = "Read the findings. The links need no more subjects, but a further round could add arrows."
        return Standing("finished", f"Finished {when}{spent}", outlook, step, *pairs)
    if status.budget_spent:
        step = f"Read the findings as they are, or raise {rounds.limits_to_raise(status)} to go on."
        return Standing("out of budget", f"The budget is spent {when}{spent}", outlook, step, *pairs)
    outlook += _budget_left(settings, status)
    if status.rounds_left == 0 and not goes_on:
        step = "Read the findings as they are, or allow another round to go on."
        return Standing("out of rounds", f"The rounds are used up {when}{spent}", outlook, step, *pairs)
    if not status.round:
        step = "Read the findings. To settle the rest, measure the batch in the plan."
        return Standing("running", f"{so_far}{spent}", outlook, step, *pairs)
    step = "Measure the batch in the plan, then upload the results."
    return Standing("running", f"Under way: {so_far} so far{spent}", outlook, step, *pairs)


def _arrows(status: Status) -> int:
    """Under a focus, only one end of an arrow may have a family."""
    families = status.families.items()
    inward = {(parent, name) for name, family in families for parent in family.parents}
    return len(inward | {(name, child) for name, family in families for child in family.children})


def _budget_left(settings: Settings, status: Status) -> str:
    left = [counted(settings.budget - status.subjects, "subject")] if settings.budget else []
    left += [f"{amount(settings.cost_budget - status.spent)} to spend"] if settings.cost_budget else []
    later = f", for at most {counted(status.rounds_left, 'further round')}" if status.rounds_left else ""
    return f" The budget has {' and '.join(left)} left{later if status.round else ''}." if left else ""
