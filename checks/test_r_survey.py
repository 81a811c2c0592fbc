"""Estimates, standard errors and tests, against R's survey package. Run it with `make check-r`."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from engine.catalogue import MODELS
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample
from engine.independence.columns import Margins
from engine.independence.correlation import CorrelationTest
from engine.independence.sandwich import Rows, effective_counts
from engine.independence.tables import TableTest

SUBJECTS = 3000
DESIGNS = pytest.mark.parametrize(
    ("is_weighted", "clusters"), [(True, 0), (False, 40), (True, 40), (True, 200)]
)
PAIR, NOTHING, THIRD = np.array([[0, 1]]), np.array([[NOBODY]]), np.array([[2]])


def surveyed(is_weighted, clusters, states, link=0.2):
    """Simulated: x and y both follow z, and the weights depend on x."""
    random = np.random.default_rng([clusters, states])
    cluster = random.integers(clusters, size=SUBJECTS) if clusters else np.arange(SUBJECTS)
    x, y, z = (0.5 * random.normal(size=(SUBJECTS, 3))[cluster] + 0.87 * random.normal(size=(SUBJECTS, 3))).T
    x = x + 0.4 * z * bool(link)
    traits = np.column_stack([x, y + link * (x + 2 * z), z])
    rows = (traits[..., None] / traits.std(axis=0)[:, None] > ndtri(np.arange(1, states) / states)).sum(
        axis=2
    )
    weights = np.exp(is_weighted * (0.4 * random.normal(size=SUBJECTS) + 0.3 * x))
    sample = Sample(Counts.from_rows(rows, None, weights, cluster if clusters else None))
    problem = Problem((states,) * 3, 2, 3, 0.1, model=MODELS["pairwise"], ordered=frozenset(range(3)))
    return problem, sample, pd.DataFrame(rows, columns=list("xyz")).assign(w=weights, cluster=cluster)


def in_r(frame, code, folder):
    frame.to_csv(folder / "data.csv", index=False)
    script = (
        "suppressMessages(library(survey)); data <- read.csv('data.csv');"
        "design <- svydesign(~cluster, weights = ~w, data = data);"
        f"cat(jsonlite::toJSON(as.numeric({{{code}}}), digits = NA))"
    )
    done = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@DESIGNS
@pytest.mark.parametrize("given", [NOTHING, THIRD], ids=["alone", "given z"])
def test_a_correlation_and_its_standard_error_are_those_of_the_jackknife(
    is_weighted, clusters, given, tmp_path
):
    problem, sample, frame = surveyed(is_weighted, clusters, 5)
    for variable, name in enumerate("xyz"):
        frame[name] = Margins(problem, sample).values_of(variable)[0][frame[name]]
    columns = "c('x', 'y', 'z')" if given is THIRD else "c('x', 'y')"
    estimate, error = in_r(
        frame,
        f"partial <- function(w, data) -cov2cor(solve(cov.wt(data[{columns}], w)$cov))[1, 2];"
        "found <- withReplicates(as.svrepdesign(design, type = 'JK1'), partial); c(coef(found), SE(found))",
        tmp_path,
    )
    found = CorrelationTest(problem, sample).test(PAIR, given)
    ours = (1 - found.strength[0] ** 2) / np.sqrt(found.estimate.subjects[0])
    print(f"estimate {found.strength[0]:.4f} and {estimate:.4f}, standard error {ours:.4f} and {error:.4f}")
    assert found.strength[0] == pytest.approx(estimate, abs=0.002)
    assert ours == pytest.approx(error, rel=0.08)


@DESIGNS
@pytest.mark.parametrize("states", [2, 3])
def test_a_table_has_about_the_p_value_of_rao_and_scott(is_weighted, clusters, states, tmp_path):
    problem, sample, frame = surveyed(is_weighted, clusters, states, link=0.05)
    (p_value,) = in_r(frame, "svychisq(~x + y, design, statistic = 'F')$p.value", tmp_path)
    ours, theirs = -ndtri(np.array([TableTest(problem, sample).test(PAIR, NOTHING).p_value[0], p_value]) / 2)
    print(f"as z, {ours:.2f} and {theirs:.2f}")
    # With several parameters, ours takes the design effect in the estimate's direction, which is cautious.
    assert (
        ours == pytest.approx(theirs, rel=0.08, abs=0.05)
        if states == 2
        else 0.5 * theirs - 0.2 < ours < 1.05 * theirs
    )


@DESIGNS
def test_a_share_has_the_effective_size_of_korn_and_graubard(is_weighted, clusters, tmp_path):
    _, sample, frame = surveyed(is_weighted, clusters, 2)
    share, size = in_r(
        frame,
        "found <- svymean(~x, design); p <- coef(found);"
        "c(p, p * (1 - p) / vcov(found) * (qnorm(0.975) / qt(0.975, degf(design)))^2)",
        tmp_path,
    )
    counts = effective_counts(Rows.of(sample), np.arange(len(sample.heads)), 0, 2)
    print(f"share {counts[1] / counts.sum():.4f} and {share:.4f}, size {counts.sum():.0f} and {size:.0f}")
    assert counts[1] / counts.sum() == pytest.approx(share)
    assert counts.sum() == pytest.approx(size, rel=0.08)
