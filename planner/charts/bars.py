"""One variable's probabilities as bars, in HTML: a page of dozens stays quick, as one of charts would not."""

from collections.abc import Mapping

from planner.charts.markup import escaped
from planner.results import Probability
from planner.text.numbers import probability, probability_range, raw_count


def bars_html(
    answer: Mapping[str, Probability],
    overall: Mapping[str, Probability] | None = None,
    is_given: bool = False,
) -> str:
    """A row a state, with a mark at its probability `overall` if that is given.

    A variable that `is_given` has no intervals or counts to print.
    """
    rows = []
    for state, found in answer.items():
        mark = f'<u style="left:{overall[state].probability:.1%}"></u>' if overall else ""
        rows.append(
            f'<span>{escaped(state)}</span><span class="track">'
            f'<b style="width:{found.probability:.1%}"></b>{mark}'
            f'<i style="left:{found.low:.1%};width:{found.high - found.low:.1%}"></i></span>'
            f'<span class="figure">{escaped(probability(found.probability))}</span>'
        )
        if not is_given:
            count = f"{raw_count(found)} subjects" if found.subjects else "no such subject"
            rows.append(
                f"<small><span>{escaped(probability_range(found))}</span><span>{count}</span></small>"
            )
    return f'<div class="bars">{"".join(rows)}</div>'
