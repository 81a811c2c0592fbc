"""Which subjects fill which places of a plan. One who skipped an item fills theirs all the same."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from engine.core.asked import passed_over
from engine.core.bitsets import mask_of, membership
from engine.core.counts import NOT_MEASURED, Counts, measured_masks
from engine.design.sharing import apportion
from planner.settings import Settings
from planner.setup.numbering import mask_for, numbered_follow_ups
from planner.study.overlaps import Sets

if TYPE_CHECKING:
    from planner.uploads.draws import Draws

_FEWEST_AWAITED, _BLANKS_A_VALUE = 5, 9
_MOST_IN_A_FLOW = 2**31 - 1

Fillings = Counter[tuple[int, int]]
"""Subjects, by a panel and by the variables that they have."""


@dataclass(frozen=True)
class Turnout:
    """Subjects who came in one round."""

    counts: Counts
    """All but the `drawn` and the `late`."""
    skipping: Fillings = field(default_factory=Fillings)
    """Those who lack part of the panel that their sheet ID gives, known variables included."""
    drawn: Fillings = field(default_factory=Fillings)
    """Those whose panel the round's open form drew. Each fills a place, on whichever panel."""
    late: Fillings = field(default_factory=Fillings)
    """Those who answered the open form of an earlier round, and fill no place in this one."""

    @property
    def subjects(self) -> int:
        return self.counts.total + self.drawn.total() + self.late.total()

    def joined_by(self, *others: "Turnout") -> "Turnout":
        """All at once, since pooling sorts every subject so far."""
        if not others:
            return self
        parts = (self, *others)
        counts = Counts.pooled((part.counts for part in parts), self.counts.patterns.shape[1])
        fillings = zip(*((part.skipping, part.drawn, part.late) for part in parts), strict=True)
        return Turnout(counts, *(sum(each, Fillings()) for each in fillings))


def turnout_of(
    counts: Counts,
    skipping: Fillings,
    draws: "Draws | None",
    number: int,
    places: Mapping[int, int],
    settings: Settings,
) -> Turnout:
    """Of one upload, in the round `number`. The paper's guarantee needs every panel full, drawn or not."""
    if draws is None or settings.method == "paper":
        return Turnout(counts, skipping)
    drawn, late = Fillings(), Fillings()
    for (answered, panel, measured), subjects in draws.tally(settings).items():
        on_time = answered >= number if answered else panel in places
        (drawn if on_time else late)[panel, measured] += subjects
    return Turnout(draws.others, skipping, drawn, late)


def credited(turnout: Turnout, places: Mapping[int, int], settings: Settings) -> Turnout:
    """As if each subject had the follow-ups of their panel that they rightly skipped.

    It keeps only which variables they have, and no values. The functions below expect it.
    """
    counts, follow_ups = turnout.counts, numbered_follow_ups(settings)
    if not (follow_ups and places and counts.total):
        return turnout
    known = mask_for(settings, settings.known)
    kinds: Counter[tuple[int, int]] = Counter()
    masks = measured_masks(counts.patterns).tolist(), passed_over(follow_ups, counts.patterns).tolist()
    for measured, skipped, subjects in zip(*masks, counts.subjects.tolist(), strict=True):
        kinds[measured, skipped] += subjects
    found: Counter[int] = Counter()
    left, skipping = Counter({panel | known: room for panel, room in places.items()}), Fillings()

    def credit(kind: tuple[int, int], panel: int, subjects: int) -> int:
        has = kind[0] | kind[1] & panel
        found[has] += subjects
        kinds[kind] -= subjects
        left[panel] -= subjects
        return has

    panels, having = list(left), defaultdict(list)
    for kind in kinds:
        having[kind[0]].append(kind)
    for (panel, measured), waiting in turnout.skipping.items():
        for kind in sorted(having[measured], key=lambda kind: -(kind[1] & panel).bit_count()):
            subjects = min(waiting, kinds[kind])
            if panel & ~(has := credit(kind, panel, subjects)):
                skipping[panel, has] += subjects
            waiting -= subjects
    # Without an ID, one who skipped a follow-up may fit several panels equally well.
    order, width = list(+kinds), len(settings.variables)
    homes = _nearest(panels, order, width)
    edges = [(row, column) for row, own in enumerate(homes) for column in own]
    rooms = [max(left[panel], 0) for panel in panels]
    for row, column, subjects in _flow([kinds[kind] for kind in order], rooms, edges):
        credit(order[row], panels[column], subjects)
    for kind, own in zip(order, homes, strict=True):
        if kinds[kind]:
            credit(kind, panels[own[0]] if own else follow_ups.variables, kinds[kind])
    rows = membership(found, width).astype(np.int8) - 1
    return Turnout(Counts.from_rows(rows, list(found.values())), +skipping)


def _nearest(panels: Sequence[int], kinds: Sequence[tuple[int, int]], width: int) -> list[list[int]]:
    """For each kind of subject, the places of the panels that hold all they have with the fewest blanks."""
    sets = Sets(membership((measured for measured, _ in kinds), width))
    blanks: list[dict[int, int]] = [{} for _ in kinds]
    for column, panel in enumerate(panels):
        for row in np.flatnonzero(sets.within(panel)).tolist():
            measured, skipped = kinds[row]
            blanks[row][column] = (panel & ~measured & ~skipped).bit_count()
    fewest = (min(own.values(), default=0) for own in blanks)
    return [[c for c in own if own[c] == least] for own, least in zip(blanks, fewest, strict=True)]


def missing_subjects(panels: Mapping[int, int], turnout: Turnout, settings: Settings) -> dict[int, int]:
    """Chance fills drawn panels unevenly, so what is left of the total is shared among those that lag."""
    missing = _missing_by_panel(panels, turnout, settings)
    if not turnout.drawn:
        return missing
    lagging, left = Counter(missing), max(0, sum(missing.values()) - turnout.drawn.total())
    for (panel, _), subjects in turnout.drawn.items():
        lagging[panel] -= subjects
    return dict(zip(panels, apportion([max(0, lagging[panel]) for panel in panels], left), strict=True))


def _missing_by_panel(panels: Mapping[int, int], turnout: Turnout, settings: Settings) -> dict[int, int]:
    """A subject measured beyond any one panel, as in a pilot, counts toward each that they have whole."""
    turnout = credited(turnout, panels, settings)
    known, counts = mask_for(settings, settings.known), turnout.counts
    sets, is_paper = Sets.measured_in(counts), settings.method == "paper"
    beyond = np.ones(len(sets.held), bool)
    for panel in () if is_paper else panels:
        beyond &= ~sets.within(panel | known)
    sets, subjects = Sets(sets.held[beyond]), counts.panel_subjects[beyond]
    missing = {
        panel: max(0, wanted - int(subjects[sets.holding(panel | known)].sum()))
        for panel, wanted in panels.items()
    }
    if is_paper:
        return missing
    awaited = awaited_variables(panels, turnout, settings)
    for (panel, _), filled in fillings(missing, turnout, settings, awaited).items():
        missing[panel] = max(0, missing[panel] - filled)
    return missing


def awaited_variables(panels: Mapping[int, int], turnout: Turnout, settings: Settings) -> int:
    """Those that hardly anyone has of all who should, which are yet to come rather than skipped."""
    known, counts = mask_for(settings, settings.known), turnout.counts
    filled = fillings(panels, turnout, settings)
    blanks = membership(((panel | known) & ~measured for panel, measured in filled), len(settings.variables))
    lacking = np.einsum("r,rv->v", np.array(list(filled.values()), float), blanks)
    having = np.einsum("r,rv->v", counts.subjects.astype(float), counts.patterns != NOT_MEASURED)
    return mask_of(np.flatnonzero(lacking >= np.maximum(_FEWEST_AWAITED, _BLANKS_A_VALUE * having)).tolist())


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
        for (panel, measured), subjects in _matched(open_places, unplaced, settings, awaited).items():
            fill(panel, measured, subjects)
    for panel in places:
        fill(panel, panel | known, free[panel | known])
    return found


def _matched(
    places: Mapping[int, int], free: Mapping[int, int], settings: Settings, awaited: int
) -> Fillings:
    """Part of a panel can be part of several, so as many places as possible are filled, by maximum flow."""
    masks, panels, known = list(free), list(places), mask_for(settings, settings.known)
    sets = Sets(membership(masks, len(settings.variables)))
    edges = [
        (row, column)
        for column, panel in enumerate(panels)
        for row in np.flatnonzero(
            sets.within(panel | known)
            & sets.holding((panel | known) & awaited)
            & (2 * sets.shared_with(panel) >= panel.bit_count())
        ).tolist()
    ]
    flow = _flow(list(free.values()), list(places.values()), edges)
    return Fillings({(panels[column], masks[row]): subjects for row, column, subjects in flow})


def _flow(
    free: Sequence[int], rooms: Sequence[int], edges: Sequence[tuple[int, int]]
) -> list[tuple[int, int, int]]:
    """Each edge that carries subjects from a group to a panel, with their number."""
    if not edges:
        return []
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    # Node 0 is the source and 1 the sink. The sets of variables come next, and then the panels.
    capacities = {(2 + row, 2 + len(free) + column): _MOST_IN_A_FLOW for row, column in edges}
    capacities |= {(0, node): subjects for node, subjects in enumerate(free, 2)}
    capacities |= {(node, 1): room for node, room in enumerate(rooms, 2 + len(free))}
    nodes = 2 + len(free) + len(rooms)
    limits = [min(limit, _MOST_IN_A_FLOW) for limit in capacities.values()]
    network = csr_array(
        (np.array(limits, np.int32), np.array(list(capacities), np.int32).T), shape=(nodes, nodes)
    )
    flow = maximum_flow(network, 0, 1).flow[2 : 2 + len(free), 2 + len(free) :].tocoo()
    return list(zip(flow.row.tolist(), flow.col.tolist(), flow.data.tolist(), strict=True))
