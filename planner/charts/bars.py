"""One variable's probabilities as bars, in HTML: a page of dozens stays quick, as one of charts would not."""

from collections.abc import Mapping

from planner.charts.markup import escaped
from planner.results import Probability
from planner.text.numbers import probability, probability_range


def bars_html(answer: Mapping[str, Probability], overall: Mapping[str, Probability] | None = None) -> str:
    """A row a state, with its interval, and a mark at its probability `overall` if that is given."""
    rows = []
    for state, found in answer.items():
        mark = f'<u style="left:{overall[state].probability:.1%}"></u>' if overall else ""
        rows.append(
            f'<span>{escaped(state)}</span><span class="track" title="{escaped(probability_range(found))}">'
            f'<b style="width:{found.probability:.1%}"></b>{mark}'
            f'<i style="left:{found.low:.1%};width:{found.high - found.low:.1%}"></i></span>'
            f'<span class="figure">{escaped(probability(found.probability))}</span>'
        )
    return f'<div class="bars">{"".join(rows)}</div>'
