"""A rehearsal on one self-contained HTML page."""

from planner.charts.rehearsal import cost_chart, loss_chart, rehearsal_outcomes
from planner.exports.documents import chart_svg, render
from planner.rehearsal import Rehearsal
from planner.text.numbers import exact_percent
from planner.text.prospects import YIELD_MEANING, rehearsal_table, yield_table
from planner.text.wording import rehearsal_meaning


def rehearsal_report(rehearsal: Rehearsal, population: str) -> str:
    summary = rehearsal.summary()
    outcomes = rehearsal_outcomes(summary)
    return render(
        "rehearsal.html",
        title=f"Rehearsal on {population}",
        allowed_misses=exact_percent(rehearsal.delta),
        warnings=rehearsal.warnings,
        meaning=rehearsal_meaning(rehearsal.model),
        found=yield_table(summary),
        found_meaning=YIELD_MEANING,
        summary=rehearsal_table(summary),
        cost_chart=chart_svg(cost_chart(outcomes), width=560),
        loss_chart=chart_svg(loss_chart(outcomes), width=560),
    )
