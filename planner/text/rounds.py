"""Where a study's subjects came from: its rounds, and any data from before or outside its plans."""

from math import ceil

from planner.follow_ups import follow_ups_of
from planner.results import EARLIER, Plan, Status, Upload
from planner.settings import Settings
from planner.text.numbers import counted, readable
from planner.text.sampling import subjects_in_words

EARLIER_MEANING = (
    "These are earlier data: they came before any plan, so they belong to no round and fill no panel. "
    "Every value is used, and the first plan will build on them."
)
CLOSES_ON_TOTAL = (
    "The form chooses the panels, so this round closes on its total, however the panels turn out."
)
_STEP = 0.05


def round_name(number: int) -> str:
    return "the earlier data" if number == EARLIER else f"round {number}"


def looking_back(then: Status, now: Status) -> str:
    """As a sentence without its full stop."""
    subjects = f"{readable(then.subjects)} of {counted(now.subjects, 'subject')}"
    return f"Not the latest result: as it stood after {round_name(then.round)}, with {subjects}"


def round_cell(number: int) -> str:
    return "earlier" if number == EARLIER else str(number)


def so_far(status: Status) -> str:
    subjects = subjects_in_words(status)
    if status.round == EARLIER:
        return f"{subjects} {'from' if status.people is None else 'in'} earlier data"
    earlier = f" ({readable(status.earlier_subjects)} from earlier data)" if status.earlier_subjects else ""
    return f"{counted(status.round, 'round')} and {subjects}{earlier}"


def limits_to_raise(status: Status) -> str:
    """For a study whose budget is spent."""
    return "the budget and the rounds" if status.rounds_left == 0 else "the budget"


def flags_to_go_on(status: Status) -> str:
    return "--budget N" + " --rounds N" * (status.rounds_left == 0)


def planned_subjects(status: Status) -> int:
    return status.subjects - status.unplanned_subjects


def only_unplanned(status: Status) -> bool:
    """Whether there are data, and no plan asked for any of them."""
    return bool(status.subjects) and not planned_subjects(status)


def origins(status: Status) -> str:
    """For a paper, as a sentence without its full stop."""
    outside = status.unplanned_subjects - status.earlier_subjects
    parts = [
        (status.earlier_subjects, "had been measured before any plan was made"),
        (planned_subjects(status), f"were measured as planned, in {counted(status.round, 'round')}"),
        (outside, "were measured on sets of variables that no plan had asked for"),
    ]
    found = [(subjects, how) for subjects, how in parts if subjects]
    if len(found) == 1:
        return f"All {subjects_in_words(status)} {found[0][1]}"
    each = "; ".join(f"{readable(subjects)} {how}" for subjects, how in found)
    return f"Of {subjects_in_words(status)}, {each}"


def design_in_words(settings: Settings) -> str:
    """For a study that starts from data: what its plans will ask for."""
    forms, size = settings.form_panels, settings.panel_size
    if forms:
        sizes = " to ".join(map(str, sorted({min(map(len, forms)), max(map(len, forms))})))
        design = f"keep to {counted(len(forms), 'form')} of {sizes} variables"
    elif size + len(settings.known) >= len(settings.variables):
        design = "ask every subject for every variable"
        if follow_ups_of(settings):
            design += ", but a follow-up only of those whose answers lead to it"
    else:
        design = f"ask each subject for at most {size} of the {len(settings.variables)} variables"
    target = f", and looks for links of {settings.min_strength:g} or more" if settings.min_strength else ""
    return f"The study uses the {settings.model} model{target}. Any further round will {design}."


def weaker_target(status: Status) -> float | None:
    """For a study that earlier data have finished: a round strength that they leave open."""
    if not (status.min_strength and status.weak_pairs and status.round == EARLIER):
        return None
    return round(_STEP * (ceil(status.resolution / _STEP) - 1), 2) or None


def panels_in_brief(plan: Plan) -> str:
    """For a round with too many panels to read through."""

    def span(counts: list[int], noun: str) -> str:
        least, most = min(counts), counted(max(counts), noun)
        return most if least == max(counts) else f"{readable(least)} to {most}"

    panels = (*plan.panels, *plan.completed)
    sizes = span([len(panel.variables) for panel in panels], "variable")
    subjects = span([panel.planned for panel in panels], "subject")
    return f"This round has {counted(len(panels), 'panel')} of {sizes}, each planned for {subjects}."


def rounds_cell(upload: Upload) -> str:
    """With each round's subjects, if there are several."""
    if len(upload.by_round) < 2:
        return str(round_cell(upload.round))
    return ", ".join(f"{round_cell(own)} ({readable(subjects)})" for own, subjects in upload.by_round.items())


def upload_use(upload: Upload) -> str:
    return f"corrects {counted(len(upload.changes), 'value')}" if upload.changes else "in use"
