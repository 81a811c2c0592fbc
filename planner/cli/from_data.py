"""`activebnsl new --data`"""

import argparse

from planner.cli.add import NAME_COUNTS, show_receipt
from planner.cli.links import show_links
from planner.cli.options.setting_flags import settings_in
from planner.cli.propose import show_draft
from planner.cli.shell import command
from planner.cli.status import next_step, show_doubts, show_notes
from planner.cli.terminal import emit_json, paragraph, say, tell
from planner.errors import CountColumnError, reworded
from planner.study import Study
from planner.text import findings
from planner.text.commands import shell_word
from planner.text.results.standing import standing_of
from planner.text.rounds import design_in_words


def run(args: argparse.Namespace) -> int:
    from planner.study.starting import drafted, numbered_forms, start_from
    from planner.uploads.variables_file import read_declared

    options = settings_in(args)
    try:
        if args.variables:
            draft = read_declared(args.variables).codebook
        else:
            draft = drafted(args.data, None, options, args.count_column)
        start = start_from(args.data, draft, options, args.count_column)
    except CountColumnError as error:
        raise (error if args.count_column else reworded(error, f"{error}\n{NAME_COUNTS}")) from None
    if not args.dry_run:
        start.save(args.study)
    if args.json:
        tell(*(f"Left out {column}: {reason}." for column, reason in draft.left_out.items()), *draft.notes)
        path = None if args.dry_run else str(Study(args.study).path)
        emit_json({"study": path, "settings": start.settings, "receipts": [start.receipt]})
        return 0
    show_draft(draft)
    say("")
    show_receipt(start.receipt, args.study, args.dry_run)
    say("To correct the draft, save it, edit it, and give it to a new study with --variables:")
    say(f"  activebnsl propose {shell_word(args.data)} --output variables.csv")
    paragraph(design_in_words(start.settings))
    say(*(f"  {form}" for form in numbered_forms(start.settings)))
    if args.dry_run:
        say("", "Nothing was created. Run this again without --dry-run to see the findings.")
    else:
        _show_findings(Study(args.study), args.study)
    return 0


def _show_findings(study: Study, name: str) -> None:
    settings, status = study.settings, study.status()
    standing = standing_of(settings, status)
    paragraph(f"Created {name}. {standing.headline}. {standing.detail}")
    show_links(findings.with_verdict(study.links(), "established"), settings)
    show_doubts(status, name)
    show_notes(status)
    say("", f"Every pair: {command('links', name)}", *next_step(study, name))
