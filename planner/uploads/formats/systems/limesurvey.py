"""LimeSurvey, which heads a column by its code, its text or both."""

import re

from planner.uploads.formats.exporters import Exporter, Names, Records, titled


def _with_code_and_text(top: Records) -> Names:
    return [
        (title, *title.split(". ", 1)) if re.match(r"[\w\[\]]+\. ", title) else (title,) for title in top[0]
    ]


LIMESURVEY = Exporter(
    "LimeSurvey",
    lambda top: len(titled(r"(submitdate|last page|start language|date submitted)(\..*)?", top)) > 1,
    own=r"(id|submitdate|last page|start language|seed|token|startdate|datestamp|ipaddr|refurl)(\..*)?"
    r"|response id|date (submitted|started|last action)|access code|ip address|referrer url|total time"
    r"|interviewtime|grouptime\d+",
    names=_with_code_and_text,
    ids=r"id\..*",
    box_ending=r" ?\[.*\]",
)
