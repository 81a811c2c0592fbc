"""A study's results as files, and as a pgmpy model."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from planner.errors import ConflictError, NoResultsError, OverLimitError, UnknownNameError
from planner.exports.exportable import Exportable
from planner.text.numbers import readable

_MOST_ROWS = 1_000_000


@dataclass(frozen=True)
class Format:
    title: str
    description: str
    suffix: str
    writer: str
    """`module.function` in this package. It is imported on use, since pgmpy and the charts load slowly."""
    needs_data: bool = True
    most_subjects: int | None = None
    takes_ids: bool = False
    is_text: bool = True

    def excess(self, subjects: int) -> str:
        """Why a study is too large for it. Empty if it is not."""
        if self.most_subjects is None or subjects <= self.most_subjects:
            return ""
        return (
            f"The study has {readable(subjects)} subjects, and this export holds at most "
            f"{readable(self.most_subjects)}. The pooled data hold the same answers as counts."
        )


FORMATS_BY_USE = {
    "Before the study": {
        "protocol": Format(
            "Protocol",
            "The design, stopping rule and sample size, for a preregistration or an ethics board.",
            "-protocol.md",
            "protocol.protocol",
            needs_data=False,
        ),
        "codebook": Format(
            "Codebook",
            "The variables, their states and how files are read, as a variables file.",
            "-codebook.csv",
            "spreadsheets.codebook",
            needs_data=False,
        ),
    },
    "For the paper": {
        "report": Format(
            "Report",
            "Findings, descriptives, correlations, and methods and results to adapt, on one page to print.",
            "-report.html",
            "report.report",
            needs_data=False,
        ),
        "svg": Format("Figure", "The network and its legend, for a paper or a slide.", ".svg", "graph.svg"),
        "links": Format(
            "Every pair",
            "A row for each pair, with its verdict, strength and interval: a table for a supplement.",
            "-links.csv",
            "spreadsheets.links",
        ),
    },
    "For other software": {
        "subjects": Format(
            "Subjects",
            "A row for each subject, with numbers as measured and blanks where not, for R, JASP or SPSS.",
            "-subjects.csv",
            "spreadsheets.subjects",
            most_subjects=_MOST_ROWS,
            takes_ids=True,
        ),
        "r": Format(
            "R script",
            "A script with its data. It draws the network in qgraph, then the full partial correlations.",
            "-r.zip",
            "r_script.archive",
            most_subjects=_MOST_ROWS,
            takes_ids=True,
            is_text=False,
        ),
        "sav": Format(
            "SPSS file",
            "A row for each subject, with variable and value labels, for SPSS or JASP.",
            ".sav",
            "spss.sav",
            most_subjects=_MOST_ROWS,
            takes_ids=True,
            is_text=False,
        ),
        "correlations": Format(
            "Correlations",
            "A square table of each pair's correlation, among the subjects who have both.",
            "-correlations.csv",
            "spreadsheets.correlations",
        ),
        "data": Format(
            "Pooled data", "Each pattern of answers and its count.", "-data.csv", "spreadsheets.pooled_data"
        ),
        "edges": Format(
            "Edge list", "A row for each link of the network.", "-edges.csv", "spreadsheets.edges"
        ),
        "bif": Format(
            "Fitted network",
            "Probability tables for pgmpy and other tools. Its arrows are not findings.",
            ".bif",
            "fitted_network.bif",
        ),
        "dot": Format("Graph for Graphviz", "The network in the DOT language.", ".dot", "graph.dot"),
    },
}
FORMATS = {name: format for formats in FORMATS_BY_USE.values() for name, format in formats.items()}


def export(study: Exportable, format: str, ids: bool = False) -> bytes:
    """The contents of a file in one of the `FORMATS`."""
    if format not in FORMATS:
        raise UnknownNameError(f"There is no export format {format!r}. Choose one of: {', '.join(FORMATS)}.")
    if ids and not FORMATS[format].takes_ids:
        raise ConflictError(
            f"The export {format!r} has no row a subject, and so no IDs. Export 'subjects', 'r' or 'sav'."
        )
    if FORMATS[format].needs_data:
        _require_data(study)
        if excess := FORMATS[format].excess(study.status().subjects):
            raise OverLimitError(excess)
    module, function = FORMATS[format].writer.split(".")
    writer = getattr(import_module(f"{__name__}.{module}"), function)
    contents = writer(study, ids=True) if ids else writer(study)
    return contents.encode() if FORMATS[format].is_text else contents


def to_pgmpy(study: Exportable) -> Any:
    """The best network with its fitted probabilities, as a pgmpy `DiscreteBayesianNetwork`."""
    _require_data(study)
    from planner.exports.fitted_network import fitted_model

    return fitted_model(study)


def _require_data(study: Exportable) -> None:
    if not study.status().subjects:
        raise NoResultsError("The study has no results to export yet. Upload some data first.")
