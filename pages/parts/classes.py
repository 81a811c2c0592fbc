"""The classes of networks that the data still support."""

from pages.parts.sections import section
from pages.parts.widgets import drawing
from planner.charts.network import Picture
from planner.charts.network.candidates import class_figures
from planner.results import Snapshot
from planner.text.results.classes import classes


def candidate_classes(shown: Snapshot, network: Picture) -> None:
    if found := classes(network.settings, shown.status, shown.links):
        for place, figure in enumerate(class_figures(found, network)):
            section(figure.words, minor=place > 0)
            if figure.html:
                drawing(figure.html)
