"""`activebnsl export`"""

import argparse
import sys
from pathlib import Path
from textwrap import wrap

from planner.cli.options.arguments import Subparsers
from planner.cli.terminal import clear_progress, tell, write_new
from planner.errors import ConflictError
from planner.exports import FORMATS, FORMATS_BY_USE
from planner.study import Study


def register(subparsers: Subparsers) -> None:
    lines = []
    for use, formats in FORMATS_BY_USE.items():
        lines += ["", f"{use.lower()}:"]
        for name, format in formats.items():
            lines += wrap(format.description, 79, initial_indent=f"  {name:14}", subsequent_indent=" " * 16)
    parser = subparsers.add_parser(
        "export",
        help="write a protocol, a report, a figure or the data",
        description="Write a study in one of the formats below.",
        epilog="\n".join(lines[1:]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("study", metavar="STUDY", help="the study file, such as trial.study")
    parser.add_argument("--format", required=True, choices=FORMATS, metavar="FORMAT", help="see below")
    parser.add_argument("--output", type=Path, metavar="FILE", help="a new file (default: standard output)")
    parser.add_argument(
        "--ids", action="store_true", help="give the subjects their IDs, in subjects, r or sav"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if not (args.output or FORMATS[args.format].is_text) and sys.stdout.isatty():
        raise ConflictError(
            f"The export {args.format!r} is not text, so a terminal cannot show it. Name a file, as in "
            f"--output study{FORMATS[args.format].suffix}."
        )
    contents = Study.open(args.study).export(args.format, ids=args.ids)
    if args.output:
        write_new(args.output, contents)
        tell(f"Wrote {args.output}.")
    else:
        clear_progress()
        sys.stdout.buffer.write(contents)
    return 0
