"""Self-contained HTML pages: no script, and nothing to fetch."""

import json
import subprocess
import sys
from typing import Any

import altair as alt
import jinja2
from markupsafe import Markup

from planner.charts.markup import xml_safe
from planner.interpreter import child_environment

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("planner.exports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_RENDERER = """
import sys, vl_convert
sys.stdout.buffer.write(vl_convert.vegalite_to_svg(sys.stdin.read(), allowed_base_urls=[]).encode())
"""
_MOST_SECONDS = 120
_NO_CHART = Markup(
    '<p class="quiet">This chart could not be drawn, as happens under a limit on virtual memory '
    "(<code>ulimit -v</code>). To have it, lift that limit and export again.</p>"
)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(**values)


def chart_svg(chart: alt.LayerChart, width: int) -> Markup:
    """Drawn in a process of its own, since vl-convert aborts where it cannot reserve gigabytes."""
    styled = (
        chart.properties(width=width)
        .configure_view(stroke=None)
        .configure_axis(gridColor="#e8ecef", labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(labelFontSize=12)
    )
    try:
        drawn = subprocess.run(
            [sys.executable, "-P", "-c", _RENDERER],
            input=json.dumps(_cleaned(styled.to_dict())).encode(),
            capture_output=True,
            timeout=_MOST_SECONDS,
            env=child_environment(),
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return _NO_CHART
    return Markup(drawn.stdout.decode())


def _cleaned(spec: Any) -> Any:
    """A control character in any text would make vl-convert abort."""
    if isinstance(spec, dict):
        return {key: _cleaned(value) for key, value in spec.items()}
    if isinstance(spec, list):
        return list(map(_cleaned, spec))
    return xml_safe(spec) if isinstance(spec, str) else spec
