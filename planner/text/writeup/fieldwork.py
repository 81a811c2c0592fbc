"""How a study's data were really collected, in sentences for a methods section."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

from planner.results import EARLIER, Amendment, Status
from planner.settings import Settings
from planner.text import rounds
from planner.text.labels import mention
from planner.text.lists import joined
from planner.text.numbers import amount, counted, readable
from planner.text.presenters import presenter_of
from planner.text.sampling import subjects_in_words

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Stage:
    """A round that has data, or the earlier data.

    Attributes:
        round: Its number, or `EARLIER`.
        data: The subjects who first came in it, laid out as by `Study.data`.
        panels: Those that its plan asked for, less the known variables.
        by_form: Its subjects whose panel an open form chose.
        by_list: Its subjects who had an ID from the study's lists.
        corrected: The stored values that corrections replaced, in its subjects or earlier ones.
    """

    round: int
    data: "pd.DataFrame"
    panels: tuple[tuple[str, ...], ...]
    by_form: int
    by_list: int
    corrected: int = 0


def asks_everything(settings: Settings) -> bool:
    """Whether there is only one panel, and so nothing to assign or aim."""
    if settings.form_panels:
        return [len(form) + len(settings.known) for form in settings.form_panels] == [len(settings.variables)]
    fits = settings.panel_size + len(settings.known) >= len(settings.variables)
    return fits and not (settings.priced or settings.incompatible)


def collection(
    settings: Settings, status: Status, stages: Sequence[Stage], amendments: Sequence[Amendment]
) -> Iterator[str]:
    """Only the subjects whom a plan asked for are said to have been planned."""
    studied = f"We studied {counted(len(settings.variables), 'variable')}"
    subjects = subjects_in_words(status)
    if rounds.only_unplanned(status):
        yield f"{studied} in existing data on {subjects}; the software played no part in their collection."
        return
    if status.unplanned_subjects:
        yield f"{studied}. {rounds.origins(status)}."
    planned = [stage for stage in stages if stage.round != EARLIER]
    if not status.unplanned_subjects:
        yield f"{studied} on {subjects}, in {counted(len(planned), 'round')}."
    panels = {panel for stage in planned for panel in stage.panels}
    yield _panels(settings, panels)
    if len(panels) > 1:
        if unused := _unused(settings, panels, planned):
            yield f"{counted(unused, 'of those was', 'of those were')} given to nobody."
        yield from _aiming(settings, stages, amendments)
        yield _assignment(planned, rounds.planned_subjects(status))


def _panels(settings: Settings, panels: set[tuple[str, ...]]) -> str:
    sizes = " to ".join(map(str, sorted({min(map(len, panels)), max(map(len, panels))})))
    known = f", besides {mention(settings, *settings.known)}, asked of everyone" if settings.known else ""
    if len(panels) == 1:
        return f"Every planned subject was to be measured on the same {sizes} variables{known}."
    fixed = panels <= set(settings.form_panels)
    cost = f" One subject's tests were to cost at most {amount(settings.panel_cost or 0)}."
    return (
        "The plans gave each subject a subset of the variables: one of "
        f"{readable(len(panels))} {'fixed forms' if fixed else 'panels'} of {sizes} variables{known}."
        f"{cost if settings.panel_cost else ''}"
    )


def _unused(settings: Settings, panels: set[tuple[str, ...]], stages: Sequence[Stage]) -> int:
    """A subject who skipped some of a panel still counts for it."""
    measured = {
        frozenset(compress(settings.names, row)).difference(settings.known)
        for stage in stages
        for row in stage.data.notna().drop_duplicates().to_numpy()
    }
    return sum(not any(own.issubset(panel) for own in measured if own) for panel in panels)


def _aiming(settings: Settings, stages: Sequence[Stage], amendments: Sequence[Amendment]) -> Iterator[str]:
    aimed, even, before = list[int](), list[int](), 0
    for stage in stages:
        later = (
            found.before for found in amendments if found.setting == "design" and found.subjects > before
        )
        if stage.round != EARLIER:
            (aimed if before and next(later, settings.design) == "active" else even).append(stage.round)
        before += int(stage.data.iloc[:, -1].sum())
    if settings.method == "paper":
        sizes = [len(stage.panels) for stage in stages if stage.round != EARLIER]
        yield "The numbers of subjects followed the bound of Ben-David and Sabato (2022)."
        if aimed and min(sizes) < max(sizes):
            yield "A panel was dropped once the data so far had made it needless."
        return
    if even:
        when = f"In {_rounds(even)}, subjects" if aimed else "Subjects"
        pairs = "the pairs of interest" if settings.focus else "the variables"
        yield f"{when} were shared out to cover {pairs} evenly, without regard to any answers."
    if aimed:
        what = "numbers on each form" if settings.form_panels else "panels and their numbers of subjects"
        doubt = presenter_of(settings).doubt
        yield f"In {_rounds(aimed)}, the {what} were chosen from the data so far, to aim at {doubt}."


def _rounds(numbers: Sequence[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rounds {numbers[0]} to {numbers[-1]}"
    return f"{'rounds' if numbers[1:] else 'round'} {joined(list(map(str, numbers)))}"


def _assignment(stages: Sequence[Stage], planned: int) -> str:
    """The uploads show how a subject came by a panel only if the study's own form or list gave it."""
    by_form = min(sum(stage.by_form for stage in stages), planned)
    by_list = min(sum(stage.by_list for stage in stages), planned - by_form)
    ways = {"by the online form": by_form, "by a list of subject IDs in random order": by_list}
    if planned in ways.values():
        return f"Panels were assigned {max(ways, key=ways.__getitem__)}."
    known = joined([f"{way} for {counted(count, 'subject')}" for way, count in ways.items() if count])
    if not known:
        return "[Say how subjects were assigned to panels: the uploads do not show it.]"
    rest = planned - by_form - by_list
    return f"Panels were assigned {known}.{f' [Say how, for the other {readable(rest)}.]' if rest else ''}"
