"""Subjects against the naive design, and the gap or the resolution against its target, round by round."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from engine.strength import strength_of_nats
from planner.charts.palette import ACCENT, HIGHLIGHT, MUTED
from planner.charts.scales import round_axis, value_axis
from planner.results import Status
from planner.text import settling
from planner.text.numbers import about, as_link, forecast_range, readable, strength
from planner.text.wording import naive_label, naive_subjects

HEIGHT = 280


def subjects_by_round(history: Sequence[Status]) -> pd.DataFrame:
    naive = naive_label(history)
    rows = [
        (status.round, "This study", float(status.subjects), readable(status.subjects)) for status in history
    ]
    rows += [
        (status.round, naive, float(status.naive_subjects), naive_subjects(status))
        for status in history
        if status.naive_subjects
    ]
    return pd.DataFrame(rows, columns=["round", "design", "subjects", "label"])


def subjects_chart(subjects: pd.DataFrame) -> alt.LayerChart:
    designs = list(subjects["design"].unique())
    legend = alt.Legend(title=None, orient="top", labelLimit=300, symbolStrokeWidth=0)
    base = alt.Chart(subjects).encode(
        x=round_axis(),
        y=alt.Y("subjects:Q", **value_axis(subjects["subjects"], "Subjects")),
        color=alt.Color("design:N", scale=alt.Scale(domain=designs, range=[ACCENT, MUTED]), legend=legend),
    )
    dashes = alt.StrokeDash("design:N", scale=alt.Scale(domain=designs, range=[[1, 0], [6, 4]]), legend=None)
    points = base.mark_point(filled=True, size=70, opacity=1).encode(
        shape=alt.Shape(
            "design:N", scale=alt.Scale(domain=designs, range=["circle", "diamond"]), legend=legend
        ),
        tooltip=[alt.Tooltip("design:N", title="Design"), alt.Tooltip("label:N", title="Subjects")],
    )
    return alt.LayerChart(layer=[base.mark_line().encode(strokeDash=dashes), points], height=HEIGHT)


def progress_chart(history: Sequence[Status]) -> alt.LayerChart:
    """The resolution in a study that settles pairs, and otherwise the gap."""
    if min_strength := history[-1].min_strength:
        rows = [(status.round, status.resolution, settling.resolution(status)) for status in history]
        return _toward(rows, "Resolution", min_strength, f"weakest link worth finding, {min_strength:g}")
    rows = [(status.round, strength_of_nats(status.gap), as_link(status.gap)) for status in history]
    tolerance = strength_of_nats(history[-1].epsilon)
    return _toward(rows, "Gap", tolerance, f"tolerance {strength(tolerance)}")


def _toward(rows: Sequence[tuple[int, float, str]], name: str, target: float, caption: str) -> alt.LayerChart:
    values = pd.DataFrame(rows, columns=["round", "value", "label"]).assign(target=target)
    axis = value_axis([*values["value"], target], f"{name}, as a strength", counts=False)
    line = (
        alt.Chart(values)
        .mark_line(color=ACCENT, point=alt.OverlayMarkDef(color=ACCENT, size=70))
        .encode(x=round_axis(), y=alt.Y("value:Q", **axis), tooltip=[alt.Tooltip("label:N", title=name)])
    )
    level = alt.Chart(values.head(1)).encode(y=alt.Y("target:Q", **axis))
    label = level.mark_text(align="left", dx=6, dy=-8, color=HIGHLIGHT, fontSize=12).encode(
        x=alt.value(0), text=alt.value(caption)
    )
    rule = level.mark_rule(color=HIGHLIGHT, strokeDash=[6, 4], strokeWidth=1.5)
    return alt.LayerChart(layer=[rule, label, line], height=HEIGHT)


def forecast_by_round(history: Sequence[Status]) -> pd.DataFrame:
    """The total that the study was expected to reach, as seen after each round."""
    rows = [
        {
            "round": status.round,
            "low": float(status.subjects + status.forecast.low),
            "likely": float(status.subjects + status.forecast.likely),
            "high": float(status.subjects + status.forecast.high),
            "label": f"{about(status.forecast.likely)} ({forecast_range(status.forecast)})",
        }
        for status in history
    ]
    return pd.DataFrame(rows)


def forecast_chart(forecasts: pd.DataFrame) -> alt.LayerChart:
    axis = value_axis([*forecasts["low"], *forecasts["high"]], "Subjects in all")
    base = alt.Chart(forecasts).encode(x=round_axis(), tooltip=[alt.Tooltip("label:N", title="Still needed")])
    ranges = base.mark_rule(color=ACCENT, opacity=0.3, strokeWidth=12, strokeCap="round").encode(
        y=alt.Y("low:Q", **axis), y2="high:Q"
    )
    likely = base.mark_circle(color=ACCENT, size=80, opacity=1).encode(y=alt.Y("likely:Q", **axis))
    return alt.LayerChart(layer=[ranges, likely], height=HEIGHT)
