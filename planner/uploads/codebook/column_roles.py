"""What a column is for when it is no measurement, told from its name and its values."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from planner.errors import Cure
from planner.text.codebook import cure
from planner.text.spelling import unguarded
from planner.uploads.codebook.column_names import looks_like_counts, looks_like_ids
from planner.uploads.codebook.values.numerals import read_numbers
from planner.uploads.formats.cells import EMPTY, Table
from planner.uploads.formats.exporters import TIME

_LONGEST_SCALE = 11
_MOST_OFFERED = 3
_FEWEST_ON_A_FORM, _MOST_FORMS = 10, 100
_FEWEST_SERIALS, _WIDEST_STEP = 25, 10


def _in_words(name: str) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", unguarded(name[:1000])).lower().strip()


def _spells(pattern: str, words: str) -> bool:
    """A space in the pattern is one or none, since names run their words together."""
    return bool(re.fullmatch(pattern.replace(" ", " ?"), words))


class Evidence:
    """One column. Its values are read only if a role asks for them."""

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index = table, index
        self.title = table.header[index]
        self.words = _in_words(self.title)

    def named(self, pattern: str) -> bool:
        return _spells(pattern, self.words)

    def mentions(self, pattern: str) -> bool:
        """In its name or its label."""
        return any(re.search(pattern, _in_words(name)) for name in self.table.names(self.index))

    def beside(self, pattern: str) -> bool:
        return any(_spells(pattern, _in_words(title)) for title in self.table.header)

    def share(self, pattern: str) -> float:
        """Of the cells that are filled in."""
        return float(self.table.column(self.index).matching(pattern)[self.filled].sum() / max(self.rows, 1))

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return ~self.table.column(self.index).matching(EMPTY)

    @cached_property
    def rows(self) -> int:
        return int(self.filled.sum())

    @cached_property
    def groups(self) -> NDArray[np.intp]:
        """For each filled cell, a number from 0 that equal cells share."""
        column = self.table.column(self.index)
        codes = pc.dictionary_encode(column.values).indices.to_numpy()[column.codes[self.filled]]
        return np.asarray(np.cumsum(np.bincount(codes) > 0)[codes] - 1)

    @cached_property
    def distinct(self) -> int:
        return int(self.groups.max(initial=-1)) + 1

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """In the order of their rows. There are none unless most cells are numbers."""
        column = self.table.column(self.index)
        numbers = read_numbers(column, self.table.decimal_point)[0][column.codes]
        numbers = numbers[np.isfinite(numbers)]
        return numbers if len(numbers) > self.rows / 2 else numbers[:0]

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) > 0

    @property
    def has_fractions(self) -> bool:
        return bool((self.numbers % 1).any())

    @property
    def tells_many_apart(self) -> bool:
        """Whether it has more values than a question's choices, or a different word in every row."""
        all_differ = self.distinct == self.rows > 2 and not self.is_numeric
        return not self.has_fractions and (self.distinct > _LONGEST_SCALE or all_differ)


_FORM = r"(id )?(booklet|ballot|form|(questionnaire |survey )?version|book|panel)( (id|no|number|version))?"


def _is_form(column: Evidence) -> bool:
    """It takes the name too, since an answer that leads to a follow-up question leaves the same blanks."""
    if not column.named(_FORM) or not 1 < column.distinct <= _MOST_FORMS:
        return False
    only_labels = r"((booklet|ballot|form|version) ?)?([a-h]|[xy]|0?[1-9]\d?(\.0)?)|.*<[a-z]>"
    if not column.named("book|panel") and column.share(only_labels) == 1:
        return True
    sizes = np.bincount(column.groups)
    for other in range(len(column.table.header)):
        answers = np.bincount(column.groups, ~column.table.column(other).matching(EMPTY)[column.filled])
        shares = (answers / sizes)[sizes >= _FEWEST_ON_A_FORM]
        if (shares == 0).any() and (shares > 0.5).any():
            return True
    return False


_WT = "(wt|wgt|wght|weights?|gewicht)"
_OF_A_DESIGN = (
    "sampl(e|ing)|samp|survey|svy|design|final|fnl|post strat[a-z]*|rak(e|ed|ing)|rep(licate)?|pop(ulation)?"
    "|analysis|person|per|household|hh|panel|probability|tot|hou|sen|sch|stu|tch|mat|sci|llcp|psp|an|d|p"
)
SURVEY_WEIGHT = (
    rf"({_OF_A_DESIGN}) {_WT}( [a-z]?\d+)?"
    rf"|{_WT} (final|finl|fa( a)?|ss[a-z]*|(mec|int|s[a-z]+)(\dyr|prp)|dr\w\w)"
    r"|w (f|sch)[a-z]+wt\d*|s?ipt?w"
)
_OF_A_BODY = (
    r"birth|body|baby|infant|bmx|gain|loss|lost|change|lift|(over|under)weight|\bbwt"
    r"|(\b|wt|weight)(kgs?|kilo\w*|lbs?|pounds?|g|grams?|oz)\b"
)
WEIGHT_NAME = rf"{SURVEY_WEIGHT}|(\w+ )?[a-z]*{_WT}\d*( \w+)?"


def _is_weight(column: Evidence) -> bool:
    """Survey weights average 1, or add up to a population, or differ more than bodies do."""
    if not column.named(WEIGHT_NAME) or column.mentions(_OF_A_BODY) or not column.is_numeric:
        return False
    if column.named(SURVEY_WEIGHT):
        return True
    weights = column.numbers
    if weights.min() < 0 or not weights.any():
        return False
    low, middle, high = np.quantile(weights, [0.25, 0.5, 0.75])
    spread = (high - low) / (middle or np.inf)
    of_newborns_in_grams = 2800 < middle < 3800 and spread < 0.35
    return bool(
        (column.has_fractions and 0.8 < weights.mean() < 1.25)
        or (middle > 700 and not of_newborns_in_grams)
        or (column.has_fractions and column.distinct > _LONGEST_SCALE and spread > 1.2)
    )


_PLACE = "school|classroom|site|cent(er|re)|clinic|hospital|village|interviewer|therapist"
_GROUP = f"{_PLACE}|sch|class|teach(er)?|household|hh|fam(ily)?|team|couple|dyad"
_FEWEST_PLACES, _MOST_KINDS = 8, 25
_NOT_OFFERED = (
    r".*(stra(t(a|um)?)?|ststr|jk|rep(licate)?)( ?(id|no|zone|rep)[a-z]?| ?(wt|wgt|weights?).*)?|w f[a-z]+\d+"
)
_SAMPLING_UNIT = (
    r"(sdmv|v|var|st|p|sampling )?(psu|strat(a|um)?|stra)( (id|no))?|ststr|jk (zone|rep)[a-z]?"
    r"|primary sampling unit|cluster( (id|no|number))?"
)


def _is_cluster(column: Evidence) -> bool:
    if column.named(_SAMPLING_UNIT):
        return column.distinct > 1 and column.share("yes|no|true|false") < 1
    if column.named(f"id ({_GROUP})|(cnt)?({_GROUP}) (id|code)"):
        return 1 < column.distinct < column.rows
    if not column.named(_GROUP) or column.has_fractions or column.distinct > column.rows / 3:
        return False
    # Alone, such a name can also mean a kind of family, a rating of the teacher, or years at school.
    is_coded = not column.is_numeric or column.numbers.min() == 1 or column.numbers.max() > _MOST_KINDS
    return column.distinct > _MOST_KINDS or (
        column.named(_PLACE) and column.distinct >= _FEWEST_PLACES and is_coded
    )


def _is_id(column: Evidence) -> bool:
    if column.named(r"pid|(party|gender|ethnic|racial) id"):  # Also what a person identifies with.
        return column.distinct > column.rows / 2 or column.distinct > 2 * _LONGEST_SCALE
    if looks_like_ids(column.title) or column.named("id (no|nr|num(ber)?|stud(ent)?|pers(on)?)"):
        return True
    if re.search(r"\b(id|uid|pid)\b", column.words) or column.named("key|case|serial( no| number)?|token"):
        return column.tells_many_apart
    # Run into another word, as in "lipid" too, it takes codes of one length that never repeat.
    return (
        column.named(r"id\w+|\w+id")
        and column.distinct == column.rows >= _FEWEST_SERIALS
        and not column.has_fractions
        and len({len(text) for text in column.table.column(column.index).texts(1000) if text}) == 1
    )


_CONTACT = (
    r"((first|last|full|given|family|sur) )?name|name (first|last)|e mail( address)?|ip( address)?|ssn|mrn"
    r"|(\w+ )?((tele)?phone|tel|mobile|fax)( (no|nr|number))?|(\w+ )?(zip( code)?|post(al)? code)"
)


def _is_contact(column: Evidence) -> bool:
    numbers = column.numbers
    if column.named(_CONTACT):
        return column.tells_many_apart and not (column.is_numeric and np.median(numbers) < 1000)
    return bool(
        column.is_numeric
        and column.tells_many_apart
        and 1e8 <= numbers.min() > numbers.max() / 10
        and (numbers % 10).any()
    )


_TIMER = (
    r"time (\d{3}|sum|rsi|taken|elapsed)|duration in seconds"
    r"|.* (first click|last click|page submit|click count)"
    r"|(survey|interview|questionnaire|page) (time|duration|length)( \w+)?"
    r"|group time\d+|(group|question) time\b.+"
)
_ANY_TIME = r"(total )?duration( (s|secs?|seconds))?|(total|completion) time|time spent|(g\d+)?q\d+\w* time"
_OF_A_SITTING = r"(start|end|recorded|submit) date|(started|completed) at|response id|interview time"


def _is_timer(column: Evidence) -> bool:
    """A bare "duration" may be of an illness, unless the file also records the sitting."""
    is_named = column.named(_TIMER) or (column.named(_ANY_TIME) and column.beside(_OF_A_SITTING))
    return is_named and column.is_numeric


_DATE = r"(\d{4}[-/]\d\d[-/]\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d)(?s:.*)"


def _is_date(column: Evidence) -> bool:
    return (column.named(".*timestamp") and column.share(TIME) > 0.5) or column.share(_DATE) > 0.5


def _is_count(column: Evidence) -> bool:
    return looks_like_counts(column.title) and column.is_numeric


def _is_row_number(column: Evidence) -> bool:
    if column.named(r"row (names?|num(ber)?)|unnamed \d+"):
        return True
    if not (column.is_numeric and column.tells_many_apart):
        return False
    steps = np.diff(column.numbers)
    ascends = len(steps) >= _FEWEST_SERIALS and 0 < steps.min() <= steps.mean() <= _WIDEST_STEP
    return bool((steps == 1).all() or (column.index == 0 and ascends) or column.named("row|index"))


@dataclass(frozen=True)
class Role:
    fits: Callable[[Evidence], bool]
    reason: str
    """Why such a column is no variable."""


WEIGHT = Role(_is_weight, "it looks like a survey weight")
CLUSTER = Role(_is_cluster, "it looks like a cluster or a stratum of the sample")
FORM = Role(_is_form, "it seems to say only which form was given")
ROLES = (
    WEIGHT,
    CLUSTER,
    FORM,
    Role(_is_id, "it looks like an ID"),
    Role(_is_count, "it looks like a count of subjects"),
    Role(_is_timer, "it seems to time the questionnaire"),
    Role(_is_date, "it holds dates or times"),
    Role(_is_row_number, "it numbers the rows"),
    Role(_is_contact, "it looks like a name, or a way to reach or identify someone"),
)
"""The first that fits is taken."""


def role_of(table: Table, index: int, among: Sequence[Role] = ROLES) -> Role | None:
    column = Evidence(table, index)
    return next((role for role in among if role.fits(column)), None)


def sampling_columns(table: Table, among: Iterable[int]) -> tuple[str, ...]:
    """The titles of those that seem to hold weights, clusters or strata."""
    return tuple(table.title(index) for index in among if role_of(table, index, (WEIGHT, CLUSTER)))


def is_made_from(table: Table, index: int, weights: int) -> bool:
    """Whether a column is the weights times one of a few factors, or their inverse, as replicates are."""
    own, other = Evidence(table, index), Evidence(table, weights)
    if not (len(own.numbers) == len(other.numbers) == len(table.row_numbers) and other.numbers.all()):
        return False
    for factors in (own.numbers / other.numbers, own.numbers * other.numbers):
        # Both columns are rounded, so factors within 1% are one.
        ordered = np.sort(np.abs(factors))
        is_new = np.diff(ordered) > 0.01 * ordered[1:]
        starts, ends = ordered[np.r_[True, is_new]], ordered[np.r_[is_new, True]]
        if (ends <= 1.02 * starts).all() and len(starts) <= _LONGEST_SCALE < own.distinct / 3:
            return True
    return False


def is_named_for_design(title: str) -> bool:
    """By its name alone, for a file whose rows were not read."""
    return _spells(f"{WEIGHT_NAME}|({_PLACE})( id)?|{_SAMPLING_UNIT}", _in_words(title))


def offers(titles: Iterable[str], taken: Collection[str] = ()) -> tuple[Cure, ...]:
    """The settings that would use such columns, unless `taken`. None uses strata or replicate weights."""
    by_setting: dict[str, list[Cure]] = {"weight_column": [], "cluster_column": []}
    for title in (title for title in titles if not _spells(_NOT_OFFERED, _in_words(title))):
        setting = "weight_column" if _spells(WEIGHT_NAME, _in_words(title)) else "cluster_column"
        by_setting[setting].append(cure(None, setting, title))
    return tuple(
        own for name, cures in by_setting.items() if name not in taken for own in cures[:_MOST_OFFERED]
    )


def design_columns(table: Table, among: Iterable[int]) -> list[int]:
    """Those that seem to hold weights, clusters or the form that was given."""
    return [index for index in among if role_of(table, index, (WEIGHT, CLUSTER, FORM))]
