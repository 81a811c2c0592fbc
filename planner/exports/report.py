"""The study on one self-contained HTML page."""

from markupsafe import Markup

from planner.charts import savings
from planner.charts.network import network_svg
from planner.exports.documents import chart_svg, render
from planner.exports.exportable import Exportable
from planner.exports.graph import best_picture
from planner.storage.file_names import study_name
from planner.text import tables, wording
from planner.text.wording import ASSUMPTIONS

CHART_WIDTH = 370


def report(study: Exportable) -> str:
    settings, status = study.settings, study.status()
    return render(
        "report.html",
        title=study_name(study.path),
        simulated=settings.simulated,
        status=status,
        standing=wording.standing(settings, status),
        results=_results(study) if status.subjects else None,
        assumptions=ASSUMPTIONS,
        gap_meaning=wording.GAP_MEANING,
        support_meaning=wording.SUPPORT_MEANING[settings.method],
        tolerance_meaning=wording.tolerance_meaning(settings.epsilon),
        settings=tables.settings_table(settings),
        variables=tables.variables_table(settings),
        uploads=tables.uploads_table(study.uploads()),
    )


def _results(study: Exportable) -> dict[str, object]:
    history = study.history()
    support = tables.support_table(history[-1])
    return {
        "network": Markup(network_svg(best_picture(study), legend=True, standalone=True)),
        "families": tables.families_table(history),
        "support": support[(support["Support"] >= 0.05) | (support["In the network"] == "yes")],
        "rounds": tables.rounds_table(history),
        "subjects_chart": chart_svg(savings.subjects_chart(savings.subjects_by_round(history)), CHART_WIDTH),
        "gap_chart": chart_svg(savings.gap_chart(savings.gap_by_round(history)), CHART_WIDTH),
    }
