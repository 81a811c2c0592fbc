"""A study's results as files, and as a pgmpy model."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.errors import StudyError

if TYPE_CHECKING:
    from planner.study import Study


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
        "Settings, assumptions and results on one page that opens offline.",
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
        "A row an edge, with its direction and support.",
        "-edges.csv",
        "text/csv",
        "tables.edges",
    ),
    "bif": Format(
        "Fitted network",
        "The graph with its probability tables, for pgmpy and other tools.",
        ".bif",
        "text/plain",
        "model.bif",
    ),
    "dot": Format(
        "Graph for Graphviz", "The graph in the DOT language.", ".dot", "text/vnd.graphviz", "graph.dot"
    ),
    "data": Format(
        "Pooled data",
        "Each pattern of values and its count, without subject IDs.",
        "-data.csv",
        "text/csv",
        "tables.pooled_data",
    ),
}


def export(study: "Study", format: str) -> bytes:
    """The contents of a file in one of the `FORMATS`."""
    if format not in FORMATS:
        raise StudyError(f"There is no export format {format!r}. Choose one of: {', '.join(FORMATS)}.")
    if FORMATS[format].needs_data:
        _require_data(study)
    module, function = FORMATS[format].writer.split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)(study).encode()


def to_pgmpy(study: "Study") -> Any:
    """The best network with its fitted probabilities, as a pgmpy `DiscreteBayesianNetwork`."""
    _require_data(study)
    from planner.exports.model import fitted_model

    return fitted_model(study)


def _require_data(study: "Study") -> None:
    if not study.status().subjects:
        raise StudyError("The study has no results to export yet. Upload some data first.")
