"""`activebnsl links`"""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from planner.cli.options.arguments import Subparsers, study_command, whole
from planner.cli.shell import command
from planner.cli.terminal import emit_json, paragraph, say, table
from planner.results import Link
from planner.settings import Settings
from planner.setup.scalars import declared
from planner.study import Study
from planner.text import findings
from planner.text.results import pairs
from planner.text.writeup.assumed import assumed

if TYPE_CHECKING:
    import pandas as pd

PAIRS_SHOWN, LINKS_SHOWN, _WIDEST_CELL = 10, 40, 44
_MANY_PAIRS = 500


def register(subparsers: Subparsers) -> None:
    summary = "show the links found, with their strengths and signs, and the pairs that are open or ruled out"
    parser = study_command(subparsers, "links", run, summary)
    parser.add_argument(
        "--round", type=whole, metavar="N", help="as it stood after round N; 0 is the earlier data"
    )
    parser.add_argument(
        "--sentences", action="store_true", help="every pair, in sentences rather than tables"
    )
    parser.add_argument("--variable", metavar="NAME", help="only the pairs that hold this variable")


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    settings, links = study.settings, study.links(args.round)
    if args.variable is not None:
        links = tuple(pairs.holding(links, [declared(args.variable, settings.names, "--variable")]))
    if args.json:
        emit_json({"links": links})
        return 0
    if not study.status().subjects:
        say("The study has no data yet.", f"Next: {command('plan', args.study)}")
        return 0
    groups = pairs.groups(links, settings)
    say(f"{', '.join(f'{group.title}: {len(group.links):,}' for group in groups)}.")
    # The pooled data are today's, so an earlier round gets no raw patterns.
    data = study._weighted_data() if args.round is None and pairs.needs_data(links) else None
    for group in groups:
        own = group.links
        paragraph(f"{group.title}. {group.meaning}")
        if args.sentences:
            say(
                *(
                    f"  {findings.link_name(link, settings)}: {findings.sentence(link, settings)}"
                    for link in own
                )
            )
            continue
        shown = own[: LINKS_SHOWN if group.state == "found" else PAIRS_SHOWN]
        show_links(shown, settings, data)
        if rest := len(own) - len(shown):
            say(f"  and {rest:,} more, which --sentences lists")
    if len(links) > _MANY_PAIRS and not args.sentences:
        say("", f"For one variable's pairs: {command('links', args.study, '--variable NAME')}")
        say(f"For all, in a file: {command('export', args.study, '--format links --output links.csv')}")
    if args.sentences:
        paragraph(findings.STRENGTH_CAVEAT)
    else:
        paragraph(pairs.table_meaning(links, settings, data))
    if meaning := pairs.effective_meaning(links):
        paragraph(meaning)
    paragraph(f"What this assumes. {' '.join(assumed(settings))}")
    return 0


def show_links(links: Sequence[Link], settings: Settings, data: "pd.DataFrame | None" = None) -> None:
    if columns := pairs.columns(links, settings, data):
        table(list(columns), zip(*columns.values(), strict=True), _WIDEST_CELL)
