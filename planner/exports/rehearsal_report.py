"""A rehearsal on one self-contained HTML page."""

import pandas as pd

from planner.charts.rehearsal import cost_chart, loss_chart, rehearsal_outcomes
from planner.exports.documents import chart_svg, render
from planner.text.numbers import exact_percent
from planner.text.tables import rehearsal_table


def rehearsal_report(summary: pd.DataFrame, population: str, delta: float = 0.05) -> str:
    outcomes = rehearsal_outcomes(summary)
    return render(
        "rehearsal.html",
        title=f"Rehearsal on {population}",
        allowed_misses=exact_percent(delta),
        summary=rehearsal_table(summary),
        cost_chart=chart_svg(cost_chart(outcomes), width=560),
        loss_chart=chart_svg(loss_chart(outcomes), width=560),
    )
