"""Subjects against the naive design, and the gap or the resolution against its target, round by round."""

from collections.abc import Sequence

import altair as alt
import pandas as pd

from engine.core.strength import strength_of_nats
from planner.charts.palette import ACCENT, HIGHLIGHT, MUTED
from planner.charts.scales import round_axis, value_axis
from planner.results import Status
from planner.text import settling
from planner.text.numbers import about, as_link, forecast_range, readable, strength
from planner.text.results.savings import comparable_rounds, naive_label

HEIGHT = 340
_OWN = "This study"


def saving_points(history: Sequence[Status]) -> pd.DataFrame:
    """The subjects with which each design has each result. The naive curve for links is today's."""
    today, naive = history[-1], naive_label(history)
    rows = [(s.round, s.established_pairs, _OWN, *[s.subjects] * 3, readable(s.subjects)) for s in history]
    if today.min_strength:
        most = max(status.established_pairs for status in history)
        rows += [
            (
                links,
                links,
                naive,
                own.low,
                own.likely,
                own.high,
                f"{about(own.likely)} ({forecast_range(own)})",
            )
            for links, own in enumerate(today.naive_curve[: max(most, 2)], 1)
        ]
    else:
        spelt = about if today.naive_is_estimate else readable
        rows += [
            (s.round, 0, naive, s.naive_range[0], s.naive_subjects, s.naive_range[1], spelt(s.naive_subjects))
            for s in comparable_rounds(history)
        ]
    points = pd.DataFrame(rows, columns=["round", "links", "design", "low", "subjects", "high", "label"])
    return points.astype(dict.fromkeys(["low", "subjects", "high"], float))


def saving_chart(history: Sequence[Status]) -> alt.LayerChart:
    """Links against subjects in a study that settles pairs, and otherwise subjects by round."""
    points, by_links = saving_points(history), bool(history[-1].min_strength)
    designs = list(points["design"].unique())
    legend = alt.Legend(title=None, orient="top", direction="vertical", labelLimit=300)
    colour = alt.Color("design:N", scale=alt.Scale(domain=designs, range=[ACCENT, MUTED]), legend=legend)
    dashes = alt.StrokeDash(
        "design:N", scale=alt.Scale(domain=designs, range=[[1, 0], [6, 4]]), legend=legend
    )
    tips = [alt.Tooltip("design:N", title="Design"), alt.Tooltip("label:N", title="Subjects")]
    layers = []
    if by_links:
        subjects = value_axis([0, *points["high"]], "Subjects")
        y = alt.Y("links:Q", title="Links found", axis=alt.Axis(tickMinStep=1, format="d"))
        base = alt.Chart(points).encode(alt.X("subjects:Q", **subjects), y)
        band = base.transform_filter(alt.datum.design != _OWN).mark_area(
            color=MUTED, opacity=0.18, orient="horizontal"
        )
        layers.append(band.encode(alt.X("low:Q", **subjects), x2="high:Q"))
        tips.append(alt.Tooltip("links:Q", title="Links found"))
    else:
        base = alt.Chart(points).encode(
            round_axis(), alt.Y("subjects:Q", **value_axis(points["subjects"], "Subjects"))
        )
    lines = base.mark_line().encode(color=colour, strokeDash=dashes, order="round:Q", tooltip=tips)
    own = base.transform_filter(alt.datum.design == _OWN).mark_point(
        color=ACCENT, filled=True, size=70, opacity=1
    )
    return alt.LayerChart(layer=[*layers, lines, own.encode(tooltip=tips)], height=HEIGHT)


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
