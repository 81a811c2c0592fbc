"""An upload's subjects against the plan, for its receipt."""

from collections import Counter
from collections.abc import Iterator, Mapping

from planner.results import Panel, PanelTally
from planner.settings import Settings
from planner.setup.numbering import mask_for, names_in
from planner.study.places import (
    Fillings,
    Turnout,
    awaited_variables,
    credited,
    fillings,
)
from planner.study.planning import shown_panel

# Scattered blanks can give nearly every subject a set of variables of their own.
UNPLANNED_SETS_LISTED = 1_000


def panel_tallies(
    settings: Settings,
    names: Mapping[int, str],
    places: Mapping[int, int],
    wanted: Mapping[int, int],
    arrived: Turnout,
    so_far: Turnout,
    elsewhere: Fillings,
) -> tuple[PanelTally, ...]:
    """The round's `places` still `wanted` so many. Those `elsewhere` have sheet IDs of other rounds."""
    panels = {
        panel: shown_panel(settings, panel, names[panel], wanted[panel], planned)
        for panel, planned in places.items()
    }
    awaited = awaited_variables(places, credited(so_far, places, settings), settings)
    tallies = [
        *_tallies(credited(arrived, wanted, settings), panels, awaited, settings),
        *_drawn_tallies(arrived, panels, names, settings),
    ]
    for (assigned, measured), subjects in elsewhere.items():
        panel = assigned & ~mask_for(settings, settings.known)
        fills = shown_panel(settings, panel, names.get(panel, ""), 0, 0)
        tallies.append(PanelTally(names_in(settings, measured), subjects, 0, fills, late=True))
    return tuple(sorted(tallies, key=lambda tally: -tally.subjects))


def _tallies(
    arrived: Turnout, panels: Mapping[int, Panel], awaited: int, settings: Settings
) -> list[PanelTally]:
    known, counts = mask_for(settings, settings.known), arrived.counts
    filled = fillings({mask: panel.subjects for mask, panel in panels.items()}, arrived, settings, awaited)
    unplanned = Counter(dict(zip(counts.panel_runs[0].tolist(), counts.panel_subjects.tolist(), strict=True)))
    tallies = []
    for (mask, measured), subjects in filled.items():
        unplanned[measured] -= subjects
        wanted = panels[mask].subjects if measured == mask | known else 0
        tallies.append(PanelTally(names_in(settings, measured), subjects, wanted, panels[mask]))
    for measured, subjects in unplanned.most_common(UNPLANNED_SETS_LISTED):
        if subjects > 0:
            tallies.append(PanelTally(names_in(settings, measured), subjects, 0))
    return tallies


def _drawn_tallies(
    arrived: Turnout, panels: Mapping[int, Panel], names: Mapping[int, str], settings: Settings
) -> Iterator[PanelTally]:
    known = mask_for(settings, settings.known)
    for late, group in ((False, arrived.drawn), (True, arrived.late)):
        for (mask, measured), subjects in group.items():
            current = mask in panels and not late
            panel = panels[mask] if current else shown_panel(settings, mask, names[mask], 0, 0)
            wanted = panel.subjects if measured == mask | known else 0
            yield PanelTally(names_in(settings, measured), subjects, wanted, panel, drawn=True, late=late)
