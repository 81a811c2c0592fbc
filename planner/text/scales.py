"""Recognising a rating scale by its states."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from planner.text.spelling import fold

_POLES = (
    ("disagree", "agree"),
    ("dissatisfied", "satisfied"),
    ("unlikely", "likely"),
    ("inaccurate", "accurate"),
    ("unimportant", "important"),
    ("unhappy", "happy"),
    ("difficult", "easy"),
    ("worse", "better"),
)
_DEGREES = (
    "slightly ",
    "somewhat ",
    "moderately ",
    "",
    "much ",
    "very ",
    "strongly ",
    "extremely ",
    "completely ",
)
_SCALES = [
    *(
        [
            *(degree + low for degree in reversed(_DEGREES)),
            *("neutral", "neither", "undecided", "the same", "no change"),
            *(f"neither {low} nor {high}", f"neither {high} nor {low}"),
            *(degree + high for degree in _DEGREES),
        ]
        for low, high in _POLES
    ),
    *(
        words.split(", ")
        for words in (
            "never, almost never, rarely, seldom, occasionally, sometimes, fairly often, often, frequently, "
            "usually, very often, almost always, always",
            "never, yearly, monthly, weekly, daily",
            "not at all, several days, more than half the days, nearly every day",
            "not at all, slightly, a little, a little bit, somewhat, moderately, quite a bit, a lot, very, "
            "very much, extremely",
            "very poor, very bad, poor, bad, fair, average, good, very good, excellent",
            "none, minimal, very mild, mild, moderate, severe, very severe, extreme",
            "none, very low, low, medium, moderate, high, very high",
            "very low, low, average, avg, normal, high, very high",
        )
    ),
]
_NUMBERED = re.compile(r"(-?\d{1,2})(?:\W+([^\W\d].*?)\W*)?")
_SCALE_NAMES = re.compile(
    "rating|score|scale|level|grade|stage|likert|item|statement|agree|satisf|freq|often|sever|quality|health"
    "|pain|mood|anxi|stress|fatigue|happ"
)
_LABEL_NAMES = frozenset(
    [
        "race",
        "ethnicity",
        "region",
        "site",
        "centre",
        "center",
        "clinic",
        "hospital",
        "school",
        "group",
        "arm",
        "type",
    ]
)
_NON_ANSWERS = re.compile(r"know|refus|other|applic|answer|missing|unsure|not sure|prefer|\bn/?a\b|\bdk\b")
_FEWEST_NUMBERS, _MOST_NUMBERS, _FEWEST_IN_A_BATTERY = 4, 11, 3


def rating_scales(variables: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """The variables that look like rating scales, each with its states from low to high.

    Numbers also code regions and the like. So they must run without a gap, and there must be one more sign: a
    battery of variables that share them, a negative number, words at the ends, or the name.
    """
    numbered = {name: numbers for name, states in variables.items() if (numbers := _run_of_numbers(states))}
    runs = Counter(frozenset(numbers) for numbers in numbered.values())
    batteries = [run for run, items in runs.items() if items >= _FEWEST_IN_A_BATTERY]
    scales = {}
    for name, states in variables.items():
        ranks = _ranks_of_words(states)
        if not ranks and (numbers := numbered.get(name, [])):
            words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
            in_battery = any(map(set(numbers).issubset, batteries)) and _LABEL_NAMES.isdisjoint(words)
            if in_battery or not all(map(str.isdecimal, states)) or _SCALE_NAMES.search(fold(name)):
                ranks = numbers
        if ranks:
            scales[name] = tuple(state for _, state in sorted(zip(ranks, states, strict=True)))
    return scales


def completed(scales: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Each scale with all the states of its battery, since a pilot can miss the rare end of one item."""
    batteries = [
        states for states, items in Counter(scales.values()).most_common() if items >= _FEWEST_IN_A_BATTERY
    ]
    return {
        name: states
        if states in batteries
        else next((whole for whole in batteries if {*states} < {*whole}), states)
        for name, states in scales.items()
    }


def _ranks_of_words(states: Sequence[str]) -> list[int]:
    words = [(match[2] or "") if (match := _NUMBERED.fullmatch(text)) else text for text in map(fold, states)]
    words = [word.replace("_", " ") for word in words]
    if len(words) <= 2 or len(set(words)) < len(words):
        return []
    for scale in _SCALES:
        if set(words) <= set(scale):
            return [scale.index(word) for word in words]
    return []


def _run_of_numbers(states: Sequence[str]) -> list[int]:
    """Words beside more than three numbers, or for a non-answer, make them codes."""
    matches = [match for state in states if (match := _NUMBERED.fullmatch(fold(state)))]
    numbers, words = [int(match[1]) for match in matches], [match[2] for match in matches if match[2]]
    if not _FEWEST_NUMBERS <= len(states) == len(set(numbers)) <= _MOST_NUMBERS:
        return []
    coded = len(words) > 3 or any(map(_NON_ANSWERS.search, words))
    return numbers if not coded and max(numbers) - min(numbers) == len(numbers) - 1 else []
