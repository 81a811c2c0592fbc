"""The models and the goals, by name. Registering one here offers it everywhere."""

from typing import TYPE_CHECKING

from engine.goals.descriptions import GoalDescription, ModelDescription

if TYPE_CHECKING:
    from engine.goals.analysis import ModelCode
    from engine.goals.loop import Goal


def _tables() -> "ModelCode":
    from engine.goals.analysis import ModelCode
    from engine.independence.tables import TableTest
    from engine.network.tables.model import TablesModel, exact_entropies

    return ModelCode(TableTest, TablesModel, exact_entropies)


def _pairwise() -> "ModelCode":
    from engine.goals.analysis import ModelCode
    from engine.independence.correlation import CorrelationTest
    from engine.network.pairwise.model import PairwiseModel, exact_entropies

    return ModelCode(CorrelationTest, PairwiseModel, exact_entropies)


def _links() -> "Goal":
    from engine.goals.links import LinksGoal

    return LinksGoal()


def _structure() -> "Goal":
    from engine.goals.tolerance.planning import STRUCTURE

    return STRUCTURE


def _fit() -> "Goal":
    from engine.goals.tolerance.planning import FIT

    return FIT


TABLES = ModelDescription(
    name="tables",
    summary="Tables: any kind of dependence. Best for variables with two or three states, or no order.",
    load=_tables,
    advice_for="Fewer than half of these variables are measurements or ordered scales. The pairwise model "
    "may still save subjects, but it can miss much of their dependence, and with rare states it can need "
    "more. Full tables are the safer choice, if a panel can hold a variable with its parents.",
)
PAIRWISE = ModelDescription(
    name="pairwise",
    summary="Pairwise: the trend between each pair. Far fewer subjects for ratings and measurements.",
    load=_pairwise,
    pairs_only=True,
    uses_order=True,
    for_scales=True,
    advice_for="These variables are mostly ratings or measurements, on which full tables need several times "
    "the subjects. The pairwise model is recommended. A study can switch at any time, and keeps its data.",
    network="pairwise network",
    sought="trend",
    status_note="Only the steady trend between two variables is measured. Other shapes, such as a U, get a "
    "warning if they are clear in the data. So does a link that changes with a third variable, but only if "
    "enough subjects had all three.",
    methods="Networks {were} scored as pairwise (linear) networks, with the degenerate Gaussian score "
    "(Andrews, Ramsey and Cooper, 2019): ordered variables {were} turned into normal scores and others into "
    "indicators, whose covariance {was} estimated from all available answers. The results therefore concern "
    "trends between pairs, and not U-shapes or three-way effects.",
    citations=(
        "Andrews, B., Ramsey, J. and Cooper, G. F. (2019). Learning High-dimensional Directed Acyclic Graphs "
        "with Mixed Data-types. Proceedings of Machine Learning Research, 104, 4–21.",
    ),
)
LINKS = GoalDescription(
    name="links",
    summary="Links: go on until each pair is either found to be linked or shown to be too weak to matter.",
    load=_links,
    settles_pairs=True,
)
STRUCTURE = GoalDescription(
    name="structure",
    summary="Structure: find out which variables are linked. Keeps only links that the data support.",
    load=_structure,
)
FIT = GoalDescription(
    name="fit",
    summary="Fit: predict well from the fewest subjects. The network may hold chance links.",
    load=_fit,
    keeps_chance_edges=True,
    methods="The penalty {was} weakened wherever the gap {was} narrowed by that.",
)

MODELS = {model.name: model for model in (TABLES, PAIRWISE)}
GOALS = {goal.name: goal for goal in (LINKS, STRUCTURE, FIT)}

DEFAULT_MODEL, DEFAULT_GOAL = TABLES.name, STRUCTURE.name
PAPER_MODEL = TABLES.name
"""The only one that the `paper` method's proof covers."""
