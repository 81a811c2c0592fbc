"""Simulated populations, each built to strain the gap in one way."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import entr

from engine.simulation.distributions import Network

FAIR_COIN = np.array([0.5, 0.5])


def random_network(
    states: Sequence[int], in_degree: int, seed: int, shape: Callable[[NDArray], NDArray] = np.asarray
) -> Network:
    """Each variable has `in_degree` earlier parents and flat-Dirichlet probabilities, altered by `shape`."""
    random = np.random.default_rng(seed)
    parents = [random.permutation(child)[:in_degree].tolist() for child in range(len(states))]
    tables = [
        shape(random.dirichlet(np.ones(states[child]), [states[parent] for parent in family]))
        for child, family in enumerate(parents)
    ]
    return Network(parents, tables)


def rare_states(count: int, seed: int) -> Network:
    """Findings that are rare unless a rare parent is present."""
    random = np.random.default_rng(seed)
    parents = [random.permutation(child)[:2].tolist() for child in range(count)]
    tables = []
    for family in parents:
        present = random.uniform(0.1, 0.9, [2] * len(family))
        present[(0,) * len(family)] = random.uniform(0.002, 0.01)
        tables.append(np.stack([1 - present, present], axis=-1))
    return Network(parents, tables)


def deterministic(seed: int) -> Network:
    """The last three variables are the XOR, the AND and the OR of earlier ones."""
    base = random_network([2] * 4, 1, seed)
    gates = [np.eye(2)[np.array(truth)] for truth in ([[0, 1], [1, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 1]])]
    return Network([*base.parents, (0, 1), (2, 4), (3, 5)], [*base.tables, *gates])


def near_duplicates(seed: int) -> Network:
    """Three of four variables each have a copy that errs between 0.1% and 2% of the time."""
    base = random_network([2] * 4, 2, seed)
    return Network([*base.parents, (1,), (2,), (3,)], [*base.tables, *map(_copy, (0.001, 0.005, 0.02))])


def weak_chain(count: int, information: float) -> Network:
    """A chain whose every edge is worth `information` nats."""
    parents = [(), *((child,) for child in range(count - 1))]
    return Network(parents, [FAIR_COIN, *[_copy(_error_for(information))] * (count - 1)])


def hidden_parity(count: int, information: float) -> Network:
    """Independent in pairs; only one triple holds any information, so nothing points the design to it."""
    copy = _copy(_error_for(information))
    parity = np.array([copy[first ^ second] for first, second in product((0, 1), repeat=2)]).reshape(2, 2, 2)
    return Network([*[()] * (count - 1), (0, 1)], [*[FAIR_COIN] * (count - 1), parity])


def close_rivals(lead: float) -> Network:
    """A chain of three whose false edge trails a true one by `lead` nats. For k = 1: one noisy comparison."""
    strong = 0.02
    weak = brentq(lambda e: _entropy(e + strong - 2 * e * strong) - _entropy(e) - lead, 1e-9, 0.5)
    return Network([(), (0,), (1,)], [FAIR_COIN, _copy(strong), _copy(weak)])


def many_states(states: int, lean: float) -> Network:
    """Two variables of many states lean with a coin. Their large table invites a false edge between them."""
    halves = np.repeat([lean, 1 - lean], states // 2)
    leaning = np.array([halves, halves[::-1]])
    return Network([(), (0,), (0,)], [FAIR_COIN, leaning, leaning])


def _copy(error: float) -> NDArray[np.float64]:
    return np.array([[1 - error, error], [error, 1 - error]])


def _entropy(share: float) -> float:
    return float(entr(share) + entr(1 - share))


def _error_for(information: float) -> float:
    return brentq(lambda error: np.log(2) - _entropy(error) - information, 0, 0.5)
