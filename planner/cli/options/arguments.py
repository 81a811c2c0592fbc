"""Arguments that several commands share."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import TypeAlias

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


def from_argument(word: str) -> str:
    """Undoes `as_argument`."""
    return word[1:] if word.startswith(" -") else word
