"""Names that mean something to the reader: the assignment sheet's own, and other systems' habits."""

import re

from planner.uploads.text import skeleton

SHEET_ID_COLUMN = "activebnsl_id"
SHEET_TESTS_COLUMN = "tests_to_run"
STATES_WORKSHEET = "activebnsl_states"
RESERVED_NAMES = (SHEET_ID_COLUMN, SHEET_TESTS_COLUMN)
"""No variable may have one of these names."""

SHEET_ID_PATTERN = r"(?i)^R[0-9]+-P(?P<panel>[0-9A-F]{1,15})-[0-9]{4,}$"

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


def sheet_id(round_number: int, panel: int, serial: int) -> str:
    """An ID spells out its round and its panel's set of variables, so no other panel can ever have it."""
    return f"R{round_number}-P{panel:X}-{serial:04d}"


def looks_like_ids(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(skeleton(name)))


def looks_like_counts(name: str) -> bool:
    return bool(_COUNT_NAME.fullmatch(skeleton(name)))


def might_be_counts(name: str) -> bool:
    return bool(_VAGUE_COUNT_NAME.fullmatch(skeleton(name)))
