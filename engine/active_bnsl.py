"""The round loop: measure, score the families, find the candidate classes, accept, and plan again."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.bitsets import members
from engine.calibrated.evidence import Fit
from engine.calibrated.method import CalibratedMethod
from engine.counts import NOT_MEASURED, Counts
from engine.method import Method
from engine.paper.method import PaperMethod
from engine.problem import Problem
from engine.results import Assessment, Batch, Graph
from engine.space import Space, space_of

_METHODS: dict[str, Callable[[Space, bool, int], Method]] = {
    "calibrated": CalibratedMethod,
    "paper": PaperMethod,
}
_DESIGNS = ("active", "naive")


class ActiveBNSL:
    """A study in memory. The same problem, seed and observations always give the same answers."""

    def __init__(
        self, problem: Problem, method: str = "calibrated", design: str = "active", seed: int = 0
    ) -> None:
        if method not in _METHODS or design not in _DESIGNS:
            raise ValueError(f"The method is one of {tuple(_METHODS)} and the design one of {_DESIGNS}.")
        self.problem = problem
        self.counts = Counts.empty(problem.variable_count)
        self._space = space_of(problem)
        self._method = _METHODS[method](self._space, design == "active", seed)

    def observe(self, counts: Counts) -> None:
        """Add newly measured subjects, whether or not they follow the plan."""
        patterns = counts.patterns
        if patterns.shape[1] != self.problem.variable_count or (
            (patterns < NOT_MEASURED).any() or (patterns >= self.problem.cardinalities).any()
        ):
            raise ValueError("The counts hold variables or states that the problem does not have.")
        self.counts = Counts.pooled([self.counts, counts], self.problem.variable_count)
        self._method.update(self.counts)

    def assess(self) -> Assessment:
        return self._method.assess()

    def plan(self, subjects: int | None = None) -> Batch:
        """A whole new round: empty once the budget is spent, or if finished and no size is given."""
        if subjects is not None and subjects < 1:
            raise ValueError("A round needs at least one subject.")
        return self._method.plan(subjects)

    def fitted(self, graph: Graph) -> list[NDArray[np.float64]]:
        """Each variable's probabilities: one axis a parent, in ascending order, and the last for itself."""
        sets = self._space.sets
        tables = Fit(sets, self.counts).tables[:, 0]
        conditionals = []
        for child, parents in enumerate(graph):
            family = members(parents | 1 << child)
            index = int(sets.index(parents | 1 << child))
            joint = tables[sets.first_cell[index] : sets.first_cell[index + 1]]
            joint = np.moveaxis(joint.reshape(sets.cardinalities[list(family)]), family.index(child), -1)
            conditionals.append(joint / joint.sum(axis=-1, keepdims=True))
        return conditionals
