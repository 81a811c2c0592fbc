"""Replayed studies taken to their end. Rounds have the real study's sizes, but panels are only counted."""

from math import ceil
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Truths
from engine.design import sizing
from engine.design.allowance import Limits
from engine.design.layout import Layout
from engine.design.replay.stand_ins import REPLAYS
from engine.design.replay.studies import Studies

_PROMISING = (0.08, 0.16, 0.3, 0.6)
"""A study that cannot finish aims at one of these shares of its pairs, whichever finds most links."""
_MOST_ROUNDS = 40
_TINY = 1e-9


class Ends(NamedTuple):
    studies: Studies
    subjects: Floats
    """The further ones of each study."""
    rounds: Floats


def run(studies: Studies, aimed: bool, so_far: float, limits: Limits, can_finish: bool = True) -> Ends:
    """Until each has finished, or has reached its `limits`. Each has at least one more round."""
    layout, random, (spent, rounds) = studies.layout, np.random.default_rng(1), np.zeros((2, REPLAYS))
    for number in range(min(limits.rounds or _MOST_ROUNDS, _MOST_ROUNDS)):
        is_open = studies.is_open & (studies.stand_ins.weights > 0)
        running = np.flatnonzero((is_open.any(axis=1) | (number == 0)) & (spent + 1 <= limits.left))
        if not len(running):
            break
        sizes, (steps, pairs) = np.zeros(REPLAYS), _steps(studies, so_far + number)
        for own in running:
            left = limits.after(spent[own], number)
            sizes[own], taken = _size(layout, steps[own], pairs[own], so_far + spent[own], left)
            rounds[own] += taken
        if not (aimed and so_far + number):
            choices = [studies.even(sizes / (layout.useful_share if aimed else 1))]
        elif can_finish:
            choices = [_to_settle(studies, sizes)]
        else:
            choices = _to_find_links(studies, sizes)
        # Where both the panels and the rounds are limited, some pairs must go without.
        reach = _reach(studies, pairs, random) if limits.rounds else 1.0
        noise = studies.noise(random)
        studies = max(
            (studies.after(reach * added, noise) for added in choices), key=lambda own: own.links.sum()
        )
        spent += sizes
    return Ends(studies, spent, rounds)


def _size(layout: Layout, step: float, pairs: float, so_far: float, limits: Limits) -> tuple[float, int]:
    """Subjects and rounds. The many small rounds that a limit on panels makes are replayed as one."""
    size = sizing.sized(layout, step, pairs, so_far, limits)
    whole = size if limits.rounds else min(size / sizing.share_runnable(layout, pairs), limits.left)
    return whole, ceil(round(whole / size, 6))


def _steps(studies: Studies, so_far: float) -> tuple[Floats, Floats]:
    """In each study, the mean further subjects for an open pair, and the number of those pairs."""
    (tests, _, weights), (_, freedom, have, _) = studies.stand_ins, studies.ruling_out
    steps = sizing.steps_for(studies.layout, studies.min_strength, freedom, have, so_far) / tests.asked[0, 0]
    pairs = (weights * studies.is_open).sum(axis=1)
    return (weights * studies.is_open * steps).sum(axis=1) / np.maximum(pairs, _TINY), pairs


def _reach(studies: Studies, pairs: Floats, random: np.random.Generator) -> Floats:
    """For each pair, the multiple of its subjects that it gets if only some panels are run."""
    shares = np.array([[sizing.share_runnable(studies.layout, own)] for own in pairs])
    return (random.random(studies.is_found.shape) < shares) / shares


def _to_settle(studies: Studies, subjects: Floats) -> Floats:
    """Spare places can open settled pairs again. In a third of the replays they go to the directions."""
    is_spread = np.arange(REPLAYS)[:, None] >= REPLAYS / 3
    return _aimed(studies, subjects, studies.is_open) * (studies.is_open | is_spread)


def _to_find_links(studies: Studies, subjects: Floats) -> list[Floats]:
    """A choice for each share of the pairs, which are ranked by an upper confidence bound."""
    bounds = studies.finding.high(1.0) * ~studies.is_found
    lines = np.quantile(bounds[:, studies.stand_ins.weights[0] > 0], 1 - np.array(_PROMISING), axis=1)
    # Such a study can pick pairs that share panels well. How well is unknown, so the replays span it.
    packing = np.linspace(0, not studies.layout.problem.forms, REPLAYS)
    return [_aimed(studies, subjects, ~studies.is_found & (bounds >= own[:, None]), packing) for own in lines]


def _aimed(studies: Studies, subjects: Floats, targets: Truths, packing: Floats | float = 0.0) -> Floats:
    """What each test gets if the targets share the subjects evenly, and the rest fill their panels.

    With a `packing` of 1, the targets need no more panels than they would fill.
    """
    layout, (tests, _, weights) = studies.layout, studies.stand_ins
    pairs, even = (weights * targets).sum(axis=1), studies.even(subjects / layout.useful_share)
    # A whole table brings a third variable along, and so three pairs.
    has_table = studies.ruling_out.degrees_of_freedom > studies.finding.degrees_of_freedom
    slots = pairs + 2 * (weights * targets * has_table).sum(axis=1)
    usual = np.minimum([sizing.panels_to_hold(layout, own) for own in slots], pairs).clip(1)
    fewest = (pairs / (weights * tests.even[0, 0]).sum(axis=1)).clip(1, usual)
    focused = np.maximum((subjects / usual * (usual / fewest) ** packing)[:, None] * tests.aimed, even)
    left = (weights * (even[0, 0] - focused[0, 0] * targets)).sum(axis=1).clip(0)
    rest = left / np.maximum((weights * even[0, 0] * ~targets).sum(axis=1), _TINY)
    return np.where(targets, focused, rest[:, None] * even)
