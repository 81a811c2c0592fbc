"""The networks that are compared: all that a problem allows, or those among some candidate parents."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.core.arrays import Floats, Truths
from engine.core.bitsets import mask_of, members
from engine.core.lattice import Lattice
from engine.core.problem import Problem
from engine.core.results import Graph
from engine.network.families import Families
from engine.network.sets import VariableSets


class Space:
    def __init__(
        self, problem: Problem, candidates: Sequence[int] | None = None, graphs: Sequence[Graph] = ()
    ) -> None:
        self.problem = problem
        self.families = Families(problem, candidates, graphs)
        self.sets = VariableSets(problem, self.families)
        self.places = np.flatnonzero(self.sets.sizes <= problem.together)
        """Where each of the `measured` sets stands among `sets`."""
        self.measured: Lattice = (
            self.sets
            if len(self.places) == len(self.sets)
            else Lattice(problem.cardinalities, self.sets.masks[self.places])
        )
        """The sets that the model needs on one subject."""


@lru_cache(maxsize=4)
def space_of(problem: Problem) -> Space:
    """With every family."""
    return Space(problem)


def candidate_parents(problem: Problem, p_values: Floats, strengths: Floats, found: Truths) -> list[int]:
    """For each variable, its strongest links and then its lowest p-values, as in sparse-candidate search.

    The arrays have an entry for each two variables.
    """
    candidates, ranks = [], np.where(found, -strengths, p_values)
    for child, required in enumerate(problem.required_parents):
        barred = problem.forbidden_parents[child] | problem.clashes[child] | required | 1 << child
        allowed = np.delete(np.arange(problem.variable_count), members(barred))
        likeliest = allowed[np.argsort(ranks[child, allowed], kind="stable")]
        candidates.append(required | mask_of(likeliest[: problem.most_candidates - required.bit_count()]))
    return candidates
