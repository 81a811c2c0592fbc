"""Many seeded studies on one population, in parallel, and what they add up to."""

import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config
from scipy.stats import binom, t

from engine.core.progress import report
from engine.simulation.run import Outcome, run_study
from engine.simulation.truth import Truth
from planner.errors import ConflictError, OverLimitError, UnavailableError
from planner.rehearsal.population import Population, as_declared, refusing_large_tables
from planner.settings import DESIGNS, Settings
from planner.setup.checks import checked_settings
from planner.setup.numbering import problem_of
from planner.setup.scalars import items_of, whole_number
from planner.text.numbers import counted, exact_percent, nats, probability

MAX_RUNS = 100_000
_MAX_CHOICES = 50
_CONNECT_SECONDS = 10
_FALSE_ALARMS = 0.05
_FIRST_COLUMNS = ["panel_size", "epsilon", "design"]
_LIMITS = ["budget", "cost_budget"]
_CASE = [*_FIRST_COLUMNS, *_LIMITS]


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """What `rehearse` found.

    Attributes:
        runs: A row for each simulated study: its settings and `run`; its `subjects`, `rounds`, `forms` and
            `cost`; and whether it `finished` before its budget or 10,000 rounds. `links` counts those found,
            and `false_links` is the share of them that are false. `wanted_found` is the share found of the
            true links as strong as `min_strength`. `weak_found`, `moderate_found` and `strong_found` are the
            same from 0.1, 0.3 and 0.5 up to the next, or NaN with no such links. `resolution` and `gap` are
            as in `Status`. `dependence` is the share that its graph holds of the best graph's, `loss` its
            true shortfall in nats, and `missed` whether that passed both ε and the gap. `accepted_early` is
            the share of families accepted before the last round.
        delta: The share of studies that may miss, and of established links that may be false.
        model: The model on whose score the losses and misses are.
        min_strength: The weakest link worth finding. None unless the studies settled pairs.
    """

    runs: pd.DataFrame
    delta: float = Settings.delta
    model: str = Settings.model
    min_strength: float | None = None

    def __post_init__(self) -> None:
        """Runs that an earlier release saved lack the later columns."""
        absent = [name for name in (*Outcome._fields, *_LIMITS) if name not in self.runs]
        object.__setattr__(self, "runs", self.runs.assign(**dict.fromkeys(absent, np.nan)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """One for each combination that missed, or established false links, more often than chance allows."""
        return (*(() if self.min_strength else self._missed_too_often()), *self._too_many_false_links())

    def _too_many_false_links(self) -> tuple[str, ...]:
        shares = self.runs.groupby(_CASE, sort=False, dropna=False)["false_links"]
        cases = shares.agg(share="mean", error="sem", runs="count").reset_index()
        return tuple(
            "The false-discovery rate does not hold on this population: with panels of "
            f"{case['panel_size']} and the {case['design']} design, {probability(case['share'])} of the "
            f"established links were false, where {exact_percent(self.delta)} may be. That is beyond "
            "chance. On subjects like these, allow more parents, or ask for a higher confidence."
            for case in cases.to_dict("records")
            if case["share"] - self.delta
            > case["error"] * t.isf(_FALSE_ALARMS / len(cases), case["runs"] - 1)
        )

    def _missed_too_often(self) -> tuple[str, ...]:
        cases = (
            self.runs.groupby(_CASE, sort=False, dropna=False)["missed"]
            .agg(missed="sum", runs="size")
            .reset_index()
        )
        return tuple(
            f"The confidence does not hold on this population: with panels of {case['panel_size']}, "
            f"ε = {nats(case['epsilon'])} and the {case['design']} design, {case['missed']} of "
            f"{case['runs']} studies missed, where {exact_percent(self.delta)} may. That is beyond chance. "
            "On subjects like these, do not rely on the stated gap: merge rare states, or ask for a higher "
            "confidence."
            for case in cases.to_dict("records")
            if binom.sf(case["missed"] - 1, case["runs"], self.delta) < _FALSE_ALARMS / len(cases)
        )

    def summary(self) -> pd.DataFrame:
        """A row of means for each panel size, ε, design and budget. That of `missed` is `miss_rate`.

        `subjects` is a geometric mean. `subjects_low` and `subjects_high` are the 10th and 90th percentiles.
        """
        runs = self.runs.assign(subjects=self.runs["subjects"].astype(float))
        cases = runs.groupby(_CASE, sort=False, dropna=False)
        summary = cases.agg(
            runs=("run", "size"),
            subjects=("subjects", lambda subjects: np.expm1(np.log1p(subjects).mean())),
            subjects_low=("subjects", lambda subjects: subjects.quantile(0.1)),
            subjects_high=("subjects", lambda subjects: subjects.quantile(0.9)),
            rounds=("rounds", "mean"),
            loss=("loss", "mean"),
            miss_rate=("missed", "mean"),
            accepted_early=("accepted_early", "mean"),
            finished=("finished", "mean"),
            **{name: (name, "mean") for name in Outcome._fields[Outcome._fields.index("forms") :]},
        ).reset_index()
        return summary[[*summary.columns.drop(_LIMITS), *_LIMITS]]


def rehearse(
    population: Population,
    *,
    panel_sizes: Iterable[int] | int | None = None,
    epsilons: Iterable[float] | float | None = None,
    designs: Iterable[str] | str = tuple(DESIGNS),
    runs: int = 20,
    seed: int = 0,
    jobs: int = -1,
    scheduler: str | None = None,
    budgets: Iterable[int] | int | None = None,
    cost_budgets: Iterable[float] | float | None = None,
    **settings: Any,
) -> Rehearsal:
    """Run simulated studies for every combination of panel size, tolerance, design and budget.

    Args:
        population: The truth from which subjects are drawn.
        panel_sizes: One or several; by default, `max_parents` + 1.
        epsilons: One or several tolerances; by default, 0.01 a variable.
        designs: "active", "naive" or both.
        runs: Studies for each combination.
        seed: The results depend on this, and not on where they run.
        jobs: Processes; -1 for one a core.
        scheduler: The address of a Dask cluster to run on.
        budgets: One or several limits on subjects; by default, none.
        cost_budgets: One or several limits on cost.
        **settings: Any other setting of `Study.create`. By default, `ordered` is the population's.

    Example:
        rehearse(Population.built_in("asia"), panel_sizes=[3, 4]).summary()
    """
    runs, seed = whole_number(runs, "runs", 1, MAX_RUNS), whole_number(seed, "seed", 0)
    if jobs != -1:
        jobs = whole_number(jobs, "jobs", 1, 1024)
    choices = [
        _choices(settings.pop(setting, given), setting)
        for setting, given in zip(_CASE, (panel_sizes, epsilons, designs, budgets, cost_budgets), strict=True)
    ]
    # Each case reads the settings again, which would find an iterator empty.
    settings = {
        name: list(value) if isinstance(value, Iterator) else value for name, value in settings.items()
    }
    settings.setdefault("ordered", population.ordered)
    cases = {}
    for combination in product(*choices):
        checked = checked_settings(
            as_declared(population), settings | dict(zip(_CASE, combination, strict=True))
        )
        cases[tuple(getattr(checked, name) for name in _CASE)] = problem_of(checked)
    if checked.settles_pairs and len({problem.epsilon for problem in cases.values()}) > 1:
        raise ConflictError(
            f"The goal {checked.goal!r} does not use the tolerance, so there are none to compare. Leave the "
            "tolerances out, or choose another goal."
        )
    if len(cases) * runs > MAX_RUNS:
        raise OverLimitError(
            f"That makes {len(cases) * runs:,} runs, and the limit is {MAX_RUNS:,}. Ask for fewer."
        )

    step = f"Simulating {counted(len(cases) * runs, 'study', 'studies')}"
    report(step, 0.0)
    keys = list(product(cases, range(runs)))
    outcomes: list[Outcome] = []
    with refusing_large_tables(), _workers(scheduler):
        truth = Truth(population.distribution, next(iter(cases.values())))
        studies = (
            delayed(run_study)(
                population.distribution,
                truth,
                cases[case],
                checked.method,
                case[_CASE.index("design")],
                seed * MAX_RUNS + run,
                links=True,
            )
            for case, run in keys
        )
        for outcome in Parallel(n_jobs=jobs, return_as="generator")(studies):
            outcomes.append(outcome)
            report(step, len(outcomes) / len(keys))
    rows = [(*case, run, *outcome) for (case, run), outcome in zip(keys, outcomes, strict=True)]
    frame = pd.DataFrame(rows, columns=[*_CASE, "run", *Outcome._fields]).astype(
        dict.fromkeys(_LIMITS, float)
    )
    return Rehearsal(
        frame[[*frame.columns.drop(_LIMITS), *_LIMITS]], checked.delta, checked.model, checked.min_strength
    )


def _choices(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | numbers.Number):
        return [given]
    return items_of(given, f"The choices of {what}", _MAX_CHOICES) or [None]


@contextmanager
def _workers(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise UnavailableError('Dask is not installed. In the checkout, run: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise UnavailableError(
            f"No Dask scheduler answers at {scheduler!r}. Check the address, which looks like "
            "tcp://HOST:8786."
        ) from error
    with client, parallel_config(backend="dask"):
        if not client.nthreads():
            raise UnavailableError(
                f"The Dask cluster at {scheduler!r} has no workers. Start some, then try again."
            )
        try:
            client.run(__import__, run_study.__module__)
        except ImportError:
            raise UnavailableError(
                "The Dask workers lack activebnsl. Install this release on each."
            ) from None
        yield
