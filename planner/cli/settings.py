"""`activebnsl set`"""

import argparse
from collections.abc import Iterable, Iterator

from planner import declaring as kinds
from planner.cli.options.arguments import Subparsers, from_argument, study_command
from planner.cli.options.setting_flags import add_flags_by_topic, flag_of, settings_in
from planner.cli.terminal import emit_json, say, table, tell
from planner.declaring import Topic
from planner.errors import ConflictError, InvalidValueError
from planner.settings import AMENDABLE, SETTINGS, Settings, Variable, settings_of
from planner.setup import changes as amend
from planner.setup import recoding
from planner.storage.file import StudyFile
from planner.study import Study
from planner.study.amending import store_amendment
from planner.text.codebook import entries_in_words
from planner.text.numbers import amount, readable
from planner.text.presenters import presenter_of
from planner.text.settings import in_words

CHANGEABLE = {name.replace("_", "-"): name for name in AMENDABLE}


def register(subparsers: Subparsers) -> None:
    details = (
        "With no option, show all the settings. Every upload is kept, and `history` lists the amendments. An "
        "option that can be repeated replaces the whole list, but --label changes only the labels given."
    )
    parser = study_command(
        subparsers, "set", run, "amend the settings, states, variables or mappings", details
    )
    add = parser.add_argument
    add(
        "--clear",
        action="append",
        default=[],
        choices=CHANGEABLE,
        metavar="SETTING",
        help="return one to its default",
    )
    for flag, words, meaning in (
        ("--add-state", ("VARIABLE", "STATE"), "give a variable a further state"),
        ("--map", ("VARIABLE", "VALUE", "STATE"), "read VALUE in this variable's column as STATE"),
        ("--map-missing", ("VARIABLE", "VALUE"), "read VALUE in this variable's column as not measured"),
        ("--unmap", ("VARIABLE", "VALUE"), "forget how VALUE is read"),
    ):
        add(flag, nargs=len(words), action="append", default=[], metavar=words, help=meaning)
    add("--after", metavar="STATE", help="with --add-state: put it after this state (default: last)")
    add("--before", metavar="STATE", help="with --add-state: put it before this state")
    add("--add-variables", metavar="FILE", help="add the variables of a file such as `new` takes")
    add_flags_by_topic(parser, AMENDABLE)


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    changes = settings_in(args)
    for flag in args.clear:
        if changes.setdefault(CHANGEABLE[flag], None) is not None:
            raise ConflictError(f"--{flag} is both set and cleared. Choose one.")
    if (args.after or args.before) and len(args.add_state) != 1:
        raise InvalidValueError(
            "--after and --before give the place of a new state. Use them with one --add-state."
        )
    added: tuple[Variable, ...] = ()
    labels = changes.pop("labels") if args.labels else {}
    if args.add_variables:
        from planner.uploads.variables_file import read_declared

        declared = read_declared(args.add_variables).codebook
        added = declared.variables
        labels = {v.name: declared.labels.get(v.name, "") for v in added} | labels
        tell(*declared.notes)

    def change(settings: Settings) -> Settings:
        if changes or added:
            settings = amend.changed(settings, changes, added)
        if labels:
            settings = amend.with_labels(settings, labels)
        for variable, state in _words(args.add_state):
            settings = amend.with_state(settings, variable, state, args.after, args.before)
        for variable, value in _words(args.unmap):
            settings = recoding.without_mapping(settings, variable, value)
        for variable, value, state in _words(args.map):
            settings = recoding.with_mapped_value(settings, variable, value, state)
        for variable, value in _words(args.map_missing):
            settings = recoding.with_mapped_value(settings, variable, value, None)
        return settings

    if asked := any((changes, labels, added, args.add_state, args.unmap, args.map, args.map_missing)):
        store_amendment(StudyFile(study.path), change)
    if args.json:
        emit_json(study.settings)
    else:
        say("Saved. The settings are now:" if asked else "The settings are:")
        table(("Setting", "Value"), _rows(study))
    return 0


def _words(groups: Iterable[Iterable[str]]) -> list[list[str]]:
    return [list(map(from_argument, words)) for words in groups]


def _rows(study: Study) -> Iterator[tuple[str, str]]:
    settings = study.settings
    for variable in settings.variables:
        cuts = f" (cut at {', '.join(map(str, variable.cut_points))})" if variable.cut_points else ""
        order = " (ordered)" if variable.ordered else ""
        yield "variable", f"{variable.name}: {' | '.join(variable.states)}{cuts}{order}"
    for name in settings_of(*Topic):
        if _is_worth_a_row(name, settings):
            yield from _rows_of(name, study)
    for variable in settings.variables:
        if entries := entries_in_words(variable):
            yield "codebook", f"{variable.name}: {entries}"


def _is_worth_a_row(name: str, settings: Settings) -> bool:
    if SETTINGS[name].topic is Topic.PRICES:
        return settings.priced
    if name in presenter_of(settings).unused:
        return False
    if name == "tie_break":
        return settings.method == "paper"
    return name != "ordered"  # The variables' own rows show that.


def _rows_of(name: str, study: Study) -> list[tuple[str, str]]:
    """Under its flag, and with its value as that takes it. A list has a row for each item."""
    settings, setting, title = study.settings, SETTINGS[name], flag_of(name).removeprefix("--")
    value = getattr(settings, name)
    match kind := setting.kind:
        case kinds.Names():
            return [(title, variable) for variable in value]
        case kinds.Pairs():
            joint = " → " if kind.directed else " with "
            return [(title, joint.join(pair)) for pair in value]
        case kinds.TextByVariable():
            return [(title, f"{variable}: {words}") for variable, words in value.items()]
        case kinds.Tiers():
            return [(f"{title} {place}", ", ".join(tier)) for place, tier in enumerate(value, 1)]
        case kinds.Forms() if value:
            in_force = {
                letter: form for letter, form in study.forms().items() if form in settings.form_panels
            }
            forms = [(f"form {letter}", ", ".join(form)) for letter, form in in_force.items()]
            return [(title, in_words(settings, name)), *forms]
        case kinds.Forms():
            return [(title, "(no limit)")]
        case kinds.PricedTests():
            return [
                (title, f"{called}, costing {amount(test.cost)}: {', '.join(test.variables)}")
                for called, test in value.items()
            ]
        case kinds.Codes() if value:
            return [(title, ", ".join(value))]
        case kinds.Whole() if name == "max_parents":
            return [(title, in_words(settings, name))]
        case kinds.Whole() if value and setting.default is None:
            return [(title, readable(value))]
        case kinds.Whole() | kinds.Number() if value is not None and not isinstance(kind, kinds.Price):
            return [(title, str(value))]
    return [(title, in_words(settings, name) or "(none)")]
