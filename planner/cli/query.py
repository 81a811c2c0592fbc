"""`activebnsl query`"""

import argparse
from contextlib import suppress

from planner.cli.options.arguments import Subparsers, study_command
from planner.cli.terminal import emit_json, paragraph, say, table
from planner.errors import ConflictError, InvalidValueError
from planner.follow_ups import follow_ups_of
from planner.settings import Settings
from planner.study import Study
from planner.text import wording
from planner.text.labels import label, mention
from planner.text.numbers import probability, probability_range, raw_count


def register(subparsers: Subparsers) -> None:
    details = "Example: activebnsl query trial.study cough --given smoker=yes"
    parser = study_command(subparsers, "query", run, "give probabilities from the fitted network", details)
    parser.add_argument("variable", nargs="?", metavar="VARIABLE", help="the one to ask about (default: all)")
    parser.add_argument(
        "--given",
        action="append",
        default=[],
        metavar="NAME=STATE",
        help="what is known of the subject; can be repeated, and a numeric variable also takes a number",
    )


def run(args: argparse.Namespace) -> int:
    study = Study.open(args.study)
    settings = study.settings
    given: dict[str, str | float] = {}
    for written in args.given:
        name, state = _evidence(written, settings)
        if given.setdefault(name, state) != state:
            raise ConflictError(f"{name!r} is given twice, with different states. Keep one.")
    answers = (
        study.query_all(given)
        if args.variable is None
        else {args.variable: study.query(args.variable, given)}
    )
    if args.json:
        emit_json({"given": given, "probabilities": answers})
        return 0
    say(f"Among subjects with {_described(given, settings)}:" if given else "Among all subjects:", "")
    follow_ups = follow_ups_of(settings)
    rows = (
        (
            label(settings, name) + (" (if asked)" if name in follow_ups else ""),
            state,
            probability(found.probability),
            probability_range(found),
            raw_count(found) or "no such subject",
        )
        for name, answer in answers.items()
        for state, found in answer.items()
    )
    table(("Variable", "State", "Probability", "95% interval", "Raw count"), rows)
    warnings = (found.warning for answer in answers.values() for found in answer.values())
    for warning in filter(None, dict.fromkeys(warnings)):
        paragraph(f"Warning: {warning}")
    paragraph(wording.query_meaning(settings))
    return 0


def _described(given: dict[str, str | float], settings: Settings) -> str:
    """A measurement stands for its whole range."""
    from planner.study.findings import state_of

    parts = []
    for variable in settings.variables:
        if (value := given.get(variable.name)) is not None:
            parts.append(f"{mention(settings, variable.name)}={variable.states[state_of(variable, value)]}")
    return ", ".join(parts)


def _evidence(written: str, settings: Settings) -> tuple[str, str | float]:
    """Names and states may hold = themselves, as in income=<=50K."""
    if "=" not in written:
        raise InvalidValueError(f"--given takes a variable and its state, as in smoker=yes, not {written!r}.")
    fitting = [variable for variable in settings.variables if written.startswith(f"{variable.name}=")]
    if not fitting:
        name, _, state = written.partition("=")
        return name, state
    variable = max(fitting, key=lambda variable: len(variable.name))
    state = written[len(variable.name) + 1 :]
    if variable.cut_points and state not in variable.states:
        with suppress(ValueError):
            return variable.name, float(state)
    return variable.name, state
