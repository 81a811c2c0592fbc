"""The drawing of a network: where its nodes go, what is shown, and the SVG."""

from planner.charts.network.picture import Picture, class_picture, network_picture, study_layout
from planner.charts.network.svg import legend_svg, network_svg

__all__ = ["Picture", "class_picture", "legend_svg", "network_picture", "network_svg", "study_layout"]
