"""The names that other systems give their columns of IDs, counts, occasions, tests and tick boxes."""

import re

from planner.text.spelling import skeleton, tidy
from planner.uploads.formats.cells import Table
from planner.uploads.formats.exporters import Exporter, is_titled
from planner.uploads.formats.systems import SYSTEMS

_ID_NAME = re.compile(
    r"(record|response|subject|subj|participant|patient|respondent|person|case|study|sample|user|unique)?id"
    r"|(record|subject|participant|patient|respondent|case)(no|nr|number|code)"
    r"|subject|participant|respondent|record|usubjid|uuid|pid|seqn"
)
_COUNT_NAME = re.compile(
    r"n|counts?|cnt|freq|frequency|subjects|(n|num|numberof)(subjects|obs|rows|cases|patients|people)"
    r"|(subject|patient|row)counts?"
)
_VAGUE_COUNT_NAME = re.compile(
    r"0|size|len|total|number|num|cases|weights?|wt|tally|anzahl|effectif"
    r"|people|persons|patients|participants|respondents|obs|observations"
)
_OTHER_THAN_PEOPLE = re.compile(r"(study|sample)id")
_PERSON = re.compile(r"(person|patient|user|individual|student|pupil|child|panell?ist)(id|no|number|code)?")
_OCCASION = re.compile(
    r"event(name|id)?|repeatinstance|(a?visit|wave|time(point)?|occasion|session)(name|num|no|id|n)?"
)
_TEST = re.compile(r"(..|lab)?(test|param(eter)?|analyte|variable|measure|item|question)(cd|code|name|id)?")
_RESULT = re.compile(
    r"(..)?(stres[nc]|orres)|aval|(lab|test)?(value|result|answer|response|score)(num(eric)?)?"
)


def looks_like_ids(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(skeleton(name)))


def looks_like_counts(name: str) -> bool:
    return bool(_COUNT_NAME.fullmatch(skeleton(name)))


def might_be_counts(name: str) -> bool:
    return bool(_VAGUE_COUNT_NAME.fullmatch(skeleton(name)))


def may_not_be_people(name: str) -> bool:
    """For a name that looks like IDs."""
    return bool(_OTHER_THAN_PEOPLE.fullmatch(skeleton(name)))


def looks_like_people(name: str) -> bool:
    is_id = looks_like_ids(name) and not may_not_be_people(name)
    return is_id or bool(_PERSON.fullmatch(skeleton(name)))


def looks_like_occasions(name: str) -> bool:
    return bool(_OCCASION.fullmatch(skeleton(name))) or any(is_titled(s.occasions, name) for s in SYSTEMS)


def looks_like_tests(name: str) -> bool:
    return bool(_TEST.fullmatch(skeleton(name)))


def looks_like_results(name: str) -> bool:
    return bool(_RESULT.fullmatch(skeleton(name)))


def question_of(table: Table, index: int) -> str | None:
    """For a column that is named like one box of several, what their names share."""
    endings = "|".join(system.box_ending for system in SYSTEMS if system.box_ending)
    for name in table.names(index):
        if match := re.fullmatch(f"(.+?)({endings})", tidy(name)[:1000], re.IGNORECASE):
            return match[1]
    return None


def system_that_zeroes(name: str) -> Exporter | None:
    """The one that names a box like this, if it writes 0 there even for those who never saw the box."""
    return next((system for system in SYSTEMS if system.zeroes_unshown_boxes and system.is_box(name)), None)
