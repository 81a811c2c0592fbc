"""The example studies, whose subjects are simulated from made-up networks in sample_data/."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from planner.errors import NotAllowedError, NothingToDoError, StudyError
from planner.rehearsal import Population
from planner.results import Receipt
from planner.settings import Codebook, Variable
from planner.storage.file_names import study_name
from planner.study import Study
from planner.uploads.variables_file import read_declared
from planner.workspace.folder import Workspace
from planner.workspace.installation import APP_FOLDER
from planner.workspace.item_pool import pool_codebook, pool_population

SAMPLES = APP_FOLDER / "sample_data"


def _declared(file: Path) -> Codebook:
    return read_declared(file).codebook


@dataclass(frozen=True, eq=False)
class Example:
    name: str
    variables_file: str
    network_file: str
    settings: dict[str, Any]
    read_codebook: Callable[[Path], Codebook] = _declared
    read_population: Callable[[Path], Population] = Population.from_bif

    @cached_property
    def codebook(self) -> Codebook:
        return self.read_codebook(SAMPLES / self.variables_file)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.codebook.variables

    @cached_property
    def population(self) -> Population:
        return self.read_population(SAMPLES / self.network_file)


CLINIC = Example("Sleep clinic example", "variables.csv", "sleep.bif", {"panel_size": 5, "min_strength": 0.2})
QUESTIONNAIRE = Example(
    "Staff survey example",
    "staff-variables.csv",
    "staff.bif",
    {"panel_size": 6, "min_strength": 0.2, "model": "pairwise"},
)
ITEM_POOL = Example(
    "Wellbeing item pool example",
    "wellbeing-scales.csv",
    "wellbeing-scales.csv",
    {"panel_size": 16, "min_strength": 0.3, "model": "pairwise", "budget": 6000},
    pool_codebook,
    pool_population,
)


def start_example(workspace: Workspace, example: Example = CLINIC) -> str:
    """The name of an example with no data yet: one that is there, or else a new one."""
    for name in workspace.names():
        if name.startswith(example.name) and _is_untouched(workspace, name, example):
            return name
    study = workspace.create(
        workspace.free_name(example.name), example.codebook, simulated=True, **example.settings
    )
    return study_name(study.path)


def example_of(study: Study) -> Example | None:
    """Which example the study is, if any. Made-up subjects must never enter a real study."""
    settings = study.settings
    if not settings.simulated:
        return None
    declared = {variable.name: set(variable.answers) for variable in settings.variables}
    for example in (CLINIC, QUESTIONNAIRE, ITEM_POOL):
        own = {variable.name: set(variable.states) for variable in example.variables}
        if list(declared) == list(own) and all(own[name] <= declared[name] for name in own):
            return example
    return None


def simulate_batch(study: Study) -> Receipt:
    """Draw what is left of the plan from the example's population, and upload it."""
    if not (example := example_of(study)):
        raise NotAllowedError("Only an example study takes simulated subjects. Upload real results instead.")
    plan = study.plan()
    if not plan.panels:
        raise NothingToDoError("The plan is empty, so there is nothing to simulate.")
    counts = example.population.sample_counts(plan, seed=study.settings.seed + len(study.uploads()))
    file = io.BytesIO(counts.to_csv(index=False).encode())
    file.name = f"simulated round {plan.round}.csv"
    return study.add(file, count_column="count", allow_repeat=True)[0]


def _is_untouched(workspace: Workspace, name: str, example: Example) -> bool:
    try:
        study = workspace.open(name)
    except StudyError:
        return False
    # One that an earlier release made has another goal.
    is_current = example_of(study) is example and study.settings.settles_pairs
    return is_current and not study.uploads() and not study.amendments()
