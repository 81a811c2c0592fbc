"""Columns that were not read, though they seem to hold a variable."""

import difflib
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from engine.core.problem import MAX_VARIABLES
from planner.errors import StudyError, TableLayoutError
from planner.results import Doubt
from planner.settings import SHEET_ID_COLUMN, Settings
from planner.text.codebook import cure
from planner.text.spelling import fold, likeness, nearest, quoted, quoted_list, skeleton, tidy
from planner.uploads.codebook.column_names import looks_like_ids
from planner.uploads.codebook.column_roles import is_named_for_design, offers
from planner.uploads.codebook.columns import Roles, variable_roles
from planner.uploads.codebook.matching import DeclaredNames, numbered_titles
from planner.uploads.codebook.rewording import advice_on_labels, reworded_columns
from planner.uploads.codebook.values.readings import read_column
from planner.uploads.formats.cells import Table

# pandas and R rename the second of two like columns as they read a file.
_RENAMED = re.compile(r"\.1|\.\.\.\d+")
_REPEATED = re.compile(r"[\W_]+(v|form|panel)?[\W_]*(\d{1,2}|[a-h])\W?|\d")
# Two forms of one word, such as smoker and smoking, share this many first letters.
_STEM = 4
_MOST_SEARCHED, _MOST_CANDIDATES = MAX_VARIABLES + 100, 3


def unread_columns(
    table: Table, roles: Roles, settings: Settings, codes: NDArray[np.int8]
) -> Iterator[Doubt]:
    """Warn of each, or refuse one that plainly is a variable's only column."""
    names = DeclaredNames(settings).variable_of
    spelt, skeletons = list(names), [skeleton(name) for name in names]
    # The codebook may pick one of several columns that have a variable's name.
    settled = {fold(table.header[index]) for index in roles.read} & set(map(fold, names))
    unread = set(roles.ignored).difference(table.own_columns, roles.id_like)
    numbered, rest = numbered_titles(table.header), []
    unsplit = _unsplit_questions(roles, settings)
    # A label that several fields share could be any of them.
    shared = {label for v in settings.variables for column in v.columns for label in _before(" (", column)}
    for index in sorted(index for index in unread if fold(table.header[index]) not in settled):
        title = numbered.get(index, tidy(table.header[index]))
        if not unsplit.isdisjoint(map(fold, table.names(index))):
            yield Doubt(
                f"Column {quoted(table.title(index))} was ignored. If it holds several choices in each cell, "
                "export it with a column for each choice."
            )
            continue
        alike = {
            spelt[at]
            for text in table.names(index)[:2]
            for at in _resembled(text, skeletons)
            if skeletons[at]
        }
        ranked = sorted(
            alike, key=lambda name: (-likeness(title, name), names[name] in roles.variables, name)
        )
        likeliest = ranked[:_MOST_CANDIDATES]
        if fold(table.header[index]) in shared:
            likeliest = [name for name in likeliest if names[name] not in roles.variables]
        else:
            likeliest = [n for n in likeliest if _may_hold(table, index, n, names[n], roles, settings, codes)]
        places = dict.fromkeys(names[name] for name in likeliest)
        if not places:
            rest.append(index)
            continue
        wanted = [settings.names[place] for place in places]
        yield Doubt(
            f"Column {quoted(title, wanted)} was ignored. If it is the variable "
            f"{' or '.join(quoted(name, [title]) for name in wanted)}, declare it in the codebook.",
            [cure(name, "columns", [title]) for name in wanted],
        )
    reworded = list(reworded_columns(table, rest[:_MOST_SEARCHED], roles, settings))
    yield from reworded or _holding_states(table, rest[:_MOST_SEARCHED], roles, settings)


def _may_hold(
    table: Table, index: int, name: str, place: int, roles: Roles, settings: Settings, codes: NDArray[np.int8]
) -> bool:
    """For a column that resembles `name`, the name or a declared column of the variable at `place`."""
    title, variable = table.header[index], settings.variables[place]
    absent, suffix, slip = place not in roles.variables, _after(name, title), _misspells(title, name)
    renamed = _RENAMED.fullmatch(suffix)
    repeated = _REPEATED.fullmatch(suffix) and not (suffix.isdigit() and name[-1].isdigit())
    contained = re.search(rf"(?<![^\W_]){re.escape(fold(name))}(?![^\W_])", fold(title))
    if not (slip or renamed or repeated or contained):
        return absent
    reading = read_column(table, index, variable, settings)
    # Storing the rest would invite a second upload of the same subjects once the name is mended.
    if absent and slip and reading.fits:
        wanted = quoted(variable.name, [title])
        raise TableLayoutError(
            f"Column {quoted(title, [variable.name])} holds values of the variable {wanted}, which has no "
            f"column. Rename it {wanted} or declare it in the codebook, or remove it if it is something "
            "else.",
            cures=[cure(variable.name, "columns", [tidy(title)])],
        )
    filled, blank = reading.of_rows >= 0, codes[:, place] == NOT_MEASURED
    # Under any other name, it shows by having values only where the variable has none.
    fills_blanks = (filled & blank).any() and (repeated or not (filled & ~blank).any())
    # With other answers than the variable's own column has, a look-alike is another variable.
    differs = (filled & ~blank & (reading.of_rows != codes[:, place])).any()
    return bool(absent or (reading.fits and ((slip and not differs) or renamed or fills_blanks)))


def _unsplit_questions(roles: Roles, settings: Settings) -> set[str]:
    """Each "select multiple" whose choices are variables, none of which has a column."""
    questions = [_before("/", name) for name in settings.names]
    return set().union(*questions).difference(*(questions[place] for place in roles.variables))


def _before(mark: str, name: str) -> set[str]:
    """The beginnings of `name` that the mark follows."""
    name = fold(name)
    return {name[: found.start()] for found in re.finditer(re.escape(mark), name)}


def _holding_states(table: Table, unread: Sequence[int], roles: Roles, settings: Settings) -> Iterator[Doubt]:
    """A column under any name, whose values are the words that only one absent variable has as states."""
    states = [set(map(fold, variable.states)) for variable in settings.variables]
    for place, variable in enumerate(settings.variables):
        words = states[place].difference(
            ("yes", "no", "true", "false"), *states[:place], *states[place + 1 :]
        )
        words = {word for word in words if not word[0].isdigit()}
        if place in roles.variables or len(words) < 2:
            continue
        for index in unread:
            column = table.column(index)
            if len(column.values) > 200 or len(words.intersection(map(fold, column.texts()))) < 2:
                continue
            if tidy(table.header[index]) and read_column(table, index, variable, settings).fits:
                yield Doubt(
                    f"Column {quoted(table.title(index))} was ignored, though it holds the states of "
                    f"{quoted(variable.name)}. If it is that variable, declare it in the codebook.",
                    [cure(variable.name, "columns", [tidy(table.header[index])])],
                )
                break


def no_variables(table: Table, settings: Settings) -> StudyError:
    if advice := advice_on_labels(table):
        roles = variable_roles(table, settings)
        unread = [index for index in roles.ignored if index not in table.own_columns][:_MOST_SEARCHED]
        return TableLayoutError(
            "No column is headed by the name or the label of a variable of the study. The questions are "
            f"{quoted_list([table.title(index) for index in unread])}. Declare each variable's column in the "
            f"codebook.{advice}",
            cures=[c for doubt in reworded_columns(table, unread, roles, settings) for c in doubt.cures],
        )
    titles = [tidy(title) for title in table.header if tidy(title)]
    has_ids = SHEET_ID_COLUMN in titles or settings.id_column in titles or any(map(looks_like_ids, titles))
    design_cures = offers(filter(is_named_for_design, titles)) if has_ids and settings.settles_pairs else ()
    skeletons = [skeleton(name) for name in settings.names]
    likeliest = {
        title: nearest(title, alike)
        for title in titles[:_MOST_SEARCHED]
        if (alike := [settings.names[place] for place in _resembled(title, skeletons)])
    }
    hints = [
        f" Is {quoted(title, [name])} meant to be {quoted(name, [title])}?"
        for title, name in likeliest.items()
    ]
    return TableLayoutError(
        f"No column is named after a variable of the study. The header should name some of "
        f"{quoted_list(settings.names)}, but it has {quoted_list(titles) or 'no names'}.{''.join(hints[:3])} "
        "Rename the columns, or declare each variable's column in the codebook."
        + " If it only lists subjects' weights or clusters, name that column in the settings."
        * bool(design_cures),
        cures=[*(cure(name, "columns", [title]) for title, name in likeliest.items()), *design_cures],
    )


def _after(name: str, title: str) -> str:
    """What follows the name in a title that begins with it."""
    return fold(title)[len(fold(name)) :] if fold(title).startswith(fold(name)) else ""


def _misspells(title: str, name: str) -> bool:
    """Whether `title` is `name` but for punctuation, accents or a slip.

    Another number or initial makes another word: item 12 and item 13, height and weight. So does a
    different word among the same ones: travel by bus and travel by car.
    """
    bare = skeleton(title)
    # R puts an X before a name that it finds odd.
    if bare and bare in (skeleton(name), f"x{skeleton(name)}"):
        return True
    words, wanted = (re.split(r"[\W_]+", fold(text[:1000])) for text in (title, name))
    if len(words) == len(wanted):
        differing = [pair for pair in zip(words, wanted, strict=True) if pair[0] != pair[1]]
        title, name = differing[0] if len(differing) == 1 else (title, name)
    first, second = skeleton(title), skeleton(name)
    shorter, longer = sorted((len(first), len(second)))
    if shorter < 3 or longer < 4 or longer - shorter > 2 or first[0] != second[0]:
        return False
    same_numbers = re.findall(r"0*(\d+)", first) == re.findall(r"0*(\d+)", second)
    return same_numbers and (
        sorted(first) == sorted(second) or (longer <= 100 and likeness(first, second) >= 0.8)
    )


def _resembled(title: str, names: Sequence[str]) -> list[int]:
    """The names, given as skeletons, that `title` contains, shortens or nearly spells."""
    bare = skeleton(title)
    if not bare:
        return []
    words = {bare, bare.removeprefix("x"), *map(skeleton, re.split(r"[\W_]+", title))}
    close = difflib.get_close_matches(bare[:100], names, n=len(names), cutoff=0.66 if len(bare) < 5 else 0.74)
    return [
        index
        for index, name in enumerate(names)
        if name in words
        or (name in close and max(len(name), len(bare)) >= 3)
        or (min(len(name), len(bare)) >= 4 and (name in bare or name.startswith(bare)))
        or any(_share_stem(name, word) for word in words)
    ]


def _share_stem(first: str, second: str) -> bool:
    """Whether two words differ only in an ending of up to three letters."""
    stem = max(_STEM, len(first) - 3, len(second) - 3)
    return len(first) >= stem and first[:stem] == second[:stem] and (first + second).isalpha()
