"""The paper's stable family: an XOR network in which one variable has a nearly perfect copy."""

import numpy as np

from engine.simulation.distributions import Network

_FIDELITY = 0.99  # The paper's ρ.


def stable_network(variable_count: int, copy_error: float, seed: int = 0) -> Network:
    """The last two variables are X_a and its copy X_b. Past the first four, `seed` picks the parents."""
    random = np.random.default_rng(seed)
    core = variable_count - 2
    parents: list[tuple[int, ...]] = [(), (0,), (0, 1), (0, 1)][:core]
    parents += [tuple(sorted(random.choice(child, 2, replace=False).tolist())) for child in range(4, core)]
    parents += [(core - 2, core - 1) if core < 4 else (2, 3), (core,)]
    zero, one = [_FIDELITY, 1 - _FIDELITY], [1 - _FIDELITY, _FIDELITY]
    by_parent_count = [np.array(zero), np.array([one, zero]), np.array([[zero, one], [one, zero]])]
    copy = np.array([[1 - copy_error, copy_error], [copy_error, 1 - copy_error]])
    return Network(parents, [*(by_parent_count[len(family)] for family in parents[:-1]), copy])
