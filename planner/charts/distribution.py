"""A number's distribution, with the points at which it is cut."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.charts.palette import ACCENT, HIGHLIGHT

_BINS = 50
_SKEWED = 10
"""The largest value over the median, past which equal bins would put nearly everyone in the first."""


def distribution_chart(
    numbers: NDArray[np.float64], subjects: NDArray[Any], cut_points: Sequence[float], name: str
) -> alt.LayerChart:
    """Each of the `numbers`, of which there must be some, is that of so many `subjects`."""
    low, high, middle = numbers.min(), numbers.max(), np.median(numbers)
    on_log_scale = low >= 0 and middle > 0 and high > _SKEWED * middle and min(cut_points, default=1) > 0
    if on_log_scale:
        edges = np.geomspace(numbers[numbers > 0].min(), high, _BINS + 1)
    elif (numbers % 1 == 0).all():
        # Bins that hold unequal numbers of whole values would show teeth that the data lack.
        width = np.ceil((high - low + 1) / _BINS)
        edges = low + width * np.arange(np.ceil((high - low + 1) / width) + 1)
    else:
        edges = np.histogram_bin_edges(numbers, _BINS)
    heights = np.histogram(numbers.clip(edges[0], edges[-1]), edges, weights=subjects.astype(float))[0]
    scale = alt.Scale(type="log", nice=False) if on_log_scale else alt.Scale(zero=False, nice=False)
    title = f"{name}, on a logarithmic scale" if on_log_scale else name
    bars = (
        alt.Chart(pd.DataFrame({"From": edges[:-1], "To": edges[1:], "Subjects": heights}))
        .mark_rect(color=ACCENT)
        .encode(
            alt.X("From:Q", title=title, scale=scale, axis=alt.Axis(grid=False, format="~g")),
            alt.X2("To"),
            alt.Y("Subjects:Q"),
            y2=alt.datum(0),
            tooltip=[alt.Tooltip("From", format=".4~g"), alt.Tooltip("To", format=".4~g"), "Subjects"],
        )
    )
    cuts = alt.Chart(pd.DataFrame({"From": list(cut_points)})).mark_rule(color=HIGHLIGHT, strokeWidth=2)
    return alt.LayerChart(layer=[bars, cuts.encode(alt.X("From:Q", title=title))], height=240)
