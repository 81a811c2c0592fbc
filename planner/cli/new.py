"""`activebnsl new`"""

import argparse
from collections.abc import Sequence

from planner.cli import from_data
from planner.cli.options.arguments import Subparsers, study_command
from planner.cli.options.setting_flags import add_flags, add_flags_by_topic, settings_in
from planner.cli.shell import command
from planner.cli.terminal import emit_json, frame_table, paragraph, say, table, tell
from planner.declaring import Topic
from planner.results import Outlook, Purchase
from planner.settings import AMENDABLE, Settings, settings_of
from planner.setup.checks import checked_settings
from planner.study import Study
from planner.text.codebook import entries_in_words
from planner.text.numbers import about, forecast_range
from planner.text.presenters import presenter_class, presenter_of

STRENGTHS_SHOWN = (0.15, 0.2, 0.3, 0.4)


def register(subparsers: Subparsers) -> None:
    parser = study_command(subparsers, "new", run, "create a study", "An existing file is never overwritten.")
    parser.set_defaults(refuse=parser.error)
    add = parser.add_argument
    add(
        "--variables",
        metavar="FILE",
        help="a table with the columns variable and states, the states joined by |; optionally ordered "
        "(yes), and for numeric variables cut_points, joined likewise; `activebnsl propose` drafts one. Or a "
        "REDCap data dictionary, an XLSForm, or an SPSS, Stata or SAS file",
    )
    add(
        "--data",
        metavar="FILE",
        help="start from data that you already have, a row a subject. The variables are drafted from it "
        "unless --variables is given, and the panel size and any forms come from its blanks",
    )
    add("--count-column", metavar="NAME", help="each row of --data is a pattern, with its subjects here")
    add("--dry-run", action="store_true", help="check the settings and show their cost, creating nothing")

    add_flags_by_topic(parser, AMENDABLE)
    fixed = [name for name in settings_of(*Topic) if name not in AMENDABLE]
    add_flags(parser.add_argument_group("fixed for good"), fixed)


def run(args: argparse.Namespace) -> int:
    from planner.setup.outlook import budget_warning
    from planner.uploads.variables_file import read_declared

    if args.data:
        return from_data.run(args)
    if args.count_column:
        args.refuse("--count-column names a column of --data FILE")
    if not args.variables:
        args.refuse("give --variables FILE to list the variables, or --data FILE to start from data")
    variables = read_declared(args.variables).codebook
    tell(
        *(f"Left out {column}: {reason}." for column, reason in variables.left_out.items()), *variables.notes
    )
    tell(*(f"Codebook of {v.name}: {words}" for v in variables.variables if (words := entries_in_words(v))))
    options = settings_in(args)
    settings = checked_settings(variables, options)
    outlook = Study.outlook(variables, **options)
    presenter = presenter_of(settings)
    answered = budget_warning(settings) if presenter.has_curve and not args.json else None
    tell(*(f"Warning: {warning}" for warning in outlook.warnings if warning != answered))
    # For people, the curve says what a budget does.
    compared = (args.budget or args.cost_budget) and (args.json or not presenter.has_curve)
    purchases = Study.purchases(variables, **options) if compared else ()
    study = None if args.dry_run else Study.create(args.study, variables, **options)
    if args.json:
        emit_json(
            {
                "study": str(study.path) if study else None,
                "settings": study.settings if study else None,
                "outlook": outlook,
                "purchases": purchases,
            }
        )
    elif study is None:
        say("The settings are sound. Nothing was created.")
        _show_cost(settings, outlook, purchases)
    else:
        size = f"{len(settings.variables)} variables, panels of up to {settings.panel_size}"
        say(*presenter.created(f"Created {args.study}: {size}"))
        _show_cost(settings, outlook, purchases)
        say("", f"Next: {command('plan', args.study)}")
    return 0


def _show_cost(settings: Settings, outlook: Outlook, purchases: Sequence[Purchase]) -> None:
    from planner.setup.purchases import courses_by_rounds
    from planner.text.planning.prospects import (
        course_of,
        purchases_meaning,
        purchases_table,
        rounds_meaning,
        rounds_table,
    )

    presenter = presenter_class(settings.method, settings.goal)
    if presenter.has_curve:
        _show_curve(settings)
    else:
        say(f"Subjects to finish (a rough estimate): {forecast_range(outlook.subjects)}.")
    paragraph(f"{_model_in_words(settings, outlook)} {course_of(outlook)}")
    if courses := courses_by_rounds(settings):
        say("", "What each further round would buy (--rounds):")
        frame_table(rounds_table(courses, settings))
        paragraph(rounds_meaning(settings))
    if purchases:
        say("", "What the budget should buy:")
        frame_table(purchases_table(purchases, presenter))
        paragraph(purchases_meaning(presenter))


def _show_curve(settings: Settings) -> None:
    from planner.setup.curve import budget_sentence, plain_answer, subjects_by_strength

    curve = subjects_by_strength(settings)
    budget = "" if curve.affordable is None else f" {budget_sentence(settings, curve)}"
    paragraph(plain_answer(settings, curve) + budget)
    say("")
    rows = [
        (f"{strength:g}{' (yours)' * (strength == curve.strength)}", about(n.likely), forecast_range(n))
        for strength, n in curve.worth_showing.items()
        if strength in (*STRENGTHS_SHOWN, curve.strength)
    ]
    table(("Weakest link", "Subjects, about", "Plausibly"), rows)


def _model_in_words(settings: Settings, outlook: Outlook) -> str:
    better = outlook.recommended_model
    if better == settings.model:
        return f"It uses the {better} model, which is recommended for these variables."
    needed = outlook.subjects_by_model.get(better)
    cost = f", and would need about {about(needed.likely)} subjects" if needed else ""
    return f"It uses the {settings.model} model. --model {better} is recommended for these variables{cost}."
