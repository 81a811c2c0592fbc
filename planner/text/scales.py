"""Recognising a rating scale by its states."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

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
# Their steps are written without the words that `_FILLERS` drops.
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
            "not at all, never, almost never, rarely, seldom, occasionally, sometimes, fairly often, often, "
            "frequently, usually, very often, almost always, always",
            "never, less than once year, yearly, once year, few times year, several times year, less than "
            "once month, less than monthly, monthly, once month, few times month, several times month, less "
            "than once week, weekly, once week, every week, twice week, few times week, several times week, "
            "most days, almost every day, daily, once day, every day, everyday, several times day",
            "never, almost never, rarely, seldom, occasionally, some days, sometimes, often, most days, "
            "nearly every day, almost every day, daily, every day, everyday",
            "none, not at all, hardly any, very little, little, only some, some, quite bit, lot, great deal",
            "not at all, not very, not too, not so, slightly, little, somewhat, moderately, fairly, pretty, "
            "quite, very, extremely, completely",
            "none, primary, less than high school, some high school, secondary, high school, high school "
            "graduate, some college, junior college, associate, bachelor, college graduate, master, "
            "graduate, postgraduate, doctorate, phd",
            "not at all, several days, more than half the days, nearly every day",
            "not at all, slightly, little, little bit, somewhat, moderately, quite bit, lot, very, "
            "very much, extremely",
            "very poor, very bad, poor, bad, fair, average, good, very good, excellent",
            "none, minimal, very mild, mild, moderate, severe, very severe, extreme",
            "none, very low, low, medium, moderate, high, very high",
            "very low, low, average, avg, normal, high, very high",
        )
    ),
]
_VOCABULARY = frozenset(word for scale in _SCALES for step in scale for word in step.split())
_FILLERS = re.compile(r"\b(a|per|degree)\b|'s\b|(?<=bachelor|..master)s\b")
_BAND = re.compile(
    r"(?P<below>(under|below|less than|up to|<) ?)?(?P<above>(over|above|more than|>) ?)?[$£€]?"
    r"(?P<start>\d[\d,]*(\.\d+)?)(?P<end> ?(-|to) ?[$£€]?\d[\d,.]*| ?\+| (or|and) [a-z]+)?(?P<unit> [a-z]+)?"
)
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
        "marital",
        "religion",
        "occupation",
        "employment",
    ]
)
_NON_ANSWERS = re.compile(r"know|refus|other|applic|answer|missing|unsure|not sure|prefer|\bn/?a\b|\bdk\b")
_FEWEST_NUMBERS, _MOST_NUMBERS, _FEWEST_IN_A_BATTERY = 4, 11, 3


def rating_scales(
    variables: Mapping[str, Sequence[str]], coded: Collection[str] = ()
) -> dict[str, tuple[str, ...]]:
    """The variables that look like rating scales, each with its states from low to high.

    Numbers also code regions and the like. So they must run without a gap, and there must be one more sign: a
    battery of variables that share them, a negative number, words at the ends, the name, or being among those
    that had a code for no answer beside them, which are `coded`.
    """
    numbered = {name: numbers for name, states in variables.items() if (numbers := _run_of_numbers(states))}
    runs = Counter(frozenset(numbers) for numbers in numbered.values())
    batteries = [run for run, items in runs.items() if items >= _FEWEST_IN_A_BATTERY]
    scales = {}
    for name, states in variables.items():
        ranks = _ranks_of_words(states) or _ranks_of_bands(states) or _ranks_of_anchored(states)
        if not ranks and (numbers := numbered.get(name, [])):
            words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
            is_item = name in coded or any(map(set(numbers).issubset, batteries))
            if (
                (is_item and _LABEL_NAMES.isdisjoint(words))
                or not all(map(str.isdecimal, states))
                or _SCALE_NAMES.search(fold(name))
            ):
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


def may_be_a_scale(states: Sequence[str]) -> bool:
    """Whether they are a run of numbers, or some are steps of one scale."""
    words = {" ".join(_FILLERS.sub("", fold(state)).split()) for state in states} - {"none"}
    return bool(_run_of_numbers(states)) or (
        len(states) > 2 and any(len(words.intersection(own)) > 1 for own in _SCALES)
    )


def _ranks_of_anchored(states: Sequence[str]) -> list[int]:
    """Most are numbers that count up in their places, and the rest are words, as at the two ends."""
    offsets = [int(state) - place for place, state in enumerate(states) if re.fullmatch(r"-?\d{1,2}", state)]
    is_anchored = len(states) / 2 < len(offsets) < len(states) and not states[0].lstrip("-").isdecimal()
    is_scale = (
        is_anchored and len(set(offsets)) == 1 and not any(_NON_ANSWERS.search(fold(own)) for own in states)
    )
    return list(range(len(states))) * is_scale


def _ranks_of_words(states: Sequence[str]) -> list[int]:
    words = [(match[2] or "") if (match := _NUMBERED.fullmatch(text)) else text for text in map(fold, states)]
    if len(words) <= 2:
        return []
    steps = [
        _FILLERS.sub("", re.sub(r"\blt\b", "less than", word.replace("_", " "))).split() for word in words
    ]
    vocabulary = _VOCABULARY.union(*steps)
    steps = [[_written_out(word, vocabulary) for word in step] for step in steps]
    # What all of them say, as in "very safe" and "not at all safe", does not order them.
    for shared in (set(), set(steps[0]).intersection(*steps)):
        phrases = [" ".join(word for word in step if word not in shared) for step in steps]
        for scale in _SCALES:
            if len(set(phrases)) == len(phrases) and set(phrases) <= set(scale):
                return [scale.index(phrase) for phrase in phrases]
    return []


def _written_out(word: str, vocabulary: Collection[str]) -> str:
    """Labels of a limited length drop letters from within a word, as in "wk"."""
    if word in _VOCABULARY or not (word.isalpha() and 1 < len(word) < 8):
        return word
    shortens = re.compile(".?.?".join(word)).fullmatch
    whole = [other for other in vocabulary if other != word and shortens(other)]
    return whole[0] if len(whole) == 1 else word


def _ranks_of_bands(states: Sequence[str]) -> list[int]:
    """As in "under 18", "18-24" and "25 or more"."""
    bands = [band for state in states if (band := _BAND.fullmatch(fold(state)))]
    units = {band["unit"].rstrip("s") for band in bands if band["unit"]}
    if not 2 < len(bands) == len(states) or len(units) > 1 or not any(band["end"] for band in bands):
        return []
    starts = [
        (float(band["start"].replace(",", "")), bool(band["above"]) - bool(band["below"])) for band in bands
    ]
    return [sorted(starts).index(start) for start in starts] if len(set(starts)) == len(starts) else []


def _run_of_numbers(states: Sequence[str]) -> list[int]:
    """Words beside more than three numbers, or for a non-answer, make them codes."""
    matches = [match for state in states if (match := _NUMBERED.fullmatch(fold(state)))]
    numbers, words = [int(match[1]) for match in matches], [match[2] for match in matches if match[2]]
    if not _FEWEST_NUMBERS <= len(states) == len(set(numbers)) <= _MOST_NUMBERS:
        return []
    coded = len(words) > 3 or any(map(_NON_ANSWERS.search, words))
    return numbers if not coded and max(numbers) - min(numbers) == len(numbers) - 1 else []
