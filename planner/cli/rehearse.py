"""`activebnsl rehearse`"""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.cli.options.arguments import Subparsers, whole
from planner.cli.options.setting_flags import add_flags, add_flags_by_topic, settings_in
from planner.cli.terminal import emit_json, frame_table, paragraph, say, tell, write_new
from planner.declaring import Topic
from planner.errors import FileAccessError, MissingFileError
from planner.settings import Settings, settings_of
from planner.setup.checks import options_with
from planner.storage.file_names import SUFFIX
from planner.study import Study

if TYPE_CHECKING:
    import pandas as pd

    from planner.rehearsal import Population

TOPICS = [topic for topic in Topic if topic not in (Topic.KNOWLEDGE, Topic.FILES, Topic.SAMPLE)]
COMPARED = ("panel_size", "epsilon", "cost_budget")
"""Their flags take several values."""


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "rehearse",
        help="rehearse a study on simulated subjects",
        description="Run many simulated studies against a known truth, to see what a study would cost "
        "and what it would find. Every combination of panel size, epsilon, design and budget is run.",
        epilog="example: activebnsl rehearse asia --panel-size 3 4 5 --min-strength 0.25",
        allow_abbrev=False,
    )
    # Its other released name. As one of `aliases`, the help would teach both.
    subparsers.choices["simulate"] = parser
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "population",
        metavar="POPULATION",
        help="asia, cancer, earthquake, sachs, survey, stableD (such as stable9), a .bif file, a table, or a "
        ".study file, whose settings are then the defaults",
    )
    compared = parser.add_argument_group("what to compare (each takes several values)")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add_flags(compared, COMPARED, **several)
    add_flags(compared, ["design"], nargs="+", help="default: both")
    compared.add_argument("--budgets", type=whole, **several, metavar="N", help="limits on the subjects")
    # The seed is the rehearsal's own.
    add_flags_by_topic(parser, set(settings_of(*TOPICS)) - {*COMPARED, "design", "seed"})
    add(
        "--smooth",
        action=argparse.BooleanOptionalAction,
        help="fit a network to a table (default: a small one)",
    )
    add("--copy-error", type=float, default=5e-6, metavar="P", help="stableD's noisy copy (default: 5e-6)")
    add("--runs", type=whole, default=20, metavar="N", help="studies for each combination (default: 20)")
    add("--seed", type=whole, default=0, metavar="S", help="default: 0")
    add("--jobs", type=whole, default=-1, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster; needs the dask extra")
    add("--report", type=Path, metavar="FILE", help="also write the table and charts as a new HTML file")
    add("--json", action="store_true", help="answer in JSON, with every run")


def run(args: argparse.Namespace) -> int:
    from planner.rehearsal import rehearse
    from planner.text.planning.prospects import rehearsal_meaning, rehearsal_table, yield_meaning, yield_table

    if args.report and (args.report.exists() or not args.report.parent.is_dir()):
        raise FileAccessError(f"{args.report} cannot be made. Choose a new name in a folder that exists.")
    population, own = _population(args)
    settings = options_with(own, settings_in(args)) if own else settings_in(args)
    if args.budgets:
        settings["budget"] = args.budgets
    rehearsal = rehearse(population, runs=args.runs, jobs=args.jobs, scheduler=args.scheduler, **settings)
    summary = rehearsal.summary()
    if args.json:
        emit_json(
            {
                "population": population.name,
                "notes": population.notes,
                "warnings": rehearsal.warnings,
                "summary": _records(summary),
                "runs": _records(rehearsal.runs),
            }
        )
    else:
        say(f"Simulated studies of {population.name}, {args.runs:,} for each row.", "")
        say("What they found:")
        frame_table(yield_table(summary, rehearsal.min_strength))
        paragraph(yield_meaning(rehearsal.min_strength))
        say("", "How they ran:")
        frame_table(rehearsal_table(summary, rehearsal.min_strength).drop(columns="Runs"))
        paragraph(rehearsal_meaning(rehearsal.model, rehearsal.min_strength))
        for note in population.notes:
            paragraph(note)
    tell(*(f"WARNING: {warning}" for warning in rehearsal.warnings))
    if args.report:
        from planner.exports.rehearsal_report import rehearsal_report

        write_new(args.report, rehearsal_report(rehearsal, population.name).encode())
        tell(f"Wrote {args.report}.")
    return 0


def _population(args: argparse.Namespace) -> tuple["Population", Settings | None]:
    """With the settings that come with it."""
    from planner.rehearsal import BUILT_IN, Population

    given = args.population
    if given.lower() in BUILT_IN:
        return Population.built_in(given), None
    if stable := re.fullmatch(r"stable(\d{1,9})", given.lower()):
        return Population.stable(int(stable[1]), args.copy_error), None
    if not Path(given).expanduser().exists():
        raise MissingFileError(
            f"{given!r} is neither a file nor a built-in network. Give a study, a .bif file, a pilot table, "
            f"stableD (such as stable9), or one of {', '.join(BUILT_IN)}."
        )
    if given.lower().endswith(SUFFIX):
        study = Study.open(given)
        return Population.from_study(study), study.settings
    if given.lower().endswith(".bif"):
        return Population.from_bif(given), None
    return Population.from_table(given, smooth=args.smooth), None


def _records(frame: "pd.DataFrame") -> list[Any]:
    """JSON has no NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
