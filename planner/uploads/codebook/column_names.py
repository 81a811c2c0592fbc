"""The names that other systems give their columns of IDs and of counts."""

import re

from planner.text.spelling import skeleton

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


def looks_like_ids(name: str) -> bool:
    return bool(_ID_NAME.fullmatch(skeleton(name)))


def looks_like_counts(name: str) -> bool:
    return bool(_COUNT_NAME.fullmatch(skeleton(name)))


def might_be_counts(name: str) -> bool:
    return bool(_VAGUE_COUNT_NAME.fullmatch(skeleton(name)))
