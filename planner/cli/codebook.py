"""`activebnsl codebook`"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from planner.cli.options.arguments import Subparsers, from_argument, study_command
from planner.cli.options.setting_flags import add_flags
from planner.cli.shell import command
from planner.cli.terminal import emit_json, say, table, write_new
from planner.errors import ConflictError, Cure, InvalidValueError
from planner.settings import FILE_ENTRIES, SAMPLE_SETTINGS, VARIABLE_ENTRIES, Settings
from planner.setup import changes as amend
from planner.setup import recoding
from planner.storage.file import StudyFile
from planner.study import Study
from planner.study.amending import store_amendment
from planner.text.codebook import code_text, codes_in, entries_in_words, number_text, range_ends
from planner.text.commands import as_argument, shell_word
from planner.text.settings import TITLES, in_words

NO_LIMIT = "none"
CURES_SHOWN = 12
_VARIABLE_FLAGS: dict[str, tuple[Any, tuple[str, ...], str]] = {
    "columns": ("+", ("VARIABLE", "HEADER"), "further headers that hold it"),
    "codes": ("+", ("VARIABLE", "CODE=STATE"), "which code means which state, as in smoker 1=yes 0=no"),
    "missing": ("+", ("VARIABLE", "CODE"), "codes that mean not measured, for it alone"),
    "valid_range": (
        3,
        ("VARIABLE", "LEAST", "MOST"),
        f"refuse numbers outside this; either can be {NO_LIMIT}",
    ),
    "blank": (
        2,
        ("VARIABLE", "STATE"),
        "it is a tick box, and a blank means this for those who were shown it",
    ),
    "shown_if": (
        "+",
        ("VARIABLE COLUMN", "VALUE"),
        "it is asked only where this variable (for a tick box, any column) has one of these values",
    ),
    "listed_in": (
        4,
        ("VARIABLE", "COLUMN", "ANSWER", "SEPARATOR"),
        "a box is ticked where this column lists this answer, parted by a semicolon, comma, space or bar",
    ),
}


def register(subparsers: Subparsers) -> None:
    details = (
        "With no option, show it. Each option adds to it, for later uploads or, after `reread`, for all."
    )
    parser = study_command(subparsers, "codebook", run, "show or edit how files are read", details)
    add = parser.add_argument
    add("--output", type=Path, metavar="FILE.csv", help="write it to this new variables file, to edit")
    add(
        "--from",
        dest="source",
        metavar="FILE",
        help="take it from a variables file, a REDCap data dictionary, an XLSForm, or an SPSS or Stata file",
    )
    add(
        "--clear",
        nargs="+",
        action="append",
        default=[],
        metavar=("ENTRY", "VARIABLE"),
        help="remove an entry, as in --clear missing pain, or --clear only-rows",
    )
    add = parser.add_argument_group("for one variable (each can be repeated)").add_argument
    for entry, (count, words, meaning) in _VARIABLE_FLAGS.items():
        add(_flag(entry), nargs=count, action="append", default=[], metavar=words, help=meaning)
    add_flags(parser.add_argument_group("for whole files"), FILE_ENTRIES)


def run(args: argparse.Namespace) -> int:
    study, added = Study.open(args.study), list(_entries(args))
    if args.source and (added or args.clear):
        raise ConflictError("Give --from on its own, then make any further change.")
    if args.output and (args.output.suffix.lower() != ".csv" or args.output.exists()):
        raise InvalidValueError(
            f"The codebook is written to a new CSV file. Choose a name like that, unlike {args.output}."
        )
    if args.source:
        study.import_codebook(args.source)

    def change(settings: Settings) -> Settings:
        for entry, *variables in args.clear:
            settings = _cleared(settings, entry.replace("-", "_"), variables)
        for variable, entry, value in added:
            settings = recoding.with_added_entry(settings, variable, entry, value)
        return settings

    if added or args.clear:
        store_amendment(StudyFile(study.path), change)
    if args.output:
        write_new(args.output, study.export("codebook"))
    if args.json:
        emit_json(study.codebook())
        return 0
    settings = study.settings
    say("Saved. The codebook is now:" if args.source or added or args.clear else "The codebook is:")
    table(
        ("Variable", "How it is read"),
        ((v.name, entries_in_words(v) or "by its name and states") for v in settings.variables),
    )
    say(*(f"  {TITLES[entry]}: {words}" for entry in FILE_ENTRIES if (words := in_words(settings, entry))))
    if args.output:
        say(
            "Next, once it is edited: "
            f"{command('codebook', args.study, f'--from {shell_word(str(args.output))}')}"
        )
    return 0


def cure_lines(cures: Sequence[Cure], study: str) -> list[str]:
    return [
        line
        for own in cures[:CURES_SHOWN]
        for line in (f"  {own.summary}:", f"    {cure_command(own, study)}")
    ]


def cure_command(cure: Cure, study: str) -> str:
    if cure.entry == "no_answer":
        ((value, names),) = cure.value.items()
        *variables, missing = (shell_word(as_argument(word)) for word in (*names, value))
        return command("recode", study, f"{' '.join(variables)} --missing {missing}")
    if cure.entry in SAMPLE_SETTINGS:
        return command("set", study, f"{_flag(cure.entry)} {shell_word(as_argument(str(cure.value)))}")
    match cure.entry:
        case "codes":
            words = [code_text(*pair) for pair in cure.value.items()]
        case "valid_range":
            words = [number_text(end) or NO_LIMIT for end in cure.value]
        case "only_rows":
            words = [word for column, values in cure.value.items() for word in (column, *values)]
        case _:
            words = [cure.value] if isinstance(cure.value, str) else list(cure.value)
    words = [cure.variable, *words] if cure.variable else words
    return command(
        "codebook", study, " ".join([_flag(cure.entry), *(shell_word(as_argument(w)) for w in words)])
    )


def _flag(entry: str) -> str:
    return f"--{entry.replace('_', '-')}"


def _entries(args: argparse.Namespace) -> Iterator[tuple[str | None, str, Any]]:
    for entry in VARIABLE_ENTRIES:
        for variable, *words in (map(from_argument, given) for given in getattr(args, entry)):
            if not words:
                raise InvalidValueError(f"{_flag(entry)} needs a variable and then its entry. See --help.")
            yield variable, entry, _value(entry, words, variable)
    yield from ((None, entry, getattr(args, entry)) for entry in FILE_ENTRIES if getattr(args, entry))


def _value(entry: str, words: list[str], variable: str) -> Any:
    match entry:
        case "valid_range":
            return range_ends(("" if end == NO_LIMIT else end for end in words), variable)
        case "codes":
            return codes_in(words, variable)
        case "blank":
            return words[0]
    return words


def _cleared(settings: Settings, entry: str, variables: list[str]) -> Settings:
    if entry in FILE_ENTRIES and not variables:
        return amend.changed(settings, {entry: None})
    if entry in VARIABLE_ENTRIES and variables:
        return recoding.with_entries(
            settings, {from_argument(variable): {entry: None} for variable in variables}
        )
    of_variables, of_files = (
        ", ".join(_flag(name)[2:] for name in names) for names in (VARIABLE_ENTRIES, FILE_ENTRIES)
    )
    raise InvalidValueError(
        f"--clear takes one of {of_files}; or one of {of_variables}, and then a variable."
    )
