"""What is read from the replays. No figure is scaled to fit a benchmark."""

from functools import lru_cache
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Forecast
from engine.core.strength import nats_of_strength
from engine.design.allowance import Limits
from engine.design.layout import Layout
from engine.design.replay.made_up import made_up, shares_by_probe
from engine.design.replay.rounds import Ends, run
from engine.design.replay.stand_ins import REPLAYS
from engine.design.replay.studies import Studies

_AHEAD = (0.025, 0.5, 0.975)
_SAVING = (0.1, 0.25, 0.975)
"""The quantiles that are reported. A saving gets published, so three replays in four exceed its figure."""
_LEAST_WIDTH, _LEAST_ERROR = 2, 1.5
"""Replays know nothing of their own errors. So a saving's range spans at least the first factor, and a
forecast's runs at least the second either way."""
_FEWEST, _MOST_TIMES, _STEPS_A_DOUBLING, _MOST_STEPS = 10, 16, 4, 64
"""The naive design's links are counted from so many subjects up to so many times the study's."""
_NONE = Forecast(0, 0, 0)


class Share(NamedTuple):
    low: float
    mean: float
    high: float


class Course(NamedTuple):
    """How a study with no data yet should go, within its budget and its rounds."""

    subjects: Forecast
    rounds: Forecast
    finishing: float
    """The share of the replays that leave no pair open."""
    found: Share
    """Of the links that reach `min_strength`."""
    resolution: Share


def forecast(studies: Studies, aimed: bool, so_far: float) -> Forecast:
    """The further subjects to settle every pair."""
    low, likely, high = _spread(run(studies, aimed, so_far, Limits()).subjects)
    return Forecast(min(low, ceil(likely / _LEAST_ERROR)), likely, max(high, ceil(likely * _LEAST_ERROR)))


@lru_cache(maxsize=16)
def outlook(layout: Layout, aimed: bool, min_strength: float) -> Forecast:
    """The same, before there are data."""
    if not len(layout.problem.measurable_questions):
        return _NONE
    return forecast(Studies.as_it_stands(layout, min_strength, made_up(layout, ())), aimed, 0)


@lru_cache(maxsize=16)
def course(layout: Layout, aimed: bool, limits: Limits) -> Course:
    if not len(layout.problem.measurable_questions):
        return Course(_NONE, _NONE, 1.0, Share(0, 0, 0), Share(0, 0, 0))
    studies, subjects, rounds = _ends(layout, aimed, limits)
    _, effects, weights = studies.stand_ins
    wanted = weights * (effects.min(axis=0) ** 2 >= 2 * nats_of_strength(studies.min_strength))
    has_some = wanted.any(axis=1)
    found = (wanted * studies.is_found)[has_some].sum(axis=1) / wanted[has_some].sum(axis=1)
    return Course(
        _spread(subjects),
        _spread(rounds),
        float(np.mean(~studies.is_open.any(axis=1))),
        _share(found),
        _share(studies.upper_limits.max(axis=1)),
    )


def power(layout: Layout, aimed: bool, limits: Limits, strengths: tuple[float, ...]) -> list[Share]:
    """For each strength, the share of such links that a study finds.

    The other goals do not aim at links, so they are replayed as one even round of all the subjects.
    """
    if not len(layout.problem.measurable_questions):
        return [Share(0, 0, 0)] * len(strengths)
    if layout.problem.settles_pairs:
        studies = _ends(layout, aimed, limits, strengths).studies
    else:
        studies = Studies.as_it_stands(layout, 0.0, made_up(layout, strengths))
        noise = studies.noise(np.random.default_rng(1))
        studies = studies.after(studies.even(np.full(REPLAYS, float(limits.left))), noise)
    return list(map(_share, shares_by_probe(studies.is_found, strengths)))


def naive_to_finish(studies: Studies, unplanned: int, least: int) -> Forecast:
    """Its range is widened upward, since what the replays leave out mostly delays a naive finish."""
    planned = run(studies.afresh(np.random.default_rng(2)), False, unplanned, Limits()).subjects
    low, likely, high = (max(own, least - unplanned) for own in _spread(planned, _SAVING))
    return Forecast(unplanned + low, unplanned + likely, unplanned + max(high, _LEAST_WIDTH * low))


def naive_curve(studies: Studies, planned: int, unplanned: int, most: int) -> tuple[Forecast, ...]:
    """The subjects with which the naive design first has one link, two, and so on up to the `most`."""
    largest = _MOST_TIMES * float(planned)
    steps = min(ceil(_STEPS_A_DOUBLING * log2(largest / _FEWEST)) + 1, _MOST_STEPS)
    random, sizes = np.random.default_rng(2), np.append(0, np.geomspace(_FEWEST, largest, steps))
    studies = studies.afresh(random)
    links = [studies.links]
    while len(links) < len(sizes) and links[-1].min() < most:
        added = np.full(REPLAYS, sizes[len(links)] - sizes[len(links) - 1])
        studies = studies.after(studies.even(added), studies.noise(random))
        links.append(np.maximum(studies.links, links[-1]))
    # Counts rise in steps, so half a link less finds the middle of the step.
    wanted, reached = np.arange(most) + 0.5, sizes[: len(links)]
    needed = [np.interp(wanted, own, reached, right=sizes[-1]) for own in np.transpose(links)]
    # Widening a range must not make either of its ends double back.
    curve = unplanned + np.maximum.accumulate([_to_find(own) for own in np.transpose(needed)])
    return tuple(Forecast(*map(int, own)) for own in curve)


def _ends(layout: Layout, aimed: bool, limits: Limits, probed: tuple[float, ...] = ()) -> Ends:
    min_strength = layout.problem.min_strength
    studies = Studies.as_it_stands(layout, min_strength, made_up(layout, probed))
    return run(studies, aimed, 0, limits, outlook(layout, aimed, min_strength).likely <= limits.left)


def _spread(values: Floats, quantiles: tuple[float, ...] = _AHEAD) -> Forecast:
    return Forecast(*map(ceil, np.quantile(values, quantiles).round(6)))


def _to_find(subjects: Floats) -> Floats:
    low, likely, high = np.quantile(subjects, _SAVING)
    wider = max(_LEAST_WIDTH * low / high, 1) ** 0.5 if high else 1.0
    return np.ceil([low / wider, likely, high * wider])


def _share(values: Floats) -> Share:
    low, _, high = np.quantile(values, _AHEAD).tolist() if len(values) else (0.0, 0.0, 1.0)
    mean = float(values.mean()) if len(values) else 0.0
    return Share(min(low, mean), mean, max(high, mean))
