"""What a study has used, against what the naive design would need."""

from collections.abc import Iterator, Sequence

from planner.results import Forecast, Status
from planner.settings import Settings
from planner.text import rounds
from planner.text.numbers import (
    about,
    amount,
    counted,
    forecast_range,
    naive_forecast,
    readable,
    rounded,
    subjects_with_range,
)
from planner.text.presenters import presenter_of
from planner.text.sections import Row, without_empty_columns

_TOO_SMALL = 0.005
_WIDE, _FEW_LINKS = 2.5, 5
"""A saving is called rough if its range's top is so many times its bottom, or it rests on fewer links."""
_FINDING, _SETTLING = "find as many links", "settle every pair"


def meaning(status: Status) -> str:
    both_sides = " Subjects whom no plan asked for, such as a pilot's, count on both sides and save nothing."
    naive = "The naive design spreads subjects evenly over the questions, and never aims at what is in doubt."
    replays = (
        " Its figures come from replaying it on populations like your data, and not from a second study. "
        "Each is cautious: three replays in four needed more. Where many variables are closely related, it "
        "can need more than the range says."
    )
    return naive + replays * bool(status.naive_curve) + both_sides * bool(status.unplanned_subjects)


def summary(status: Status) -> str:
    return " ".join(statements(status))


def statements(status: Status) -> Iterator[str]:
    """One for each measure that can be given."""
    if reason := _why_none(status):
        yield reason
    else:
        yield from (_comparison(status, *measure) for measure in _measures(status).items())
    if status.naive_cost and (not reason or status.naive_subjects == status.subjects):
        result = f" to {next(iter(_measures(status)))}" if not reason else ""
        yield (
            f"This study has cost {amount(status.spent)} against about {about(status.naive_cost)} for the "
            f"naive design{result}, which is {_against(status.spent, rounded(status.naive_cost), 'less')}."
        )


def _why_none(status: Status) -> str:
    if _is_to_finish(status) and not status.finished:
        return (
            f"The naive design needs {readable(status.naive_subjects)} subjects to finish. The saving is "
            "known only once this study has finished too."
        )
    if rounds.only_unplanned(status) and not _is_to_finish(status):
        return "No plan asked for these subjects, so there is no saving yet."
    if not status.naive_subjects:
        return "No saving can be worked out until every set of variables has been measured."
    if status.naive_subjects == status.subjects and not status.naive_is_estimate:
        return "This study has used as many subjects as the naive design, so there is no saving."
    if status.naive_subjects == status.subjects and status.round == 1 and not status.earlier_subjects:
        return "The first round has no results to aim by, so it saves no subjects."
    if status.naive_range == (status.subjects,) * 2 and not status.naive_curve:
        return "There has been nothing to aim at, so there is no saving."
    if not _measures(status):
        return "No link is found yet, so there is no saving to work out."
    return ""


def _measures(status: Status) -> dict[str, Forecast]:
    """The naive design's subjects, by what they would do. The first is that of `naive_subjects`."""
    own = naive_forecast(status)
    if not status.min_strength:
        return {"get the same result": own}
    finding = _to_find(status, status.established_pairs)
    return ({_SETTLING: own} if status.finished else {}) | ({_FINDING: finding} if finding else {})


def _to_find(status: Status, links: int) -> Forecast | None:
    """The naive design's subjects to find so many links, by this status's data."""
    return status.naive_curve[links - 1] if 0 < links <= len(status.naive_curve) else None


def _comparison(status: Status, result: str, naive: Forecast) -> str:
    used = f"This study has used {readable(status.subjects)}, which is"
    if not status.naive_is_estimate:
        return (
            f"To {result}, the naive design needs {counted(naive.likely, 'subject')}. "
            f"{used} {_against(status.subjects, naive.likely, 'fewer')}."
        )
    said = f"To {result}, the naive design would need {subjects_with_range(naive)}."
    if result == _FINDING and status.finished:
        return f"{said} That measure ignores ruling pairs out, so it is compared round by round."
    if result == _FINDING and status.subjects > rounded(naive.likely):
        own = readable(status.subjects)
        return f"{said} This study has used {own}, so aiming has saved none on finding links."
    compared = status.subjects if naive.likely == status.subjects else rounded(naive.likely)
    said += f" {used} {_against(status.subjects, compared, 'fewer')}."
    if naive.high > _WIDE * naive.low or (result == _FINDING and status.established_pairs < _FEW_LINKS):
        said += " That is rough: one link or pair more or less would move it far."
    if rounded(naive.low) <= status.subjects < rounded(naive.likely):
        said += " The range allows for no saving at all."
    return said


def round_rows(settings: Settings, history: Sequence[Status]) -> list[Row]:
    """A round with nothing to compare has those cells empty."""

    def row(status: Status, before: Status | None) -> Row:
        naive, saving = _compared(status, history[-1])
        # Subjects that went on ruling pairs out are not to be set against the links.
        if naive and status.min_strength and before and before.established_pairs >= status.established_pairs:
            saving = "no further link"
        return {
            "Round": rounds.round_cell(status.round),
            "Subjects so far": readable(status.subjects),
            "Spent": amount(status.spent) if settings.priced else "",
            **presenter_of(settings).round_result(status),
            naive_label(history): naive,
            "This study used": saving,
        }

    return without_empty_columns(list(map(row, history, [None, *history])))


def _compared(status: Status, today: Status) -> tuple[str, str]:
    """The naive design's subjects for a round's result, and the saving."""
    if status.min_strength:
        # Every round is read off today's curve, so the same links always need the same subjects.
        naive = _to_find(today, status.established_pairs) if status.naive_curve else None
    elif status.naive_subjects in (0, status.subjects):
        naive = None
    elif status.naive_is_estimate:
        naive = naive_forecast(status)
    else:
        saving = _against(status.subjects, status.naive_subjects, "fewer")
        return readable(status.naive_subjects), saving if status.finished else ""
    if naive is None:
        return "", ""
    figure = f"{about(naive.likely)} ({forecast_range(naive)})"
    return figure, _against(status.subjects, rounded(naive.likely), "fewer")


def comparable_rounds(history: Sequence[Status]) -> list[Status]:
    """Under a tolerance, those to draw for the naive design."""
    if all(status.naive_subjects in (0, status.subjects) for status in history):
        return []
    return [status for status in history if status.naive_subjects]


def chart_meaning(history: Sequence[Status]) -> str:
    status = history[-1]
    if not (status.naive_curve if status.min_strength else comparable_rounds(history)):
        return "Each point is a round."
    if not status.naive_is_estimate:
        return "Each point is a round. The dashed line is what the naive design needs to finish."
    if status.min_strength:
        return (
            "Each point is a round. The dashed line is an estimate from today's data: the subjects with "
            "which the naive design would find each number of links. The band is its plausible range."
        )
    return (
        "Each point is a round. The dashed line is an estimate, not a second study: the subjects that the "
        "naive design would need to get the same result."
    )


def naive_label(history: Sequence[Status]) -> str:
    if history[-1].min_strength:
        return f"Naive design, to {_FINDING}"
    if any(status.naive_is_estimate for status in history):
        return "Naive design (estimate)"
    return "Naive design (to finish)" if any(map(_is_to_finish, history)) else "Naive design"


def _is_to_finish(status: Status) -> bool:
    """Under `paper` the naive design's cost is that of a whole study, not of the result so far."""
    return not status.naive_is_estimate and status.naive_subjects not in (0, status.subjects)


def _against(used: float, naive: float, smaller: str) -> str:
    if abs(share := 1 - used / (naive or used)) < _TOO_SMALL:
        return "about the same"
    return f"{min(share, 0.99):.0%} {smaller}" if share > 0 else f"{-share:,.0%} more"
