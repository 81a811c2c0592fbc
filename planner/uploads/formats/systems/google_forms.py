"""Google Forms."""

from planner.uploads.formats.exporters import Exporter, cell_at, is_titled, titled

# Loggers begin with a timestamp too, but ask no questions.
GOOGLE_FORMS = Exporter(
    "Google Forms",
    lambda top: (
        is_titled("timestamp|zeitstempel|horodateur|marca temporal|tijdstempel", cell_at(top, 0, 0))
        and bool(titled(r".*\?|.*\?\s\[.*\]", top) or "GMT" in cell_at(top, 1, 0))
    ),
    own="email address|username|total score",
    box_ending=r" ?\[.*\]",
)
