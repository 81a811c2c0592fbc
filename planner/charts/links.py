"""The strengths of links with their intervals, and one variable given another."""

import textwrap
from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from planner.charts.palette import MUTED, NEGATIVE, POSITIVE, UNSIGNED
from planner.results import Link
from planner.settings import Settings, Variable
from planner.text import findings
from planner.text.labels import labels_of
from planner.text.numbers import counted, percent
from planner.text.tables import observed

MOST_PLOTTED = 30


def plot_note(found: Sequence[Link]) -> str:
    """Empty if the plot has them all."""
    if len(found) <= MOST_PLOTTED:
        return ""
    return f"The plot has the {MOST_PLOTTED} strongest of these {len(found):,} links."


def link_strengths(links: Sequence[Link], settings: Settings) -> pd.DataFrame:
    """The strongest links found, most positive first. Those with no sign come last, on both sides of 0."""
    found = sorted(
        findings.with_verdict(links, "established")[:MOST_PLOTTED],
        key=lambda link: (link.sign is None, -(link.sign or 1) * link.strength),
    )
    rows = [
        (
            findings.link_name(link, settings),
            _KINDS[link.sign][0],
            side * link.strength,
            *sorted((side * link.low, side * link.high)),
            findings.signed_strength(link, settings.min_strength),
            findings.signed_interval(link, settings.min_strength),
            findings.held_fixed(link, settings),
            len(link.given),
        )
        for link in found
        for side in ((link.sign,) if link.sign else (1, -1))
    ]
    columns = ["link", "sign", "strength", "low", "high", "label", "interval", "held", "held_count"]
    return pd.DataFrame(rows, columns=columns)


def strengths_chart(strengths: pd.DataFrame) -> alt.LayerChart:
    kinds = [kind for kind in _KINDS.values() if kind[0] in set(strengths["sign"])]
    signs, colours, shapes = ([kind[part] for kind in kinds] for part in range(3))
    legend = alt.Legend(title=None, orient="top", symbolOpacity=1, symbolStrokeWidth=0, labelLimit=0)
    held = findings.most_held_fixed(max(strengths["held_count"], default=0))
    axis: dict[str, Any] = {
        "title": [f"Strength and 95% interval, {held}:", findings.NOT_FULL],
        "scale": alt.Scale(zero=True, nice=True),
        "axis": alt.Axis(tickCount=8, grid=True),
    }
    names, step = _NAMES.copy(), 22
    if (longest := max(map(len, strengths["link"]), default=0)) > _LONGEST_BESIDE:
        # Long names go above their intervals, where a narrow page has room for them.
        names.labelAlign, names.labelPadding, names.labelFontSize, names.labelLimit = "left", 0, 12, 0
        names.labelOffset, step = -13, 38
        if longest > _LONGEST_ON_A_LINE:
            names.labelExpr = r"split(replace(datum.label, / ([→—]) /, ' $1\n'), '\n')"
            names.labelOffset, step = -27, 54
    base = alt.Chart(strengths).encode(
        y=alt.Y("link:N", title=None, sort=list(strengths["link"].unique()), axis=names),
        color=alt.Color("sign:N", scale=alt.Scale(domain=signs, range=colours), legend=legend),
        tooltip=[
            alt.Tooltip("link:N", title="Link"),
            alt.Tooltip("label:N", title="Strength"),
            alt.Tooltip("interval:N", title="95% interval"),
            alt.Tooltip("held:N", title="Measured"),
        ],
    )
    zero = alt.Chart(strengths[:1]).mark_rule(color=MUTED).encode(x=alt.datum(0))
    intervals = base.mark_rule(strokeWidth=2.5).encode(x=alt.X("low:Q", **axis), x2="high:Q")
    points = base.mark_point(filled=True, size=85, opacity=1).encode(
        x=alt.X("strength:Q", **axis),
        shape=alt.Shape("sign:N", scale=alt.Scale(domain=signs, range=shapes), legend=legend),
    )
    # A faint line along each row leads the eye from a name to its interval.
    rows = (
        alt.Chart(strengths).mark_rule(color=MUTED, opacity=0.5, strokeDash=[1, 4]).encode(y=base.encoding.y)
    )
    return alt.LayerChart(layer=[zero, intervals, points, rows], height=alt.Step(step))


def shares_given(
    data: pd.DataFrame, given: Variable, variable: Variable, weighted: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Among the subjects measured on both, the shares of `variable` within each state of `given`."""
    heads, tally = (
        observed(own, [given, variable]) for own in (data, data if weighted is None else weighted)
    )
    rows = []
    for group in given.states:
        total, below = int(heads[group].sum()), 0.0
        if not total:
            continue
        for state in variable.states:
            share = tally[group, state] / tally[group].sum()
            label = f"{group} ({counted(total, 'subject')})"
            rows.append((label, state, below, below + share, below + share / 2, percent(share), share))
            below += share
    return pd.DataFrame(rows, columns=["group", "state", "start", "end", "middle", "label", "share"])


def shares_chart(
    shares: pd.DataFrame, given: Variable, variable: Variable, settings: Settings
) -> alt.LayerChart:
    axis: dict[str, Any] = {
        "title": "Share of subjects",
        "scale": alt.Scale(domain=[0, 1]),
        "axis": alt.Axis(format="%", tickCount=5),
    }
    groups, states = labels_of(settings, (given.name, variable.name))
    title = textwrap.wrap(groups, _LETTERS_A_BAR * shares["group"].nunique())
    base = alt.Chart(shares).encode(
        y=alt.Y("group:N", title=title, sort=list(shares["group"].unique()), axis=_NAMES)
    )
    # Light colours throughout, so that dark labels read on all of them.
    colours = alt.Scale(domain=list(variable.states), scheme="set3" if len(variable.states) > 8 else "set2")
    legend = alt.Legend(
        title=textwrap.wrap(states, _LONGEST_BESIDE), orient="top", titleLimit=0, labelLimit=240
    )
    if sum(len(state) + 4 for state in variable.states) > _LONGEST_BESIDE:
        legend.direction = "vertical"
    bars = base.mark_bar(stroke="white", strokeWidth=1).encode(
        x=alt.X("start:Q", **axis),
        x2="end:Q",
        color=alt.Color(
            "state:N",
            scale=colours,
            legend=legend,
        ),
        tooltip=[alt.Tooltip("state:N", title="State"), alt.Tooltip("label:N", title="Share")],
    )
    labels = base.transform_filter("datum.share >= 0.05").mark_text(color="#1d2730", fontSize=12)
    return alt.LayerChart(
        layer=[bars, labels.encode(x=alt.X("middle:Q", **axis), text="label:N")], height=alt.Step(44)
    )


_KINDS = {
    1: ("Positive", POSITIVE, "circle"),
    -1: ("Negative", NEGATIVE, "square"),
    None: ("No sign (drawn on both sides)", UNSIGNED, "diamond"),
}
_LETTERS_A_BAR, _LONGEST_BESIDE, _LONGEST_ON_A_LINE = 12, 32, 72
_NAMES = alt.Axis(
    labelLimit=420, labelOverlap=False, ticks=False, domain=False, labelFontSize=13, labelPadding=8
)
