"""A study's results as files, and as a pgmpy model."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from planner.errors import NoResultsError, UnknownNameError
from planner.exports.exportable import Exportable


@dataclass(frozen=True)
class Format:
    title: str
    description: str
    suffix: str
    media_type: str
    writer: str
    """`module.function` in this package. It is imported on use, since pgmpy and the charts load slowly."""
    needs_data: bool = True


FORMATS = {
    "report": Format(
        "Report",
        "The findings, with methods and results paragraphs to adapt, on one page that opens offline.",
        "-report.html",
        "text/html",
        "report.report",
        needs_data=False,
    ),
    "svg": Format(
        "Drawing", "The network and its legend, for a paper or a slide.", ".svg", "image/svg+xml", "graph.svg"
    ),
    "edges": Format(
        "Edge list",
        "A row for each link of the network, with its verdict, strength and support.",
        "-edges.csv",
        "text/csv",
        "spreadsheets.edges",
    ),
    "links": Format(
        "Every pair",
        "The same for every pair that the study judges, linked or not.",
        "-links.csv",
        "text/csv",
        "spreadsheets.links",
    ),
    "bif": Format(
        "Fitted network",
        "Probability tables for pgmpy and other tools. It must direct every link that it has, and may "
        "lack an established one.",
        ".bif",
        "text/plain",
        "fitted_network.bif",
    ),
    "dot": Format(
        "Graph for Graphviz", "The graph in the DOT language.", ".dot", "text/vnd.graphviz", "graph.dot"
    ),
    "data": Format(
        "Pooled data",
        "Each pattern of values and its count, without subject IDs.",
        "-data.csv",
        "text/csv",
        "spreadsheets.pooled_data",
    ),
    "codebook": Format(
        "Codebook",
        "The variables, their states and how files are read, as a variables file.",
        "-codebook.csv",
        "text/csv",
        "spreadsheets.codebook",
        needs_data=False,
    ),
}


def export(study: Exportable, format: str) -> bytes:
    """The contents of a file in one of the `FORMATS`."""
    if format not in FORMATS:
        raise UnknownNameError(f"There is no export format {format!r}. Choose one of: {', '.join(FORMATS)}.")
    if FORMATS[format].needs_data:
        _require_data(study)
    module, function = FORMATS[format].writer.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(study).encode()


def to_pgmpy(study: Exportable) -> Any:
    """The best network with its fitted probabilities, as a pgmpy `DiscreteBayesianNetwork`."""
    _require_data(study)
    from planner.exports.fitted_network import fitted_model

    return fitted_model(study)


def _require_data(study: Exportable) -> None:
    if not study.status().subjects:
        raise NoResultsError("The study has no results to export yet. Upload some data first.")
