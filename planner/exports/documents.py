"""Self-contained HTML pages: no script, and nothing to fetch."""

from typing import Any

import altair as alt
import jinja2
import vl_convert
from markupsafe import Markup

from planner.charts.markup import xml_safe

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("planner.exports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(**values)


def chart_svg(chart: alt.LayerChart, width: int) -> Markup:
    styled = (
        chart.properties(width=width)
        .configure_view(stroke=None)
        .configure_axis(gridColor="#e8ecef", labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(labelFontSize=12)
    )
    return Markup(vl_convert.vegalite_to_svg(_cleaned(styled.to_dict()), allowed_base_urls=[]))


def _cleaned(spec: Any) -> Any:
    """A control character in any text would make vl-convert abort the whole process."""
    if isinstance(spec, dict):
        return {key: _cleaned(value) for key, value in spec.items()}
    if isinstance(spec, list):
        return list(map(_cleaned, spec))
    return xml_safe(spec) if isinstance(spec, str) else spec
