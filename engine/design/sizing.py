"""How many subjects to ask for in a round. As in a group-sequential design, an open pair's about double."""

from math import inf, log

import numpy as np

from engine.core.arrays import Floats
from engine.design.aiming import MOST_STEPS
from engine.design.allowance import Limits
from engine.design.layout import Layout
from engine.design.prospects import Prospects, subjects_to_rule_out
from engine.design.sharing import FEWEST_WORTH_A_PANEL, with_any_remainder

_FEWEST_A_ROUND = 3 * FEWEST_WORTH_A_PANEL


def round_size(prospects: Prospects, so_far: float, limits: Limits) -> int:
    layout, tests, is_open = prospects.layout, prospects.ruling_out, prospects.is_open
    freedom, have = (own[tests.kinds[is_open], 0] for own in (tests.degrees_of_freedom, tests.subjects))
    steps = steps_for(layout, prospects.min_strength, freedom, have, so_far)
    steps /= prospects.asked.shares(prospects.pairs[is_open]) / prospects.design_effect
    return sized(layout, steps.sum() / max(len(steps), 1), len(steps), so_far, limits)


def steps_for(layout: Layout, min_strength: float, freedom: Floats, have: Floats, so_far: float) -> Floats:
    """The further subjects for each open pair, whose test has these degrees of freedom and subjects."""
    times = layout.problem.tuning.later_step if so_far else 1.0
    return np.maximum(times * subjects_to_rule_out(min_strength, freedom), have)


def sized(layout: Layout, step: float, pairs: float, so_far: float, limits: Limits) -> int:
    """A round that gives so many open pairs a `step` more subjects each, within the `limits`."""
    tuning = layout.problem.tuning
    wanted = max(step * panels_to_hold(layout, pairs), tuning.least_growth * so_far, _FEWEST_A_ROUND)
    if limits.rounds:
        wanted *= max(tuning.haste / limits.rounds**2, 1)
        return max(int(min(wanted, limits.share(tuning, so_far) * limits.left)), 1)
    wanted = min(wanted, (tuning.later_of_budget if so_far else tuning.first_of_budget) * limits.budget)
    # A round that may run only some of the panels should not heap a whole round's subjects on them.
    return with_any_remainder(max(wanted * share_runnable(layout, pairs), _FEWEST_A_ROUND), limits.left)


def panels_to_hold(layout: Layout, pairs: float) -> float:
    """One pair takes one panel, and all of them take the naive design's. A power law joins the two."""
    for_all = layout.panels_for_all_pairs
    if layout.problem.forms:  # The pairs are then as if thrown onto the forms at random.
        return for_all * (1 - (1 - 1 / for_all) ** pairs)
    every = max(len(layout.problem.measurable_questions), for_all, 2)
    return min(pairs, every) ** (log(for_all) / log(every)) if pairs else 0.0


def share_runnable(layout: Layout, pairs: float) -> float:
    """Of the panels that so many pairs need, those that one round may have."""
    return min(min(layout.problem.max_panels or inf, MOST_STEPS) / max(panels_to_hold(layout, pairs), 1), 1.0)
