"""SoSci Survey."""

from planner.uploads.formats.exporters import Exporter, titled

SOSCI = Exporter(
    "SoSci Survey",
    lambda top: len(titled("questnnr|lastdata|maxpage|missrel|q_viewer", top)) > 1,
    own="case|serial|ref|questnnr|mode|started|mailsent|lastdata|status|finished|q_viewer|(last|max)page"
    r"|missing|missrel|time\d{3}|time_(sum|rsi)|deg_time|[a-z]{2}\d\d_\d\da",
    ids="case",
)
