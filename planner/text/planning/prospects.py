"""What a study should cost and find, before it is run: by estimate, and by rehearsal."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, floor
from typing import Any

import pandas as pd

from engine.catalogue import MODELS
from engine.design.replay.estimates import Course
from planner.results import Outlook, Purchase
from planner.settings import Settings
from planner.text import wording
from planner.text.numbers import (
    about,
    amount,
    as_link,
    counted,
    duration,
    forecast_range,
    nats,
    percent,
    probability,
    readable,
    upper_bound,
)
from planner.text.presenters import Presenter

PANEL_MEANING = (
    "A panel is the set of questions that one person gets. The study picks new panels each round, aimed at "
    "what is still open. A form is a panel that is fixed for the whole study, such as a printed booklet."
)


def purchases_meaning(presenter: type[Presenter]) -> str:
    return (
        "Under each strength is the share of links that strong which should be found, with its range over "
        f"made-up populations. {presenter.dependence_meaning}A tick marks a study that should finish "
        "within its budget. The ranges are wide, since a link is harder to find among closely related "
        "variables. A rehearsal on a population like yours says more."
    )


def rounds_table(courses: Mapping[int, Course], settings: Settings) -> pd.DataFrame:
    before = [None, *courses.values()]
    rows = [
        {
            "Most rounds": f"{rounds}{' (yours)' * (rounds == settings.rounds)}",
            "Links found": _with_range(percent(own.found.mean), own.found.low, own.found.high),
            "Gain": "" if fewer is None else _gain(own.found.mean, fewer.found.mean),
            "Subjects used": about(own.subjects.likely),
            "Chance to finish": _roughly(own.finishing),
        }
        for (rounds, own), fewer in zip(courses.items(), before, strict=False)
    ]
    return pd.DataFrame(rows)


def rounds_meaning(settings: Settings) -> str:
    return (
        f"The share found of the links of {settings.min_strength:g} or more, with its range over made-up "
        "populations. The gain is over the row above, and one of a few points is within the noise of these "
        "replays. Real studies tend to find more, most of all in a single round."
    )


def _gain(share: float, before: float) -> str:
    points = round(100 * share) - round(100 * before)
    return f"+{counted(points, 'point')}" if points > 0 else "none"


def _with_range(figure: str, low: float, high: float) -> str:
    """Its ends are rounded outward, to a twentieth."""
    return f"{figure} ({5 * floor(round(20 * low, 6))} to {5 * ceil(round(20 * high, 6))}%)"


def yield_meaning(min_strength: float | None) -> str:
    links = "Links is the mean number found, and False the mean share of them that were not real."
    if min_strength:
        return (
            f"{links} Next is the share found of the real links of strength {min_strength:g} "
            "or more, which is blank if there are none. The resolution is the strongest that a link not "
            "found could still have been, by the study's own account."
        )
    return (
        f"{links} Weak links have a strength of 0.1 to 0.3, moderate ones up to 0.5, and strong ones more. "
        "Each share is of the best network's links that a study found, and is blank where it has "
        "none. Dependence is the share that the final network held of the best one's."
    )


def rehearsal_meaning(model: str, min_strength: float | None) -> str:
    loss = (
        "The true loss is what the final network really lacked on average beside the best "
        f"{MODELS[model].network}, and like the tolerance is given as the strength of one link. A run "
        "missed if it lacked more than it claimed. "
    )
    early = "Accepted early is the share of families accepted before the last round. "
    return (
        f"Subjects is the typical run (the geometric mean). {'' if min_strength else loss + early}Forms are "
        "the different panels that a study used."
    )


def rehearsal_headline(summary: pd.DataFrame, min_strength: float) -> str:
    """Of the cases that finished most often, the cheapest. If none finished, the one that found most."""
    cases = summary[summary["finished"] == summary["finished"].max()]
    best = cases.iloc[cases["subjects"].argmin() if cases["finished"].any() else cases["links"].argmax()]
    return (
        f"With panels of {best['panel_size']} and the {best['design']} design, a simulated study found "
        f"{best['links']:.1f} links on average, with about {about(best['subjects'])} subjects. "
        f"{round(best['finished'] * best['runs'])} of {counted(best['runs'], 'run')} left no pair open at a "
        f"strength of {min_strength:g}."
    )


def course_of(outlook: Outlook) -> str:
    sentences = [
        f"The first round has about {counted(outlook.first_round_subjects, 'subject')} on "
        f"{counted(outlook.first_round_panels, 'panel')}."
    ]
    if outlook.rounds:
        sentences.append(f"Expect about {counted(outlook.rounds.likely, 'round')}.")
    if outlook.cost:
        sentences.append(f"Finishing should cost {forecast_range(outlook.cost)}.")
    return " ".join([*sentences, f"A round takes about {duration(outlook.round_seconds)} to compute."])


def purchases_table(purchases: Sequence[Purchase], presenter: type[Presenter]) -> pd.DataFrame:
    rows = [
        {
            "Panel size": found.panel_size,
            "Forms": found.forms,
            "Budget": budget_label(found.budget, found.cost_budget),
            "Subjects": f"{about(found.subjects)} ✓" if found.finishes else readable(found.subjects),
            **({} if found.cost is None else {"Cost": about(found.cost)}),
            "Rounds": found.rounds,
            **{
                f"Strength {strength}": _with_range(_roughly(share), *found.links_found_range[strength])
                for strength, share in found.links_found.items()
            },
            "Dependence": " to ".join(dict.fromkeys(map(_roughly, found.dependence))),
        }
        for found in purchases
    ]
    return pd.DataFrame(rows).drop(columns=[] if presenter.dependence_meaning else ["Dependence"])


def budget_label(subjects: float | None, cost: float | None) -> str:
    limits = [(subjects, "{} subjects"), (cost, "{} in costs")]
    return " or ".join(words.format(amount(limit)) for limit, words in limits if limit and not pd.isna(limit))


def tolerance_label(epsilon: float) -> str:
    return f"{as_link(epsilon)} (ε = {nats(epsilon)})"


def budget_labels(summary: pd.DataFrame) -> pd.Series:
    return pd.Series(map(budget_label, summary["budget"], summary["cost_budget"]), summary.index)


def rehearsal_table(summary: pd.DataFrame, min_strength: float | None) -> pd.DataFrame:
    losses = {"True loss": summary["loss"].map(as_link), "Missed": summary["miss_rate"].map(percent)}
    columns = {
        "Subjects": summary["subjects"].map(about),
        "Middle 80% of runs": summary["subjects_low"].map(about)
        + " to "
        + summary["subjects_high"].map(about),
        "Rounds": summary["rounds"].map("{:.1f}".format),
        "Forms": _or_blank(summary["forms"], readable),
        **({} if min_strength else losses | {"Accepted early": summary["accepted_early"].map(percent)}),
        "Finished": summary["finished"].map(percent),
        "Runs": summary["runs"],
    }
    return _by_case(summary, columns, min_strength)


def yield_table(summary: pd.DataFrame, min_strength: float | None) -> pd.DataFrame:
    columns = {
        "Links": _or_blank(summary["links"], "{:.1f}".format),
        "Subjects": summary["subjects"].map(about),
        "False": _or_blank(summary["false_links"], probability),
    }
    if min_strength:
        columns[f"Found of {min_strength:g} or more"] = _or_blank(summary["wanted_found"], percent)
        columns["Resolution"] = _or_blank(summary["resolution"], lambda mean: upper_bound(mean, min_strength))
    else:
        shares = {
            "Weak": "weak_found",
            "Moderate": "moderate_found",
            "Strong": "strong_found",
            "Dependence": "dependence",
        }
        columns |= {title: _or_blank(summary[name], percent) for title, name in shares.items()}
    if summary["cost"].notna().all():
        columns["Cost"] = summary["cost"].map(about)
    return _by_case(summary, columns, min_strength)


def _by_case(
    summary: pd.DataFrame, columns: dict[str, pd.Series], min_strength: float | None
) -> pd.DataFrame:
    budgets = budget_labels(summary)
    case = {
        "Panel size": summary["panel_size"],
        **({"Budget": budgets} if (budgets != "").any() else {}),
        **({} if min_strength else {"Tolerance": summary["epsilon"].map(tolerance_label)}),
        "Design": summary["design"].map(wording.DESIGN_NAMES),
    }
    return pd.DataFrame(case | columns)


def _roughly(share: float) -> str:
    """To a twentieth, since no more is known."""
    return "<5%" if share < 0.05 else ">95%" if share > 0.95 else f"{5 * round(20 * share)}%"


def _or_blank(numbers: pd.Series, spelt: Callable[[Any], str]) -> pd.Series:
    return numbers.map(lambda number: "" if pd.isna(number) else spelt(number))
