"""How much of what a study reports is true, on networks whose graph is known."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import (
    CASE_HEADER,
    FIRST_SEED,
    Case,
    known_networks,
    known_questionnaires,
    parser_for,
    print_header,
    print_row,
    skeleton,
    true_graph,
    verdict,
)
from engine.active_bnsl import ActiveBNSL
from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair, Problem
from engine.core.strength import strength_of_nats
from engine.independence.columns import Columns
from engine.network.equivalence import cpdag_of
from engine.simulation.run import rounds_of

SIZES = (500, 2_000, 8_000)
_ROUNDING = 1e-6
CLAIMS = {
    "link": 1 - Problem.delta,
    "strength": 0.9,
    "strength of an edge": 0.9,
}
"""The share of each kind of claim that must be true."""

Tally = Counter[tuple[str, bool]]


def finished_study(case: Case, seed: int) -> Tally:
    early: set[tuple[int, int]] = set()
    for engine in rounds_of(ActiveBNSL(case.problem, seed=seed), case.population, seed):
        if not engine.assess().finished:
            early.update(engine.assess().accepted.items())
    graph, truth = engine.assess().graph, true_graph(case)
    tally = claims(case, engine)
    tally.update(("edge", edge in skeleton(truth)) for edge in skeleton(graph))
    tally.update(("true edge", edge in skeleton(graph)) for edge in skeleton(truth))
    tally.update(("early family", graph[child] == parents) for child, parents in early)
    tally["class", cpdag_of(graph, case.problem) == cpdag_of(truth, case.problem)] += 1
    return tally


def study_of_size(case: Case, subjects: int, seed: int) -> Tally:
    """A study with that budget, which goes on to spend it even if it finishes first."""
    problem = replace(case.problem, budget=subjects)
    *_, engine = rounds_of(ActiveBNSL(problem, seed=seed), case.population, seed)
    if rest := engine.plan(subjects).panels:
        engine.observe(case.population.draw(rest, np.random.default_rng([seed, subjects])))
    return claims(case, engine)


def true_strength(case: Case, pair: Pair, given: int) -> float:
    """Under the case's model. `given` may be wider than a family, so the study's own sets will not do."""
    whole = mask_of(pair) | given
    if case.problem.model.pairs_only:
        parts = whole, whole ^ 1 << pair[0], whole ^ 1 << pair[1], given
        both, one, other, neither = (_normal_entropy(case, members(part)) for part in parts)
    else:
        both, one, other, neither = (
            case.population.entropy(given | mask_of(ends)) for ends in (pair, pair[:1], pair[1:], ())
        )
    return strength_of_nats(one + other - both - neither)


def _normal_entropy(case: Case, variables: Sequence[int]) -> float:
    """Up to a constant a column, for normal variables with the correlations of the model's columns."""
    if not variables:
        return 0.0
    population = case.population
    margins = [population.marginal(1 << v)[None] for v in variables]
    ordered = frozenset(place for place, v in enumerate(variables) if v in case.problem.ordered)
    columns = Columns(ordered, [np.flatnonzero(margin) for margin in margins])
    values, correlations = columns.values(margins)[0], np.eye(len(columns))
    for i, j in combinations(range(len(variables)), 2):
        table = population.marginal(1 << variables[i] | 1 << variables[j])
        first, second = columns.of(i), columns.of(j)
        block = values[first, : table.shape[0]] @ table @ values[second, : table.shape[1]].T
        correlations[first, second], correlations[second, first] = block, block.T
    return float(np.linalg.slogdet(correlations)[1]) / 2


def claims(case: Case, engine: ActiveBNSL) -> Tally:
    truth, edges, tally = true_graph(case), skeleton(engine.assess().graph), Tally()
    for link in engine.findings().links:
        joined = frozenset((link.source, link.target)) in skeleton(truth)
        if link.verdict == "established":
            tally["link", joined] += 1
        if joined:
            tally["true link", link.verdict == "established"] += 1
        strength = true_strength(case, link[:2], link.given)
        held = link.low - _ROUNDING <= strength <= link.high + _ROUNDING
        tally["strength", held] += 1
        if frozenset(link[:2]) in edges:
            tally["strength of an edge", held] += 1
    return tally


def share(tally: Tally, claim: str, true: bool = True) -> float:
    return tally[claim, true] / max(1, tally[claim, True] + tally[claim, False])


def of(tally: Tally, claim: str, true: bool = True) -> str:
    total = tally[claim, True] + tally[claim, False]
    return f"{share(tally, claim, true):.1%} of {total:,}" if total else "none"


def main() -> int:
    parser = parser_for(__doc__, runs=20)
    parser.add_argument(
        "--pairwise", action="store_true", help="instead, that model on simulated rating items"
    )
    args = parser.parse_args()
    cases = known_questionnaires() if args.pairwise else known_networks(args.data)
    seeds = range(FIRST_SEED, FIRST_SEED + args.runs)
    columns = {"edge": False, "true edge": False, "class": True, "early family": False}
    print_header(
        (*CASE_HEADER, "False edges", "True edges missed", "On the true class", "Early families lost")
    )
    finished = []
    for case in cases:
        finished.append(
            sum(Parallel(n_jobs=-1)(delayed(finished_study)(case, seed) for seed in seeds), Tally())
        )
        print_row((*case.label, *(of(finished[-1], *column) for column in columns.items())))
    pooled = sum(finished, Tally())
    print_row(("Pooled", "", "", "", *(of(pooled, *column) for column in columns.items())))
    targets = {
        f"{share(pooled, 'edge', False):.1%} of edges are false, at most 5%": share(pooled, "edge") >= 0.95,
        f"the example ends on its class in {share(finished[0], 'class'):.0%}, at least 90%": share(
            finished[0], "class"
        )
        >= 0.9,
        f"{share(pooled, 'early family', False):.1%} of early families are lost, at most 20%": share(
            pooled, "early family"
        )
        >= 0.8,
    }

    if args.pairwise:  # Those three are targets for the default model alone.
        targets = {}

    titles = (
        "Links true",
        "Strengths held",
        "Those of edges",
        "True links established",
    )
    print_header(("Subjects", *titles))
    for size in (*SIZES, None):
        studies = (delayed(study_of_size)(case, size, seed) for case in cases for seed in seeds[::2])
        tally = sum(Parallel(n_jobs=-1)(studies), Tally()) if size else pooled
        label = f"{size:,}" if size else "At the finish"
        print_row((label, *(of(tally, claim) for claim in (*CLAIMS, "true link"))))
        targets[f"{label}: links {CLAIMS['link']:.0%}, intervals 90%"] = all(
            share(tally, claim, False) <= 1 - least for claim, least in CLAIMS.items()
        )
    return verdict(targets)


if __name__ == "__main__":
    sys.exit(main())
