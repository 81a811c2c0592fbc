"""The protocol, as Markdown that also reads well as plain text. Making it issues no plan."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from planner.exports.exportable import Exportable
from planner.results import Outlook
from planner.settings import Settings
from planner.setup.curve import budget_sentence, protocol_sentence, subjects_by_strength
from planner.setup.outlook import own_outlook
from planner.storage.file_names import study_name
from planner.text.labels import mention
from planner.text.numbers import about, counted, forecast_range
from planner.text.presenters import presenter_of
from planner.text.sampling import subjects_in_words
from planner.text.settings import amendment_row, loosening_note
from planner.text.writeup import procedure
from planner.text.writeup import protocol as words
from planner.text.writeup.assumed import assumed
from planner.version import __version__

_MARKUP = re.compile(
    r"[\\`*\[\]~$#]|_(?![^\W_])|(?<![^\W_])_|<(?![\s=]|[\d.]+(?:[\s;]|$))|&(?=#?\w+;)|^[-+>]"
)


def protocol(study: Exportable) -> str:
    settings, started = study.settings, any(not upload.withdrawn_at for upload in study.uploads())
    outlook = own_outlook(settings)
    forms = [f"Form {n}: {mention(settings, *form)}" for n, form in enumerate(settings.form_panels, 1)]
    amendments = [
        "{}, {}: from {} to {} ({})".format(found.made_at[:10], *amendment_row(found))
        for found in study.amendments()
    ]
    rule = f"{procedure.stopping_rule(settings, procedure.FUTURE)} The rule will be checked after each round."
    sections = {
        "Aim": [_plain(presenter_of(settings).aim())],
        "Variables": [_bullets(words.variable_in_words(settings, v) for v in settings.variables)],
        "Design": [_plain(" ".join(words.design(settings))), _bullets(forms)],
        "Stopping rule": [_plain(rule)],
        "Sample size justification": list(_sample_size(settings, outlook, started)),
        "Analysis": list(map(_plain, words.analysis(settings, __version__))),
        "Assumptions and limits": [_bullets(assumed(settings))],
        "Amendments": [_bullets(amendments), _plain(loosening_note(study.amendments()))],
        "References": [_bullets(procedure.references(settings))],
    }
    blocks = [f"# Protocol: {_plain(study_name(study.path))}", _plain(" ".join(_standing(study, started)))]
    for heading, parts in sections.items():
        if any(parts):
            blocks += [f"## {heading}", *filter(None, parts)]
    return "\n\n".join(blocks) + "\n"


def _standing(study: Exportable, started: bool) -> Iterator[str]:
    written = f"Written on {datetime.now(UTC):%Y-%m-%d}"
    if started:
        status = study.status()
        yield f"{written}, after data on {subjects_in_words(status)} had been uploaded."
        if status.earlier_subjects:
            yield f"{counted(status.earlier_subjects, 'was', 'were')} measured before any plan was made."
        yield "It gives the settings now in force, and is not a preregistration for those data."
    elif study.uploads():
        yield f"{written}, after data had been uploaded and withdrawn again."
    else:
        yield f"{written}, before any data had been uploaded."
    if study.amendments():
        yield "The study has been amended since it was set up, as listed under Amendments."
    if study.settings.simulated:
        yield "All its subjects are simulated."


def _sample_size(settings: Settings, outlook: Outlook, started: bool) -> Iterator[str]:
    basis = " ".join(words.size_basis(settings, outlook, started))
    if not presenter_of(settings).has_curve:
        yield _plain(f"{words.size_for_tolerance(settings, outlook)} {basis}")
        return
    curve = subjects_by_strength(settings)
    budget = budget_sentence(settings, curve) if curve.affordable and not curve.falls_short else ""
    yield _plain(f"{protocol_sentence(settings, curve)} {budget} {basis}")
    yield "The subjects needed depend on the weakest link worth finding:"
    yield _bullets(
        f"Strength {strength:g}: about {about(needed.likely)} ({forecast_range(needed)})"
        f"{', as chosen' if strength == curve.strength else ''}"
        for strength, needed in curve.subjects.items()
    )


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {_plain(item)}" for item in items)


def _plain(text: str) -> str:
    """On one line, with a backslash only where Markdown would take a character for markup."""
    line = _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", line)
