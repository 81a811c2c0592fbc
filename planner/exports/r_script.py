"""A script for R, zipped with the files that it reads."""

from importlib.resources import files

import jinja2

from planner.exports import spreadsheets
from planner.exports.exportable import Exportable
from planner.exports.fitted_correlations import PRIOR, fitted_correlations
from planner.exports.subject_columns import subject_columns
from planner.field.archives import zipped
from planner.follow_ups import follow_ups_of
from planner.text.findings import most_held_fixed


def archive(study: Exportable, ids: bool = False) -> bytes:
    settings = study.settings
    columns, rows = subject_columns(study, ids, scored=True)
    fitted = fitted_correlations(study._weighted_data(), settings.variables)
    template = files(__package__).joinpath("templates", "analysis.R").read_text(encoding="utf-8")
    # No text of the user's goes into the script, where it could become code.
    script = jinja2.Template(template, trim_blocks=True, keep_trailing_newline=True).render(
        variables=len(settings.names),
        text=[place for place, column in enumerate(columns, 1) if column.role in ("answer", "id")],
        place={column.role: place for place, column in enumerate(columns, 1)},
        design_effect=round(study.status().design_effect, 4),
        prior=PRIOR,
        held=most_held_fixed(max((len(k.given) for k in study.links() if k.state == "found"), default=0)),
        has_follow_ups=bool(follow_ups_of(settings)),
    )
    contents = {
        "analysis.R": script,
        "subjects.csv": spreadsheets.subjects_csv(columns, rows),
        "correlations.csv": spreadsheets.square_csv(list(fitted.columns), fitted.to_numpy(), "variable"),
        "links.csv": spreadsheets.links(study),
    }
    # Outside a UTF-8 locale, R takes a byte-order mark for part of the first name.
    return zipped({name: text.removeprefix("\ufeff").encode() for name, text in contents.items()})
