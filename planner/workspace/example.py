"""The example study: a made-up sleep clinic, whose subjects are simulated from sample_data/sleep.bif."""

import io
from functools import cache

from planner.errors import StudyError
from planner.rehearsal import Population
from planner.results import Receipt
from planner.settings import Variable
from planner.storage.file_names import study_name
from planner.study import Study
from planner.uploads.variables_file import read_variables
from planner.workspace.folder import Workspace
from planner.workspace.installation import APP_FOLDER

SAMPLES = APP_FOLDER / "sample_data"
NAME = "Sleep clinic example"
SETTINGS: dict[str, float] = {"max_parents": 2, "panel_size": 5, "epsilon": 0.04}


@cache
def variables() -> tuple[Variable, ...]:
    return read_variables(SAMPLES / "variables.csv")


@cache
def population() -> Population:
    return Population.from_bif(SAMPLES / "sleep.bif")


def start_example(workspace: Workspace) -> str:
    """The name of an example with no data yet: one that is there, or else a new one."""
    for name in workspace.names():
        if name.startswith(NAME) and _is_untouched_example(workspace, name):
            return name
    study = workspace.create(workspace.free_name(NAME), variables(), simulated=True, **SETTINGS)
    return study_name(study.path)


def can_simulate(study: Study) -> bool:
    """Whether the study is the example. Made-up subjects must never enter a real study."""
    settings = study.settings
    return settings.simulated and settings.variables == variables()


def simulate_batch(study: Study) -> Receipt:
    """Draw what is left of the plan from the example's population, and upload it."""
    if not can_simulate(study):
        raise StudyError("Only the example study takes simulated subjects. Upload real results instead.")
    plan = study.plan()
    if not plan.panels:
        raise StudyError("The plan is empty, so there is nothing to simulate.")
    counts = population().sample_counts(plan, seed=study.settings.seed + len(study.uploads()))
    file = io.BytesIO(counts.to_csv(index=False).encode())
    file.name = f"simulated round {plan.round}.csv"
    return study.add(file, count_column="count", allow_repeat=True)[0]


def _is_untouched_example(workspace: Workspace, name: str) -> bool:
    try:
        study = workspace.open(name)
    except StudyError:
        return False
    return can_simulate(study) and not study.uploads()
