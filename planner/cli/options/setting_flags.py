"""The settings' flags, made from their declarations."""

import argparse
from collections.abc import Iterable
from typing import Any

from planner import declaring as kinds
from planner.cli.options.arguments import from_argument, price, whole
from planner.declaring import Setting, Topic
from planner.errors import ConflictError, InvalidValueError
from planner.settings import SETTINGS, settings_of


def flag_of(name: str) -> str:
    return SETTINGS[name].flag or f"--{name.replace('_', '-')}"


def add_flags_by_topic(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    wanted = set(names)
    for topic in Topic:
        if found := [name for name in settings_of(topic) if name in wanted]:
            add_flags(parser.add_argument_group(topic.value), found)


def add_flags(group: argparse._ActionsContainer, names: Iterable[str], **overrides: Any) -> None:
    """`overrides` are keywords of `add_argument`."""
    for name in names:
        setting = SETTINGS[name]
        keywords: dict[str, Any] = {"dest": name, "help": _help(setting)} | _parsing(setting.kind)
        if setting.metavar:
            keywords["metavar"] = setting.metavar
        group.add_argument(flag_of(name), **keywords | overrides)
        if isinstance(setting.kind, kinds.Forms):
            own = "the variables of one of your own forms"
            group.add_argument("--form", nargs="+", action="append", metavar="NAME", help=own)


def settings_in(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given, by their keywords."""
    given = {name: value for name, value in vars(args).items() if name in SETTINGS and value is not None}
    if args.form:
        if "forms" in given:
            raise ConflictError(
                "Give either --forms, to have them designed, or a --form for each of your own."
            )
        given["forms"] = args.form
    for name, value in given.items():
        match SETTINGS[name].kind:
            case kinds.PricedTests():
                given[name] = _tests(value)
            case kinds.TextByVariable():
                given[name] = dict(value)
    return given


def _help(setting: Setting) -> str:
    sentences = [setting.help]
    if isinstance(setting.kind, kinds.Choice):
        sentences += [option.summary for option in setting.kind.options.values()]
    if setting.when_unset:
        sentences.append(f"Default: {setting.when_unset}.")
    # argparse reads a percent sign as a placeholder.
    return " ".join(sentences).replace("%", "%%")


def _parsing(kind: kinds.Kind) -> dict[str, Any]:
    match kind:
        case kinds.Whole() | kinds.Forms():
            return {"type": whole, "metavar": "N"}
        case kinds.Price():
            return {"type": price, "metavar": "C"}
        case kinds.Number():
            return {"type": float, "metavar": "X"}
        case kinds.Choice():
            return {"choices": list(kind.options)}
        case kinds.Switch():
            return {"action": argparse.BooleanOptionalAction}
        case kinds.Names():
            return {"nargs": "+", "action": "extend", "metavar": "NAME"}
        case kinds.Pairs():
            ends = ("PARENT", "CHILD") if kind.directed else ("A", "B")
            return {"nargs": 2, "action": "append", "metavar": ends}
        case kinds.TextByVariable():
            return {"nargs": 2, "action": "append", "metavar": ("VARIABLE", "TEXT")}
        case kinds.Tiers():
            return {"nargs": "+", "action": "append", "metavar": "NAME"}
        case kinds.PricedTests():
            return {"nargs": "+", "action": "append", "metavar": ("NAME COST", "VARIABLE")}
        case kinds.Column():
            return {"metavar": "NAME"}
        case kinds.Codes():
            return {"nargs": "+", "action": "extend", "metavar": "CODE"}
        case kinds.RowRules():
            return {"nargs": "+", "action": _ValuesByColumn, "metavar": ("COLUMN", "VALUE")}
        case kinds.ColumnPair():
            return {"nargs": 2, "metavar": ("TEST", "VALUE")}
    raise NotImplementedError(f"{kind} has no flag.")


class _ValuesByColumn(argparse.Action):
    def __call__(
        self, _: argparse.ArgumentParser, args: argparse.Namespace, words: Any, __: Any = None
    ) -> None:
        column, *values = map(from_argument, words)
        setattr(args, self.dest, (getattr(args, self.dest) or {}) | {column: values})


def _tests(given: Iterable[list[str]]) -> dict[str, Any]:
    """Each is a name, a cost, and the variables unless the name is the only one."""
    tests = {}
    for name, *rest in given:
        if name in tests:
            raise ConflictError(f"Two tests are named {name!r}. Rename one.")
        try:
            tests[name] = {"variables": rest[1:] or [name], "cost": price(rest[0])}
        except (IndexError, argparse.ArgumentTypeError):
            raise InvalidValueError(
                f"--test {name} needs a cost next, as in --test lipids 9.50 hdl total."
            ) from None
    return tests
