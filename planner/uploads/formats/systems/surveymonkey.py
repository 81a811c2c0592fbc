"""SurveyMonkey, whose second row names the parts of each question."""

from collections import Counter

from planner.text.spelling import tidy
from planner.uploads.formats.exporters import (
    Exporter,
    Names,
    Records,
    cell_at,
    is_titled,
    only_titles,
    titled,
)

_ONE_ANSWER = "response|open-ended response"


def _surveymonkey_rows(top: Records) -> int:
    """Its second row has no respondent, and names the parts of questions. With no IDs it takes two signs."""
    respondents = [cell_at(top, 1, index) for index in titled("respondent id", top)]
    if any(respondents) or (not respondents and (all(map(_question, top[0])) or not _question(top[0][0]))):
        return 0
    parts = [(_question(title), cell_at(top, 1, index)) for index, title in enumerate(top[0])]
    signs = (
        any(part and not question for question, part in parts),
        any(is_titled(_ONE_ANSWER, p) for _, p in parts),
    )
    has_parts = any(signs) if respondents else all(signs)
    return 1 if has_parts else 0


def _question(title: str) -> str:
    return "" if title.startswith("Unnamed: ") else tidy(title)  # As pandas names a blank.


def _with_parts(top: Records) -> Names:
    """A part goes by its own name, unless another column shares that."""
    if not _surveymonkey_rows(top):
        return only_titles(top)
    parts = [cell_at(top, 1, index) for index in range(len(top[0]))]
    uses, question = Counter(name.lower() for name in (*parts, *map(_question, top[0]))), ""
    names: Names = []
    for title, part in zip(top[0], parts, strict=True):
        question = _question(title) or question
        if not part or is_titled(_ONE_ANSWER, part):
            names.append((_question(title),))
        else:
            both = (part, f"{question} - {part}")
            names.append(both if uses[part.lower()] == 1 else both[::-1])
    return names


SURVEYMONKEY = Exporter(
    "SurveyMonkey",
    lambda top: bool(_surveymonkey_rows(top)) or len(titled("(respondent|collector) id", top)) > 1,
    own=r"(respondent|collector) id|(start|end) date|date (created|modified)|(ip|email) address"
    r"|(first|last) name|custom (data )?\d+",
    extra_rows=_surveymonkey_rows,
    names=_with_parts,
    box_ending=" - .+",
)
