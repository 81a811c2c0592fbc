"""Arguments that several commands share."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeAlias

from engine.catalogue import GOALS, MODELS
from planner.errors import StudyError
from planner.setup.checks import DESIGNS, Options

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def study_command(
    subparsers: Subparsers,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    details: str = "",
) -> argparse.ArgumentParser:
    """A command that takes STUDY first, and --json."""
    description = f"{summary[0].upper()}{summary[1:]}. {details}"
    parser = subparsers.add_parser(name, help=summary, description=description, allow_abbrev=False)
    parser.add_argument("study", metavar="STUDY", help="the study file, such as trial.study")
    parser.add_argument("--json", action="store_true", help="answer in JSON")
    parser.set_defaults(run=run)
    return parser


def add_changeable_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what can be run")
    group.add_argument(
        "--panel-size", type=whole, metavar="L", help="most variables measured on a subject (default: K + 1)"
    )
    group.add_argument("--budget", type=whole, metavar="N", help="most subjects in the whole study")
    group.add_argument("--cost-budget", type=price, metavar="C", help="most to spend in the whole study")
    add_field_settings(group)

    group = parser.add_argument_group("the question")
    add_question_settings(group)
    group.add_argument(
        "--epsilon",
        type=float,
        metavar="E",
        help="the tolerance: how far the network may fall short of its model's best, in nats "
        "(default: 0.01 a variable; 0.05 is one link of strength 0.31)",
    )
    group.add_argument(
        "--design", choices=DESIGNS, help="active (default) aims each round; naive measures evenly"
    )

    add = parser.add_argument_group("prior knowledge (each can be repeated)").add_argument
    for flag, setting, ends, meaning in (
        ("--incompatible", "incompatible", ("A", "B"), "two variables never measured on one subject"),
        ("--require", "required_edges", ("PARENT", "CHILD"), "an edge that the graph must have"),
        ("--forbid", "forbidden_edges", ("PARENT", "CHILD"), "an edge that the graph must not have"),
    ):
        add(flag, dest=setting, nargs=2, action="append", metavar=ends, help=meaning)
    add(
        "--tier",
        dest="tiers",
        nargs="+",
        action="append",
        metavar="NAME",
        help="the variables of one stage in time, earliest first; no edge runs back to an earlier tier",
    )

    add_file_entries(parser.add_argument_group("reading files"))


def add_file_entries(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--id-column", metavar="NAME", help="the column of uploads that identifies subjects")
    add(
        "--missing-codes",
        nargs="+",
        action="extend",
        metavar="CODE",
        help="codes that mean not measured in every variable, such as -99 UNK",
    )
    add(
        "--only-rows",
        nargs="+",
        action=_ValuesByColumn,
        metavar=("COLUMN", "VALUE"),
        help="count only the rows that have one of these values in this column, in place of any before",
    )
    add(
        "--long-table",
        nargs=2,
        metavar=("TEST", "VALUE"),
        help="in a file with a row a measurement, the columns that name the test and hold its value",
    )


class _ValuesByColumn(argparse.Action):
    def __call__(
        self, _: argparse.ArgumentParser, args: argparse.Namespace, words: Any, __: Any = None
    ) -> None:
        column, *values = map(from_argument, words)
        setattr(args, self.dest, (getattr(args, self.dest) or {}) | {column: values})


def add_field_settings(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--forms", type=whole, metavar="N", help="design at most N panels for the whole study")
    add("--form", nargs="+", action="append", metavar="NAME", help="the variables of one of your own forms")
    add("--max-panels", type=whole, metavar="N", help="most different panels in one round")
    add(
        "--known",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="recorded for everyone, outside the panels",
    )
    add(
        "--test",
        nargs="+",
        action="append",
        metavar=("NAME COST", "VARIABLE"),
        help="a test, its cost and the variables that it yields (default: NAME); any other variable costs 1",
    )
    add("--panel-cost", type=price, metavar="C", help="most to spend on one subject's tests")
    add("--subject-cost", type=price, metavar="C", help="the cost of recruiting one subject (default: 0)")


def add_question_settings(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add(
        "--goal",
        choices=GOALS,
        help="structure (default) keeps only links that the data support; fit predicts from fewer subjects",
    )
    add(
        "--model",
        choices=MODELS,
        help="tables (default) holds any dependence; pairwise needs far fewer subjects for ratings and "
        "measurements, but sees only trends",
    )
    add(
        "--ordered",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the variables whose states are in order",
    )
    add("--max-parents", type=whole, metavar="K", help="most parents of one variable (default: 2)")
    add(
        "--delta", type=float, metavar="D", help="the chance allowed of missing the tolerance (default: 0.05)"
    )


def settings_in(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given, by their keywords."""
    given = {
        name: value
        for name, value in vars(args).items()
        if name in Options.__annotations__ and value is not None
    }
    if args.form and given.setdefault("forms", args.form) != args.form:
        raise StudyError("Give either --forms, to have them designed, or a --form for each of your own.")
    for name, *rest in args.test or ():
        if name in given.setdefault("tests", {}):
            raise StudyError(f"Two tests are named {name!r}. Rename one.")
        try:
            given["tests"][name] = {"variables": rest[1:] or [name], "cost": price("".join(rest[:1]))}
        except argparse.ArgumentTypeError:
            raise StudyError(
                f"--test {name} needs a cost next, as in --test lipids 9.50 hdl total."
            ) from None
    return given


def price(text: str) -> float:
    """With a decimal point, or a whole number as `whole` takes it."""
    try:
        return float(text)
    except ValueError:
        with suppress(argparse.ArgumentTypeError):
            return float(whole(text))
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 9.50") from None


def whole(text: str) -> int:
    """A whole number as people type it: 20000, 20,000 or 2e4."""
    if not re.fullmatch(r"-?(\d{1,40}|\d{1,3}([,_]\d{3}){1,13})(\.\d+)?([eE]\+?\d{1,2})?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    numerator, denominator = Decimal(text.replace(",", "")).as_integer_ratio()
    # 20.000 is twenty thousand to some and twenty to others.
    if denominator != 1 or ("." in text and "e" not in text.lower()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return numerator


def as_argument(word: str) -> str:
    """A space before a word such as -ve keeps it from being taken for an option."""
    return f" {word}" if re.match(r"-(?![0-9]+$).", word) else word


def from_argument(word: str) -> str:
    return word[1:] if word.startswith(" -") else word
