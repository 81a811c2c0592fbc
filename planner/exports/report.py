"""The study on one self-contained HTML page."""

import pandas as pd
from markupsafe import Markup

from planner.charts import links as link_charts
from planner.charts import savings as savings_charts
from planner.charts.network import network_svg
from planner.charts.network.candidates import class_figures
from planner.charts.network.svg import scrolling
from planner.exports import correlation_matrix
from planner.exports.documents import chart_svg, render
from planner.exports.exportable import Exportable
from planner.exports.graph import best_picture
from planner.exports.printed_figure import pages_of
from planner.storage.file_names import study_name
from planner.text import findings, tables
from planner.text.presenters import presenter_of
from planner.text.results import pairs, savings
from planner.text.results.classes import classes
from planner.text.results.directions import directions
from planner.text.results.families import families, unless_long
from planner.text.results.standing import standing_of
from planner.text.settings import loosening_note
from planner.text.writeup import paragraphs, procedure
from planner.text.writeup.assumed import assumed
from planner.text.writeup.descriptives import descriptives_table
from planner.version import __version__

CHART_WIDTH = 260
LINKS_LISTED, PAIRS_LISTED = 300, 15
MOST_CORRELATED = 60
"""Variables. The two tables of 135 would fill some fifty pages."""


def report(study: Exportable) -> str:
    settings, status = study.settings, study.status()
    data = study.data() if status.subjects else None
    weighted = study._weighted_data() if status.weighted else data
    doubts = [doubt.warning for doubt in status.doubts]
    return render(
        "report.html",
        title=study_name(study.path),
        simulated=settings.simulated,
        status=status,
        assumed=assumed(settings),
        warnings=list(
            filter(None, dict.fromkeys([loosening_note(study.amendments()), *doubts, *status.warnings]))
        ),
        standing=standing_of(settings, status, status.rounds_left == 0 and bool(study.plan().panels)),
        findings=None if data is None or weighted is None else _findings(study, data, weighted),
        progress=_progress(study) if status.subjects else None,
        target_meaning=presenter_of(settings).promise(status),
        settings=tables.settings_table(settings),
        variables=tables.variables_table(settings)
        if data is None
        else descriptives_table(data, settings, weighted),
        forms=tables.forms_table(study.forms() if settings.form_panels else {}, settings),
        amendments=tables.amendments_table(study.amendments()),
        codebook=tables.codebook_table(settings),
        uploads=tables.uploads_table(study.uploads()),
    )


def _findings(study: Exportable, data: pd.DataFrame, weighted: pd.DataFrame) -> dict[str, object]:
    settings, status, links = study.settings, study.status(), study.links()
    groups = []
    for group in pairs.groups(links, settings):
        listed = group.links[: LINKS_LISTED if group.state == "found" else PAIRS_LISTED]
        groups.append((group, tables.links_table(listed, settings, weighted)))
    strengths = link_charts.link_strengths(links, settings)
    picture, candidates = best_picture(study), classes(settings, status, links)
    network = network_svg(picture, legend=True, standalone=True)
    too_wide = len(settings.variables) > MOST_CORRELATED
    correlations, subjects = ([], []) if too_wide else correlation_matrix.matrices(data, settings, weighted)
    return {
        "network": Markup(scrolling(network)),
        "pages": list(map(Markup, pages_of(network))),
        "directions": directions(settings, status, links),
        "classes": class_figures(candidates, picture, standalone=True) if candidates else [],
        "groups": groups,
        "chart": "" if strengths.empty else chart_svg(link_charts.strengths_chart(strengths), 520),
        "plot_note": link_charts.plot_note(findings.with_verdict(links, "established")),
        "too_wide": too_wide,
        "table_meaning": pairs.table_meaning(links, settings, weighted),
        "effective_meaning": pairs.effective_meaning(links),
        "correlations": correlations,
        "correlations_meaning": correlation_matrix.meaning(correlations, settings),
        "subjects": subjects,
        "methods": paragraphs.methods(
            settings, status, links, study._stages(), study.amendments(), __version__
        ),
        "results": paragraphs.results(settings, status, links),
        "references": procedure.references(settings),
    }


def _progress(study: Exportable) -> dict[str, object]:
    settings, history = study.settings, study.history()
    status, links = history[-1], study.links()
    listed = families(settings, history, links)
    return {
        "families": unless_long(listed, "The Network page shows each variable's family."),
        "saving": savings.summary(status),
        "rounds_meaning": f"{savings.meaning(status)} {presenter_of(settings).measure_meaning()}",
        "rounds": pd.DataFrame(savings.round_rows(settings, history)),
        "charts": [
            chart_svg(chart(history), CHART_WIDTH)
            for chart in (savings_charts.saving_chart, savings_charts.progress_chart)
            if len(history) > 1
        ],
        "chart_meaning": savings.chart_meaning(history),
    }
