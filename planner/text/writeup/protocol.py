"""What a study will do, for a preregistration or an ethics board."""

from collections.abc import Iterator

from planner.results import Outlook
from planner.settings import Settings, Variable
from planner.text.codebook import rows_in_words
from planner.text.labels import mention, whole_label
from planner.text.numbers import amount, counted, forecast_range, readable, subjects_with_range
from planner.text.presenters import presenter_of
from planner.text.sampling import before_data, design_method, exclusions
from planner.text.settings import budget_in_words, in_words, pairs_on_no_form
from planner.text.writeup import procedure
from planner.text.writeup.fieldwork import asks_everything
from planner.text.writeup.procedure import FUTURE


def variable_in_words(settings: Settings, variable: Variable) -> str:
    label = whole_label(settings, variable.name)
    name = variable.name if label == variable.name else f"{variable.name} (“{label}”)"
    order = " (in order)" if variable.name in settings.ordered else ""
    return f"{name}: {'; '.join(variable.states)}{order}"


def design(settings: Settings) -> Iterator[str]:
    if asks_everything(settings):
        yield "Subjects will be recruited in rounds, and each will be measured on all the variables."
    else:
        known = f", besides {mention(settings, *settings.known)}, asked of everyone" if settings.known else ""
        most = max(map(len, settings.form_panels), default=settings.panel_size)
        yield (
            "Subjects will be recruited in rounds. Each will be measured on one panel: a set of at most "
            f"{counted(most, 'variable')}{known}."
        )
        if settings.form_panels:
            yield f"Only {counted(len(settings.form_panels), 'fixed panel')} (the forms below) will be used."
        if len(settings.form_panels) != 1:
            yield _sharing(settings)
            yield "Within a round, subjects must be assigned to panels without regard to who they are."
        if settings.max_panels:
            yield f"A round will use at most {counted(settings.max_panels, 'panel')}."
    if apart := pairs_on_no_form(settings):
        yield (
            f"No form holds {readable(apart)} of the pairs, so those cannot be judged. The false-discovery "
            "rate does not allow for a link owed to a variable that is never measured with either end."
        )
    if settings.tests:
        yield f"The tests cost as follows, and any other variable costs 1: {in_words(settings, 'tests')}."
    if settings.subject_cost:
        yield f"Recruiting a subject costs {amount(settings.subject_cost)}."
    if settings.panel_cost:
        yield f"One subject's tests will cost at most {amount(settings.panel_cost)}."


def _sharing(settings: Settings) -> str:
    if settings.design == "naive" or settings.rounds == 1:
        return "Subjects will be spread evenly over a fixed set of panels, whatever the answers show."
    if settings.method == "paper":
        return "A panel will be dropped once the data so far make it needless."
    cost = " for the least cost" if settings.priced else ""
    what = "numbers on each form" if settings.form_panels else "panels and their numbers of subjects"
    return (
        f"Until there are data, the panels cover the variables evenly. After that, each round's {what} will "
        f"be chosen from the data so far, to aim at what is still in doubt{cost}."
    )


def size_for_tolerance(settings: Settings, outlook: Outlook) -> str:
    """The justification of the sample size in a study that has no weakest link worth finding."""
    needed = outlook.subjects
    sentence = f"Meeting the stopping rule should take {subjects_with_range(needed)}."
    if limit := budget_in_words(settings):
        affordable = min(
            (settings.budget or needed.likely) / max(needed.likely, 1),
            settings.cost_budget / max(outlook.cost.likely, 1)
            if settings.cost_budget and outlook.cost
            else 1,
        )
        short = "will probably run out first, and the study will then report the gap that it reached"
        sentence += f" The budget of {limit} {short if affordable < 1 else 'covers that estimate'}."
    return sentence


def size_basis(settings: Settings, outlook: Outlook, started: bool) -> Iterator[str]:
    if settings.method == "paper":
        yield "The figures follow from the sample-size bound of Ben-David and Sabato (2022)."
    else:
        presenter = presenter_of(settings)
        yield (
            "The estimate comes from the design alone, and the stopping rule decides the final number."
            f"{presenter.size_caveat}{presenter.forecast_caveat()} It counts subjects who complete their "
            "panel."
        )
    yield from before_data(settings)
    if outlook.cost:
        yield f"Meeting the stopping rule should cost {forecast_range(outlook.cost)}."
    if started:
        yield "These figures are for the whole study, and take no account of the data so far."
    elif outlook.rounds:
        yield (
            f"The first round should have {counted(outlook.first_round_subjects, 'subject')} on "
            f"{counted(outlook.first_round_panels, 'panel')}, and the study about "
            f"{counted(outlook.rounds.likely, 'round')} in all."
        )


def analysis(settings: Settings, version: str) -> list[str]:
    opening = [
        f"Planning and analysis will use {procedure.software(version)}, with the random seed "
        f"{settings.seed}.",
        f"A row of data will count only if: {rows_in_words(settings.only_rows)}."
        if settings.only_rows
        else "",
        *procedure.preparation(settings, FUTURE),
        *exclusions(settings),
        "Values that were not measured will not be imputed"
        + ("." if settings.weight_column else ", and no survey weights will be used."),
        *design_method(settings),
    ]
    parts = opening, procedure.network(settings, FUTURE), procedure.verdicts(settings)
    return [" ".join(filter(None, part)) for part in parts]
