"""What a round is aimed at, in plain words."""

from collections.abc import Sequence
from functools import partial

from planner.results import Forecast, Link, Plan, Status
from planner.settings import Settings
from planner.text.directions import direction_of
from planner.text.labels import mention
from planner.text.numbers import counted, forecast_range
from planner.text.presenters import presenter_of
from planner.text.sections import Section, without_empty_columns

_HEADING = "What this round is aimed at"


def aims(settings: Settings, status: Status, links: Sequence[Link], plan: Plan) -> Section:
    if not (plan.questions or plan.new_arrows):
        return Section(_HEADING, [_without_questions(settings, status, plan)])
    by_pair = {frozenset((link.source, link.target)): link for link in links}
    presenter, panels, rows = presenter_of(settings), (*plan.panels, *plan.completed), []
    so_far = partial(direction_of, settings=settings) if plan.new_arrows else presenter.so_far
    for question in plan.questions:
        wanted, link = set(question.variables), by_pair.get(frozenset(question.variables))
        together = sum(panel.planned for panel in panels if wanted <= {*panel.variables, *plan.known})
        rows.append(
            {
                presenter.aimed_column: mention(settings, *question.variables),
                "So far": so_far(link) if link else "",
                "Asked together this round": "" if plan.new_arrows else counted(together, "subject"),
            }
        )
    aimed = [link for q in plan.questions if (link := by_pair.get(frozenset(q.variables)))]
    lead = purchase(plan.planned, plan.new_arrows) if plan.new_arrows else presenter.aims_lead(status, aimed)
    return Section(_HEADING, [lead], without_empty_columns(rows))


def purchase(subjects: int, arrows: Forecast) -> str:
    """What a round that is aimed at directions should buy."""
    opening = f"Aimed at the open directions, {counted(subjects, 'more subject')}"
    if not arrows.likely:
        most = f", though it could add {arrows.high} or so" if arrows.high else ""
        return f"{opening} may well add no arrow{most}. A larger round would have a better chance."
    spread = f" ({forecast_range(arrows)})" if arrows.low < arrows.high else ""
    return (
        f"{opening} should add about {counted(arrows.likely, 'arrow')}{spread}. They also test the links and "
        "arrows that stand, so one may be withdrawn, or a pair may open again."
    )


def _without_questions(settings: Settings, status: Status, plan: Plan) -> str:
    if settings.design == "naive":
        return "This study uses the naive design, which spreads subjects evenly and aims at nothing."
    # The round's own results, as they come in, do not change what it was aimed at.
    if not status.subjects or (plan.round == 1 and not status.earlier_subjects):
        over = " over the pairs in focus" * bool(settings.focus and settings.rounds != 1)
        later = " Later ones aim at what is in doubt." * (settings.rounds != 1)
        return f"Nothing was known when this round was planned, so it is spread evenly{over}.{later}"
    if status.finished:
        return "The study has met its target, so this round only adds precision."
    return presenter_of(settings).aimed_at
