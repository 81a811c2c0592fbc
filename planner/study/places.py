"""Which subjects fill which places of a plan. One who skipped an item fills theirs all the same."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.bitsets import mask_of, members
from engine.counts import Counts
from planner.settings import Settings
from planner.setup.numbering import mask_for

_FEWEST_AWAITED, _BLANKS_A_VALUE = 5, 9
_MOST_IN_A_FLOW = 2**31 - 1

Fillings = Counter[tuple[int, int]]
"""Subjects, by a panel and by the variables that they have."""


@dataclass(frozen=True)
class Turnout:
    """Subjects who came in one round."""

    counts: Counts
    skipping: Fillings = field(default_factory=Fillings)
    """Those who lack part of the panel that their sheet ID gives, known variables included."""

    def __add__(self, more: "Turnout") -> "Turnout":
        counts = Counts.pooled([self.counts, more.counts], self.counts.patterns.shape[1])
        return Turnout(counts, self.skipping + more.skipping)


def missing_subjects(panels: Mapping[int, int], turnout: Turnout, settings: Settings) -> dict[int, int]:
    """A subject measured beyond any one panel, as in a pilot, counts toward each that they have whole."""
    known, counts = mask_for(settings, settings.known), turnout.counts
    if settings.method == "paper":
        return {panel: max(0, wanted - counts.measured_on(panel | known)) for panel, wanted in panels.items()}
    beyond = counts.beyond(panel | known for panel in panels)
    missing = {panel: max(0, wanted - beyond.measured_on(panel | known)) for panel, wanted in panels.items()}
    awaited = awaited_variables(panels, turnout, settings)
    for (panel, _), filled in fillings(missing, turnout, settings, awaited).items():
        missing[panel] = max(0, missing[panel] - filled)
    return missing


def awaited_variables(panels: Mapping[int, int], turnout: Turnout, settings: Settings) -> int:
    """Those that hardly anyone has of all who should, which are yet to come rather than skipped."""
    known = mask_for(settings, settings.known)
    lacking: Counter[int] = Counter()
    for (panel, measured), subjects in fillings(panels, turnout, settings).items():
        lacking.update(dict.fromkeys(members((panel | known) & ~measured), subjects))
    return mask_of(
        variable
        for variable, subjects in lacking.items()
        if subjects >= max(_FEWEST_AWAITED, _BLANKS_A_VALUE * turnout.counts.measured_on(1 << variable))
    )


def fillings(places: Mapping[int, int], turnout: Turnout, settings: Settings, awaited: int = 0) -> Fillings:
    """First by sheet ID, then by having just a panel, and then by having half of one or more."""
    known, counts = mask_for(settings, settings.known), turnout.counts
    free = Counter(dict(zip(counts.panel_runs[0].tolist(), counts.panel_subjects.tolist(), strict=True)))
    left, found = dict(places), Fillings()

    def fill(panel: int, measured: int, subjects: int) -> None:
        if subjects > 0:
            found[panel, measured] += subjects
            free[measured] -= subjects
            left[panel] -= subjects

    skips_count = settings.method != "paper"
    if skips_count:
        for (assigned, measured), subjects in turnout.skipping.items():
            panel, lacking = assigned & ~known, assigned & ~measured
            if panel in places and panel & measured and not lacking & awaited:
                fill(panel, measured, subjects)
    for panel in places:
        fill(panel, panel | known, min(free[panel | known], left[panel]))
    if skips_count:
        open_places = {panel: room for panel, room in left.items() if room > 0}
        unplaced = {measured: subjects for measured, subjects in free.items() if subjects > 0}
        for (panel, measured), subjects in _matched(open_places, unplaced, known, awaited).items():
            fill(panel, measured, subjects)
    for panel in places:
        fill(panel, panel | known, free[panel | known])
    return found


def _matched(places: Mapping[int, int], free: Mapping[int, int], known: int, awaited: int) -> Fillings:
    """Part of a panel can be part of several, so as many places as possible are filled, by maximum flow."""
    masks, panels = np.array(list(free), np.int64), list(places)
    edges = [
        (2 + row, 2 + len(masks) + column)
        for column, panel in enumerate(panels)
        for row in np.flatnonzero(
            (masks & ~(panel | known) == 0)
            & (~masks & (panel | known) & awaited == 0)
            & (2 * np.bitwise_count(masks & panel) >= panel.bit_count())
        ).tolist()
    ]
    if not edges:
        return Fillings()
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    # Node 0 is the source and 1 the sink. The sets of variables come next, and then the panels.
    capacities = dict.fromkeys(edges, _MOST_IN_A_FLOW)
    capacities |= {(0, node): subjects for node, subjects in enumerate(free.values(), 2)}
    capacities |= {(node, 1): room for node, room in enumerate(places.values(), 2 + len(masks))}
    nodes = 2 + len(masks) + len(panels)
    limits = [min(limit, _MOST_IN_A_FLOW) for limit in capacities.values()]
    network = csr_array(
        (np.array(limits, np.int32), np.array(list(capacities), np.int32).T), shape=(nodes, nodes)
    )
    flow = maximum_flow(network, 0, 1).flow[2 : 2 + len(masks), 2 + len(masks) :].tocoo()
    return Fillings(
        {
            (panels[column], int(masks[row])): int(n)
            for row, column, n in zip(flow.row, flow.col, flow.data, strict=True)
        }
    )
