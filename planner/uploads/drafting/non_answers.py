"""Words and numbers that mark the lack of an answer, and so are proposed as missing codes."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.settings import Variable
from planner.text.spelling import fold, is_blank, is_non_answer
from planner.uploads.codebook.values.numerals import readings
from planner.uploads.codebook.values.stray_codes import USUAL_CODES
from planner.uploads.formats.cells import Column

# Narrower than `is_non_answer`: "declined" can be a change in health, and "not sure" a scale's middle.
_MARKER = re.compile(
    r"(\[[^\]]*\]|\([^)]*\)|-?\d+)?\W*(i('d| would)? )?"
    r"(do ?n[o']?t know|dk|refus(ed|al)|(prefer|rather) not( to)?( \w+)?|no (answer|response)|unknown|missing"
    r"|(refused?|declined?|do ?n[o']?t (wish|want)) to (answer|say|state)|can'?t (choose|say)|skipped|iap"
    r"|(logically )?not applicable|not (asked|answered|ascertained|measured|known)"
    r"|inapplicable|omitted or invalid|consent revoked|data expired)"
    r"\W*(\([^)]*\))?"
)
# Of a test's item these mean no answer. Of a dose or a goal they are one.
_MARKER_IF_CODED = re.compile(r"omitted|invalid|not (reached|administered|presented|attempted)")
_FEWEST_FILLED, _MOST_WORDS = 3, 200
_HIGHEST_ON_A_SCALE, _WELL_USED = 30, 8


def is_marker(text: str) -> bool:
    """Alone, or joined to its like, as in "Don't know/Not sure"."""
    if set(text.strip()) == {"?"}:
        return True
    parts = re.split(r" ?/ ?| or (?!invalid)|, ", fold(text).replace("_", " "))
    sure = [bool(_MARKER.fullmatch(part)) for part in parts]
    return any(sure) and all(s or is_non_answer(p) or is_blank(p) for s, p in zip(sure, parts, strict=True))


def coded_apart(variable: Variable) -> list[str]:
    """The states that may mean no answer, and whose codes lie clear of the real answers' codes."""
    numbers = {state: float(n) for code, state in variable.codes.items() for n in readings(code)[:1]}
    doubtful = [s for s in numbers if _MARKER_IF_CODED.fullmatch(fold(s)) or is_marker(s)]
    real = [number for state, number in numbers.items() if state not in doubtful]
    return [state for state in doubtful if real and not min(real) - 1 <= numbers[state] <= max(real) + 1]


def row_fillers(columns: Sequence[Column]) -> set[str]:
    """The words, folded, that come only right across a row, as where a subject withdrew.

    Someone who answers "never" throughout does not make it one: others give it here and there, and its
    columns share their other answers too.
    """
    spelt = [np.array([fold(text) for text in column.texts(_MOST_WORDS * 50)]) for column in columns]
    holders: dict[str, list[int]] = {}
    for place, texts in enumerate(spelt):
        for word in set([text for text in texts.tolist() if text[:1].isalpha()][:_MOST_WORDS]):
            holders.setdefault(word, []).append(place)
    found = set()
    for word, places in holders.items():
        if len(places) < max(_FEWEST_FILLED, len(columns) / 2) or word in ("no", "none", "never"):
            continue
        held = sum(np.isin(columns[at].codes, np.flatnonzero(spelt[at] == word)) for at in places)
        shared = set.intersection(*(set(spelt[at]) for at in places)) - {word, ""}
        if not shared and not is_blank(word) and np.isin(held, (0, len(places))).all():
            found.add(word)
    return found


def codes_beside_a_scale(uses: Mapping[float, int]) -> list[float]:
    """Of a column's numbers, each on so many rows, those that stand apart from a short run of whole ones."""
    far = [n for n in uses if n in (*USUAL_CODES, -8, -7, 66, 96)]
    scale = sorted(set(uses).difference(far))
    if len(scale) < 2 or any(n % 1 for n in scale) or scale[0] < -5 or scale[-1] > _HIGHEST_ON_A_SCALE:
        return []
    # A scale that runs below zero runs about as far above it.
    below = [n for n in scale if n < 0] if 0 not in scale and scale[-1] > 1 - scale[0] else []
    run = [n for n in scale if n not in below]
    top = next((place for place in range(1, len(run)) if run[place] - run[place - 1] > 1), len(run))
    above = run[top:]
    if top > 1 and run[0] <= 1 and above and set(above) <= {6, 7, 8, 9}:
        # A rare answer leaves a gap by chance, so it takes two signs of three.
        signs = 9 in above, above[0] - run[top - 1] > 2, uses[run[top - 1]] >= _WELL_USED
        if sum(signs) > 1:
            return sorted([*far, *below, *above])
    return sorted([*far, *below]) if len(run) > 1 else []


def could_be_a_high_count(codes: Collection[float]) -> bool:
    """Surveys that use 6, 7 or 8 as a code use it throughout, so one column alone does not show it."""
    return bool(codes) and set(codes) <= {6, 7, 8}


def may_be_no_answer(state: str) -> bool:
    if _MARKER_IF_CODED.fullmatch(fold(state)):
        return True
    return is_non_answer(state) or any(float(number) in USUAL_CODES for number in readings(state)[:1])


def without_states(variable: Variable, markers: Collection[str]) -> Variable:
    """These states, and their codes, become missing codes."""
    codes = [code for code, state in variable.codes.items() if state in markers]
    return replace(
        variable,
        states=tuple(state for state in variable.states if state not in markers),
        codes={code: state for code, state in variable.codes.items() if code not in codes},
        missing=tuple(dict.fromkeys([*variable.missing, *codes, *markers])),
    )
