"""Signs that the subjects are not all drawn from one population, or that blanks are not by design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.bitsets import Masks, members, membership
from engine.core.counts import INDEPENDENT, NOT_MEASURED, Counts
from engine.core.sample import Sample
from engine.independence.sandwich import Rows, effective_counts
from planner.follow_ups import follow_ups_of
from planner.results import EARLIER
from planner.settings import Settings, Variable
from planner.setup.numbering import numbered_follow_ups
from planner.study.blanks import form_of_each, forms_seen
from planner.study.overlaps import Sets
from planner.study.places import Turnout, credited
from planner.text.labels import label, mention
from planner.text.rounds import round_name

Round = tuple[int, Counts, Sequence[int]]
"""A round's number, its subjects, and its planned panels as masks. Earlier data have none."""

FALSE_ALARMS = 0.01
"""The chance that a sound study is ever told of a difference, over all its variables and rounds."""

_SMALLEST_GROUP = 5
# With vast counts even a trifle is beyond chance. It must be this much of the state's share.
_SMALLEST_CHANGE = 0.01
_MANY_BLANKS = 0.1
_MANY_BLANKS_IN_ONE = 0.2
_FEWEST_BLANKS = 10
_COMMON_SET = 0.05
_MOST_SETS = 1000
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class _Difference:
    """A variable's most surprising state, in one group against all the others."""

    z: float
    group: int
    state: int
    inside: float
    outside: float


def variance_inflation(sample: Sample, cardinalities: Sequence[int]) -> list[float]:
    """For each variable, how many times more its shares vary than with independent subjects."""
    if (sample.clusters == INDEPENDENT).all():
        return [1.0] * len(cardinalities)
    rows = Rows.of(Sample(replace(sample.counts, weights=None)))
    everyone, heads = np.arange(len(sample.heads)), sample.together.diagonal()
    effective = (effective_counts(rows, everyone, v, states).sum() for v, states in enumerate(cardinalities))
    return [max(own / max(worth, 1.0), 1.0) for own, worth in zip(heads, effective, strict=True)]


def assumption_warnings(
    settings: Settings, rounds: Sequence[Round], inflation: Sequence[float] = ()
) -> tuple[str, ...]:
    """Rounds that hold different clusters differ by that `inflation`."""
    rounds = [entry for entry in rounds if entry[1].total]
    if not rounds:
        return ()
    return (
        *_differences(settings, rounds, inflation or [1.0] * len(settings.variables)),
        *_blanks(settings, rounds),
    )


def _differences(settings: Settings, rounds: Sequence[Round], inflation: Sequence[float]) -> list[str]:
    patterns = np.concatenate([counts.patterns for _, counts, _ in rounds])
    # Python integers, once floats could no longer subtract a common state from a total exactly.
    exact = float if sum(counts.total for _, counts, _ in rounds) < 2**53 else object
    subjects = np.concatenate([counts.subjects.astype(exact) for _, counts, _ in rounds])
    round_of = np.repeat(np.arange(len(rounds)), [len(counts.patterns) for _, counts, _ in rounds])
    sets, forms = [counts.panel_runs[0] for _, counts, _ in rounds], []
    if rounds[0][0] == EARLIER:
        # Nobody planned their blanks, so only the forms that they seem to have had are compared.
        forms = forms_seen(rounds[0][1])
        sets[0] = form_of_each(rounds[0][1], forms)
    masks = np.repeat(np.concatenate(sets), np.concatenate([np.diff(c.panel_runs[1]) for _, c, _ in rounds]))
    # Having a follow-up goes with its filter by design.
    panels, panel_of = np.unique(masks & ~numbered_follow_ups(settings).variables, return_inverse=True)
    # Scattered blanks make any number of tiny panels. Past the largest, they only serve as "the others".
    ranked = np.argsort(-np.bincount(panel_of, subjects.astype(float)), kind="stable")
    panels, panel_of = panels[ranked[:_MOST_SETS]], np.minimum(np.argsort(ranked), _MOST_SETS)[panel_of]

    # The study is looked at after every round, and the shares 1/(r(r+1)) of all those looks sum to 1.
    level = FALSE_ALARMS / (len(rounds) * (len(rounds) + 1)) / len(settings.variables) / min(len(rounds), 2)
    found, on_a_panel = [], masks != 0
    for variable, column, wider in zip(
        settings.variables, np.ascontiguousarray(patterns.T), inflation, strict=True
    ):
        seen = np.flatnonzero(column != NOT_MEASURED)
        by_round = _largest_difference(
            round_of[seen], len(rounds), column[seen], subjects[seen], level, wider
        )
        seen = seen[on_a_panel[seen]]
        by_panel = _largest_difference(panel_of[seen], len(panels), column[seen], subjects[seen], level)
        # Rounds have different panels, so one cause shows in both comparisons: the clearer is told.
        if by_round and (not by_panel or by_round.z >= by_panel.z):
            group = round_name(rounds[by_round.group][0])
            found.append((by_round.z, _describe(settings, variable, by_round, "rounds", group)))
        elif by_panel and panels[by_panel.group] in forms:
            group = _form_name(int(panels[by_panel.group]), settings)
            found.append((by_panel.z, _describe(settings, variable, by_panel, "forms", group)))
        elif by_panel:
            group = _panel_name(panels[by_panel.group], settings)
            found.append((by_panel.z, _describe(settings, variable, by_panel, "panels", group)))
    warnings = [text for _, text in sorted(found, reverse=True)]
    if len(warnings) > _MOST_WARNINGS + 1:
        rest = len(warnings) - _MOST_WARNINGS
        return [*warnings[:_MOST_WARNINGS], f"{rest} more variables differ between rounds, panels or forms."]
    return warnings


def _largest_difference(
    groups: NDArray[np.integer],
    named: int,
    states: NDArray[np.int8],
    subjects: NDArray[Any],
    level: float,
    inflation: float = 1.0,
) -> _Difference | None:
    """Test each state in the first `named` groups against the rest, at `level` in all (Bonferroni)."""
    if not len(groups) or groups.min() == groups.max():
        return None
    table = np.zeros((int(groups.max()) + 1, int(states.max()) + 1), subjects.dtype)
    np.add.at(table, (groups, states), subjects)
    sizes, totals = table.sum(axis=1), table.sum(axis=0)
    total = totals.sum()
    tested = np.flatnonzero(np.minimum(sizes, total - sizes)[:named] >= _SMALLEST_GROUP)
    present = np.flatnonzero(totals > 0)
    if not len(tested) or len(present) < 2:
        return None
    # With two states, or two groups, the second says nothing that the first did not.
    present = present[:1] if len(present) == 2 else present
    tested = tested[-1:] if np.count_nonzero(sizes) == 2 else tested
    hits = table[np.ix_(tested, present)]
    misses, other_hits = sizes[tested, None] - hits, totals[present] - hits
    cells = np.array([hits, misses, other_hits, total - hits - misses - other_hits]).astype(float)
    inside, outside = cells[0] / (cells[0] + cells[1]), cells[2] / (cells[2] + cells[3])
    rarer = np.minimum(cells[0] + cells[2], cells[1] + cells[3]) / float(total)
    z = np.where(np.abs(inside - outside) >= _SMALLEST_CHANGE * rarer, _z_scores(cells) / inflation**0.5, 0)
    best = np.unravel_index(z.argmax(), z.shape)
    if z[best] <= -NormalDist().inv_cdf(level / z.size / 2):
        return None
    return _Difference(z[best], int(tested[best[0]]), int(present[best[1]]), inside[best], outside[best])


def _z_scores(cells: NDArray[np.float64]) -> NDArray[np.float64]:
    """The root of the G statistic of 2×2 tables, each moved half a subject towards independence.

    Unlike Pearson's statistic it keeps a normal tail when a state is rare or a group is small.
    """
    a, b, c, d = cells
    total = cells.sum(axis=0)
    expected = np.array([(a + b) * (a + c), (a + b) * (b + d), (c + d) * (a + c), (c + d) * (b + d)]) / total
    excess = (a * d - b * c) / total
    excess = np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0)
    ratio = np.maximum(np.array([excess, -excess, -excess, excess]) / expected, -1 + 1e-15)
    g = 2 * (expected * ((1 + ratio) * np.log1p(ratio) - ratio)).sum(axis=0)
    return np.asarray(np.sqrt(np.maximum(g, 0)))


def _panel_name(mask: int, settings: Settings) -> str:
    measured = [settings.names[variable] for variable in members(mask)]
    accounted_for = {*measured, *follow_ups_of(settings)}
    lacking = [name for name in settings.names if name not in accounted_for]
    if len(measured) <= max(len(lacking), settings.panel_size + len(settings.known)):
        return "panel " + mention(settings, *measured, joint=" + ")
    lacked = mention(settings, *lacking, joint=" + ")
    return f"subjects who lack only {lacked}" if lacking else "subjects with every variable"


def _form_name(mask: int, settings: Settings) -> str:
    has, lacks = ([n for v, n in enumerate(settings.names) if mask >> v & 1 == on] for on in (1, 0))
    if 0 < len(lacks) < len(has):
        return f"the form without {mention(settings, *lacks)},"
    return f"the form with {mention(settings, *has)},"


def _describe(settings: Settings, variable: Variable, difference: _Difference, kind: str, group: str) -> str:
    advice = {
        "rounds": "Check whether recruitment or measurement changed",
        "forms": "Check whether the forms went to different people, or asked it in another way or order",
        "panels": "Check that subjects get their panels at random and that blanks do not "
        "depend on the results",
    }
    return (
        f'"{label(settings, variable.name)}" differs between {kind} beyond chance: '
        f'"{variable.states[difference.state]}" is '
        f"{100 * difference.inside:.3g}% in {group} and {100 * difference.outside:.3g}% in the others. "
        f"{advice[kind]}, since the result assumes one population."
    )


def answer_rate(settings: Settings, rounds: Sequence[Round]) -> float:
    """The share of the values assigned that came back."""
    assigned, blank = _over_rounds(settings, rounds).sum(axis=1)
    return float(1 - blank / assigned) if assigned else 1.0


def _over_rounds(settings: Settings, rounds: Sequence[Round]) -> NDArray[np.float64]:
    found = (
        _assigned_and_blank(credited(Turnout(counts), dict.fromkeys(planned, 0), settings).counts, planned)
        for number, counts, planned in rounds
        if counts.total and number != EARLIER
    )
    return sum(found, np.zeros((2, len(settings.variables))))


def _blanks(settings: Settings, rounds: Sequence[Round]) -> Iterator[str]:
    assigned, blank = _over_rounds(settings, rounds)
    many = [
        f'"{label(settings, name)}" (about {blank[v] / assigned[v]:.0%})'
        for v, name in enumerate(settings.names)
        if blank[v] >= max(_FEWEST_BLANKS, _MANY_BLANKS_IN_ONE * assigned[v])
    ]
    risk = "If whether a value is blank depends on the result, the graph may be biased."
    if many:
        yield f"Many assigned values came back blank for {', '.join(many)}. {risk}"
    elif blank.sum() >= max(_FEWEST_BLANKS, _MANY_BLANKS * assigned.sum()):
        yield f"About {blank.sum() / assigned.sum():.0%} of the assigned values came back blank. {risk}"


def _assigned_and_blank(counts: Counts, planned: Sequence[int]) -> NDArray[np.float64]:
    """For each variable, the subjects assigned it and those of them who lack it.

    A subject is taken to be from the smallest panel or ballot that has all their values. Where several
    do, the subject is shared among them, by which variables the round's other subjects seem to lack.
    """
    largest = np.argsort(-counts.panel_subjects.astype(float), kind="stable")[:_MOST_SETS]
    masks, subjects = counts.panel_runs[0][largest], counts.panel_subjects[largest].astype(float)
    width = counts.patterns.shape[1]
    panels = sorted({*planned, *_ballots(masks, subjects, planned)})
    if not panels:
        return np.zeros((2, width))
    whole, held = np.array([mask in panels for mask in masks.tolist()]), membership(masks, width)
    assigned = subjects[whole] @ held[whole]
    partial, subjects = Sets(held[~whole]), subjects[~whole]
    sizes = np.array([np.where(partial.within(panel), panel.bit_count(), np.inf) for panel in panels]).T
    sets, homes = np.nonzero((sizes == sizes.min(axis=1, keepdims=True)) & np.isfinite(sizes))
    asked = membership(panels, width)[homes].astype(float)
    lacking = asked - partial.held[sets]
    weights = np.ones(len(sets))
    for _ in range(10 if len(sets) else 1):
        shares = subjects[sets] * weights / np.bincount(sets, weights)[sets]
        totals = np.array([assigned + shares @ asked, shares @ lacking])
        weights = np.exp(lacking @ np.log((totals[1] + 1) / (totals[0] + 2)) / lacking.sum(axis=1))
    return totals


def _ballots(masks: Masks, subjects: NDArray[np.float64], planned: Sequence[int]) -> list[int]:
    """Designs that the data follow though the plan does not: common sets that are part of no fuller one.

    A variable that nobody has is no part of a design, so a planned panel that lacks only such stays one.
    """
    seen, present = int(np.bitwise_or.reduce(masks)), set(masks.tolist())
    common = masks[subjects >= max(_FEWEST_BLANKS, _COMMON_SET * subjects.sum())].tolist()
    panels = {panel & seen for panel in planned}
    fuller = {*common, *(panels & present)}
    return [mask for mask in common if sum(not mask & ~other for other in fuller) == 1 and mask not in panels]
