"""Two ways to lower the ceiling round by round, bringing in families and cuts as they are needed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.search.programme.blend import Blend, blend_of, outline_of
from engine.search.programme.certificate import Certificate, certify
from engine.search.programme.cuts import distinct
from engine.search.programme.model import Model
from engine.search.programme.orders import Found
from engine.search.programme.pruning import Candidates
from engine.search.programme.separation import new_cuts, recalled_cuts
from engine.search.programme.smoothing import smoothed_prices

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_POOL_SIZE = 1500
_LEAST_GAIN = 1e-11
_WEIGHT_OF_PRESENT_COST = 0.05

_SHORTLIST = 40
_SWEEPS = 15
# The heat is at most this share of the gap for each variable, since smoothing widens the gap in proportion.
_HEAT = 0.5
_COOLING = 0.85
_FADING = 0.05

_FIRST_COLUMNS = 30
_LATER_COLUMNS = 6


class Round(NamedTuple):
    certificate: Certificate
    blend: Blend


@dataclass
class Experience:
    """What one row of scores passes on to the next. Its arrays are replaced and never written to."""

    cuts: Integers
    prices: Floats
    pool: Integers
    """Cuts that have had a price."""
    lately: Floats
    """For every family, about the least that it has cost of late."""

    def remember(self, candidates: Candidates, certificate: Certificate, fading: float) -> None:
        self.pool = distinct(np.concatenate([self.pool, certificate.cuts]))[-_POOL_SIZE:]
        self.lately = self.lately + fading
        self.lately[candidates.numbers] = np.minimum(self.lately[candidates.numbers], certificate.costs)

    def shortlist(
        self, candidates: Candidates, certificate: Certificate, found: Found, each: int
    ) -> Integers:
        """Each variable's most promising places. Ranked by present cost alone, the list would swing about."""
        costs = self.lately[candidates.numbers] + _WEIGHT_OF_PRESENT_COST * certificate.costs
        # With a graph among the families, no set of cuts can leave the programme infeasible.
        costs[(candidates.numbers == found.graph[candidates.child]) | (candidates.parents == 0)] = -1.0
        return candidates.cheapest(costs, each)


def smoothed_rounds(
    candidates: Candidates, certificate: Certificate, found: Found, experience: Experience
) -> Iterator[Round]:
    """Cheap rounds that come near the linear programme's optimum."""
    cuts, prices = certificate.cuts, certificate.prices
    heat = _HEAT * (certificate.ceiling - found.value) / len(found.graph)
    for number in count():
        experience.remember(candidates, certificate, _FADING * heat)
        shortlist = candidates.only(experience.shortlist(candidates, certificate, found, _SHORTLIST))
        gap_share = max(certificate.ceiling - found.value, _LEAST_GAIN) / len(found.graph)
        heat = min(heat, _HEAT * gap_share)
        heats = np.linspace(heat, _COOLING * heat, _SWEEPS)
        heat *= _COOLING
        prices, weights = smoothed_prices(shortlist, cuts, prices, heats)
        certificate = certify(candidates, cuts, prices)
        blend = outline_of(shortlist, weights)
        yield Round(certificate, blend)
        added = recalled_cuts(experience.pool, blend), new_cuts(blend, level=1 + number % 2, seed=number)
        cuts = distinct(np.concatenate([certificate.cuts, *added]))
        prices = np.concatenate([certificate.prices, np.zeros(len(cuts) - len(certificate.cuts))])


def exact_rounds(
    candidates: Candidates, certificate: Certificate, found: Found, experience: Experience
) -> Iterator[Round]:
    """Rounds of HiGHS's simplex method, which end when no family and no cut is left to add."""
    experience.remember(candidates, certificate, 0.0)
    feasible = np.flatnonzero(candidates.numbers == found.graph[candidates.child])
    model = Model(candidates)
    model.add_columns(experience.shortlist(candidates, certificate, found, _FIRST_COLUMNS))
    model.add_cuts(certificate.cuts)
    for number in count():
        solution = model.solve()
        if solution is None:
            return
        certificate = certify(candidates, model.cuts, solution.prices)
        experience.remember(candidates, certificate, 0.0)
        used = np.flatnonzero(solution.weights > 1e-6)
        used = used[model.columns[used].argsort()]
        places = model.columns[used]
        blend = blend_of(candidates.only(places), solution.weights[used])
        yield Round(certificate, blend)
        found_cuts = [new_cuts(blend, level, number) for level in (1, 2)]
        cuts = distinct(np.concatenate([recalled_cuts(experience.pool, blend), *found_cuts]))
        # A family is worth adding if it costs less than one that the solution uses.
        dearest_used = np.maximum.reduceat(certificate.costs[places], blend.start[:-1])
        excess = certificate.costs - dearest_used[candidates.child]
        excess[model.columns] = 0.0
        columns = candidates.cheapest(excess, _LATER_COLUMNS)
        columns = columns[excess[columns] < -_LEAST_GAIN]
        if not len(cuts) and not len(columns):
            return
        model.retire(kept=feasible)
        model.add_columns(columns)
        model.add_cuts(cuts)
