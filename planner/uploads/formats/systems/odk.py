"""ODK and KoboToolbox, which put a question's groups before its name."""

from planner.text.spelling import fold
from planner.uploads.formats.cells import EMPTY, Table
from planner.uploads.formats.exporters import Exporter, Unanswered, Wanted, titled, without_groups


def _unanswered(table: Table, wanted: Wanted) -> Unanswered:
    """Beside its boxes, a "select multiple" has a column of its own, which is blank without an answer."""
    places = {fold(title): index for index, title in enumerate(table.header)}
    for box in wanted:
        question = fold(table.header[box]).rpartition("/")[0]
        if question and question in places:
            yield box, table.column(places[question]).matching(EMPTY)


ODK = Exporter(
    "ODK",
    lambda top: len(titled("key|submission date|(meta[-:])?instance id", top)) > 1,
    own="key|submission date|(meta[-:])?instance (id|name)|submitter (id|name)|attachments (present|expected)"
    "|status|review state|device id|edits|form version|start|end|today",
    own_come_last=True,
    names=lambda top: [(title, *without_groups(title, "/:-")) for title in top[0]],
    ids="key",
    not_subjects={"review state": ("rejected", "rejected submissions")},
    box_ending="/[^/]+",
    unanswered=_unanswered,
)
KOBOTOOLBOX = Exporter(
    "KoboToolbox",
    lambda top: bool(titled("_uuid|_submission time|meta/instance id", top)),
    own=r"_(id|uuid|index|submission time|validation status|notes|status|submitted by|tags)|_+version_+\d*"
    r"|meta/\w+|start|end|today|deviceid",
    names=lambda top: [(title, *without_groups(title)) for title in top[0]],
    not_subjects={"_validation status": (".*not.approved", "submissions that were not approved")},
    box_ending="/[^/]+",
    unanswered=_unanswered,
)
