"""Runs the chosen command, and turns each way in which it can end into an exit code."""

import argparse
import errno
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from engine.core.progress import reporting_to
from planner import __version__
from planner.cli import terminal
from planner.errors import FileAccessError, StudyError

COMMANDS = (
    "new",
    "propose",
    "plan",
    "add",
    "status",
    "links",
    "query",
    "history",
    "settings",
    "codebook",
    "recode",
    "export",
    "rehearse",
    "app",
)
"""The modules of this package that each `register` their commands, in the order of the help."""

REFUSED = 1
INTERRUPTED = 130
PIPE_CLOSED = 141

DESCRIPTION = """\
Plan which variables to measure together, and on how many subjects, to learn a
Bayesian network. Create a study with `new`, then repeat `plan`, `add` and
`status` until it is finished. Then `links` and `query` say what it found."""

EXIT_CODES = """\
exit codes:
  0    done
  1    refused; the message gives the cause and how to fix it
  2    the command line was not understood
  130  interrupted
  141  the reader of the output closed it early"""


def main(argv: Sequence[str] | None = None) -> int:
    terminal.tolerate_any_encoding()
    in_json = False
    try:
        try:
            args = _parser().parse_args(argv)
            in_json = getattr(args, "json", False)
            with reporting_to(terminal.show_progress):
                return args.run(args)
        finally:
            terminal.clear_progress()
            sys.stdout.flush()
    except StudyError as error:
        return _refuse(error, in_json)
    except KeyboardInterrupt:
        terminal.tell("activebnsl: interrupted. Any change was stored whole or not at all.")
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()
        return PIPE_CLOSED
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        _drop_output()
        full = FileAccessError("the disk is full, so the output could not be written. Free some space.")
        return _refuse(full, in_json)


def _refuse(error: StudyError, in_json: bool) -> int:
    terminal.tell(*f"activebnsl: {error}".split("\n"))
    if in_json:
        # Programs may take any output on stdout for a result, so this is the last line of stderr.
        terminal.tell_json({"error": {"code": error.code, "message": str(error), "cures": error.cures}})
    return REFUSED


def _drop_output() -> None:
    """Python flushes stdout once more as it exits, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="activebnsl",
        description=DESCRIPTION,
        epilog=EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--version", action="version", version=f"activebnsl {__version__}", help="show the version and exit"
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        import_module(f"planner.cli.{name}").register(subparsers)
    return parser
