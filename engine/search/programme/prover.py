"""Branch, cut and price, for one row of scores after another."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.families import Families
from engine.search.programme.branching import branch
from engine.search.programme.certificate import Certificate, certify
from engine.search.programme.cuts import charged, distinct
from engine.search.programme.model import Model
from engine.search.programme.orders import Found, better, climb, order_following
from engine.search.programme.pruning import Candidates, with_scores
from engine.search.programme.separation import violated

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_FAMILIES_AT_A_TIME = 6
_POOL_SIZE = 1000
_KICKS = 10
_ROUNDING = 1e-11
# Counts of work are the real limits, so that results repeat. No row should come near this one.
_BACKSTOP_SECONDS = 600.0


class Stage(NamedTuple):
    """So many rounds of cuts and pricing, and then branching that stores up to `2 ** size` sets."""

    rounds: int
    size: int


class Proof(NamedTuple):
    found: Found
    bound: float
    certificate: Certificate
    stopped: bool


class Prover:
    """Each row starts from the cuts, families and basis that the last one left. One thread only."""

    def __init__(self, families: Families, cuts: Integers, prices: Floats) -> None:
        self._families = families
        self._model = Model(families)
        self._pool = self._cuts = cuts
        self._prices = prices

    def prove(
        self, scores: Floats, candidates: Candidates, found: Found, tolerance: float, stages: Sequence[Stage]
    ) -> Proof:
        """Work through the stages until no graph can beat the best found by more than `tolerance`."""
        deadline = time.monotonic() + _BACKSTOP_SECONDS
        certificate = certify(candidates, self._cuts, self._prices)
        self._model.set_losses(candidates.scores[candidates.start[:-1]][self._families.child] - scores)
        # The graph in hand keeps the programme feasible whatever cuts are added.
        self._model.add_columns(
            np.concatenate([found.graph, _cheapest(candidates, certificate.costs, np.inf)])
        )
        if not len(self._model.cuts):
            self._model.add_cuts(self._cuts)
        bound = certificate.ceiling
        for rounds, size in stages:
            if bound <= found.value + tolerance + _ROUNDING or time.monotonic() > deadline:
                break
            certificate, found = self._tighten(scores, candidates, certificate, found, tolerance, rounds)
            bound = min(bound, certificate.ceiling)
            if size and bound > found.value + tolerance + _ROUNDING:
                branched = branch(candidates, certificate, found.value + tolerance, size)
                bound = min(bound, branched.bound)
                if branched.order is not None:
                    found = better(found, climb(candidates, branched.order, 0))
        self._cuts, self._prices = certificate.cuts, certificate.prices
        return Proof(found, max(bound, found.value), certificate, bound > found.value + tolerance + _ROUNDING)

    def _tighten(
        self,
        scores: Floats,
        candidates: Candidates,
        best: Certificate,
        found: Found,
        tolerance: float,
        rounds: int,
    ) -> tuple[Certificate, Found]:
        model, feasible, chosen = self._model, found.graph, None
        for _ in range(rounds):
            solution = model.solve()
            if solution is None:
                break
            certificate = certify(candidates, model.cuts, solution.prices)
            best = certificate if certificate.ceiling < best.ceiling else best
            if best.ceiling <= found.value + tolerance + _ROUNDING:
                return best, found
            used = np.flatnonzero(solution.weights > 1e-6)
            used = used[model.columns[used].argsort()]
            chosen = with_scores(self._families, scores).only(model.columns[used])
            weights = solution.weights[used]
            cuts = violated(chosen, weights, self._pool)
            # A family is worth adding if it costs less than one that the solution uses.
            worst_used = np.minimum.reduceat(
                charged(chosen, certificate.cuts, certificate.prices), chosen.start[:-1]
            )
            excess = certificate.costs - (certificate.best_net - worst_used)[candidates.child]
            excess[np.isin(candidates.numbers, model.columns)] = 0.0
            columns = _cheapest(candidates, excess, -_ROUNDING)
            if not len(cuts) and not len(columns):
                break
            self._pool = distinct(np.concatenate([self._pool, certificate.cuts]))[-_POOL_SIZE:]
            model.retire(kept=feasible)
            model.add_columns(np.concatenate([feasible, columns]))
            model.add_cuts(cuts)
        if chosen is not None:
            found = better(found, climb(candidates, order_following(candidates, chosen, weights), _KICKS))
        return best, found


def _cheapest(candidates: Candidates, costs: Floats, below: float) -> Integers:
    """The numbers of each variable's few cheapest families among those that cost less than `below`."""
    places = np.flatnonzero(costs < below)
    places = places[np.lexsort((costs[places], candidates.child[places]))]
    child = candidates.child[places]
    ranks = np.arange(len(places)) - np.searchsorted(child, child)
    return candidates.numbers[places[ranks < _FAMILIES_AT_A_TIME]]
