"""Doubts about the sample: weights and clusters that are lacking, careless answers, duplicates and series."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtrc

from engine.core.counts import INDEPENDENT
from planner.errors import Cure
from planner.results import Doubt
from planner.settings import SAMPLE_DESIGN, Settings
from planner.study.checks.analysed import Analysed
from planner.text.codebook import cure
from planner.text.labels import mention
from planner.text.numbers import counted, percent, readable
from planner.text.spelling import quoted
from planner.uploads.rows import Rows
from planner.uploads.sample.duplicates import start_of_repeat
from planner.uploads.sample.offers import repeated_ids
from planner.uploads.sample.series import series_in
from planner.uploads.sample.straightlining import FEWEST_ITEMS, Tally, straight_rows

FEW_CLUSTERS = 30
_MOST_UNEVEN = 8
"""Kish's design effect. That of a real survey is seldom half as much."""
_FALSE_ALARM = 1e-4
_LEAST_SHARE = 0.01
"""Of the subjects. Fewer careless or copied rows hardly move a correlation."""
_MOST_HONEST = 1 / 3
"""Of those whom a cure would leave out. Leaving out honest agreement would make links of its own."""
_AGAIN = "Add a file of IDs and {0}s, or add each file again with that column, in place of its upload."


def sample_doubts(analysed: Analysed, uploads: Sequence[Rows]) -> Iterator[Doubt]:
    settings = analysed.settings
    yield from _lacking(analysed)
    yield from _uneven_weights(analysed)
    yield from _few_clusters(analysed)
    yield from _straightlining(analysed)
    # People seen twice make rows alike, and neighbours alike, so only the first of these is said.
    alike = _duplicates(analysed, uploads)
    if analysed.table.clusters is None:
        repeats = (doubt for rows in uploads for doubt in repeated_ids(rows, settings))
        alike = chain(repeats, alike, _series(analysed, uploads))
    yield from islice(alike, 1)


def _lacking(analysed: Analysed) -> Iterator[Doubt]:
    table, settings = analysed.table, analysed.settings
    for what, column, is_lacking, outcome in (
        (
            "weight",
            settings.weight_column,
            None if table.weights is None else np.isnan(table.weights),
            "have the mean weight",
        ),
        (
            "cluster",
            settings.cluster_column,
            None if table.clusters is None else table.clusters == INDEPENDENT,
            "count as independent",
        ),
    ):
        if column and is_lacking is None:
            yield Doubt(
                f"No subject has a {what} yet, so the results do not allow for {what}s. The study has no "
                f"cells of a column {quoted(column)}: check its name. {_AGAIN.format(what)}"
            )
        elif column and is_lacking is not None and is_lacking.any():
            subjects = counted(analysed.heads(is_lacking), "subject has", "subjects have")
            yield Doubt(
                f"{subjects} no {what} in {quoted(column)} yet. Until then they {outcome}. "
                f"{_AGAIN.format(what)}"
            )


def _uneven_weights(analysed: Analysed) -> Iterator[Doubt]:
    weights, heads = analysed.weights[analysed.is_kept], analysed.table.counts[analysed.is_kept].astype(float)
    shares = weights / weights.max()
    if heads.sum() > _MOST_UNEVEN * (worth := (heads @ shares) ** 2 / (heads @ shares**2)):
        yield Doubt(
            f"The weights are so uneven that {readable(round(heads.sum()))} subjects count as {worth:.0f}. "
            f"The largest is {weights.max():.4g}, and the median {np.median(weights):.4g}. Check for a "
            "missing code or a slip among them, or trim them."
        )


def _few_clusters(analysed: Analysed) -> Iterator[Doubt]:
    clusters, kept = analysed.table.clusters, analysed.is_kept
    if clusters is None:
        return
    weights = (analysed.weights / analysed.weights.max())[kept]
    heads, clusters = analysed.table.counts[kept].astype(float), clusters[kept]
    sums = np.bincount(clusters + 1, heads * weights)[1:]
    alone = (heads * weights**2)[clusters == INDEPENDENT].sum()
    count, even = int(np.count_nonzero(sums)), (heads @ weights) ** 2 / max(sums @ sums + alone, 1e-300)
    if even < FEW_CLUSTERS - 0.5:
        uneven = f", so uneven that they count as {even:.0f}" if round(even) < 0.8 * count else ""
        mend = (
            "Record a longer series."
            if analysed.settings.block_rows
            else "More clusters help, and more subjects in the same ones hardly do."
        )
        harm = (
            "Nothing can be tested on so few."
            if even < 2
            else f"With under {FEW_CLUSTERS}, their effect is itself unsure, so fewer links are found, "
            "more are wrongly ruled out, and intervals are wide."
        )
        noun = "block" if analysed.settings.block_rows else "cluster"
        yield Doubt(f"The subjects come in only {counted(count, noun)}{uneven}. {harm} {mend}")


def _straightlining(analysed: Analysed) -> Iterator[Doubt]:
    dropped = analysed.settings.drop_straightliners if analysed.is_straightliner.any() else None
    tally = Tally(*(own[:dropped] for own in straight_rows(analysed.on_scale, analysed.table.counts)))
    total = float(analysed.table.counts.sum())
    if (fewest := _beyond_chance(tally, tally, total, FEWEST_ITEMS)) is None:
        return
    cures = _leaving_out(analysed.settings, "drop_straightliners", tally, fewest) * bool(
        tally.seen.sum() < total
    )
    seen, expected = (own[cures[0].value if cures else fewest :].sum() for own in tally)
    mend = (
        "Leave them out, and the methods will say so."
        if cures
        else "These rows cannot be told from honest ones. Ask more items of each person, or add an attention "
        "check and count only the rows that pass it."
    )
    by_chance = f"about {readable(round(expected))} at most" if round(expected) else "hardly any"
    yield Doubt(
        f"{readable(round(seen))} subjects ({percent(seen / total)}) gave one answer to all their rating "
        f"items, where chance explains {by_chance}. Such careless answers make unrelated items look linked. "
        f"{mend}",
        cures,
    )


def _duplicates(analysed: Analysed, uploads: Sequence[Rows]) -> Iterator[Doubt]:
    copies, clusters, settings = analysed.copies, analysed.table.clusters, analysed.settings
    is_copy = copies.is_copy & analysed.is_kept
    if clusters is not None:  # Within a cluster, the tests allow for them.
        is_copy &= (clusters != clusters[copies.original]) | (clusters == INDEPENDENT)
    lonely, every = copies.tallies(is_copy)
    harm = "Counted twice, they make chance links look real."
    if (fewest := _beyond_chance(lonely, every, float(analysed.table.counts.sum()), 2)) is not None:
        cures = _leaving_out(settings, "drop_duplicates", every, fewest)
        seen = round(every.seen[cures[0].value if cures else fewest :].sum())
        mend = (
            "If they are copies, count each once, and the methods will say so."
            if cures
            else "Some are honest, so delete the copies from the file, and add it in place of its upload."
        )
        yield Doubt(
            f"{readable(seen)} rows repeat another row in every value, far more than chance explains. "
            f"{harm} {mend}",
            cures,
        )
    for rows in uploads if is_copy.any() else ():
        if rows.counts is None and not rows.id_columns and (start := start_of_repeat(rows.codes)):
            yield Doubt(
                f"In {rows.name}, the first rows come again after {counted(start, 'row')}, as if pasted "
                f"twice. {harm} Delete the copies from the file, and add it in place of its upload."
            )


def _series(analysed: Analysed, uploads: Sequence[Rows]) -> Iterator[Doubt]:
    settings = analysed.settings
    for rows in sorted(uploads, key=lambda rows: -len(rows.codes)):
        if rows.counts is None and (series := series_in(rows.codes)):
            names = mention(settings, *(settings.names[v] for v in series.variables[:3]))
            names = f"variables such as {names}" if series.variables[3:] else names
            cures = _allowed(settings, "block_rows", series.block_rows)
            yield Doubt(
                f"In {rows.name}, each row resembles the one before it, in {names}. Rows that follow one "
                "another in time, or come grouped by site, are not independent, and make unrelated variables "
                f"look linked. {'Take' if cures else 'Under the goal links, you could take'} blocks of rows "
                "as clusters, or name the column of sites. A trend or a cycle that two variables share will "
                "still show as a link.",
                cures,
            )


def _beyond_chance(evidence: Tally, rows: Tally, subjects: float, fewest: int) -> int | None:
    """The fewest values from which on such rows are both too many for chance, and enough to matter."""
    seen, expected, excess = (_from_each(own) for own in (*evidence, rows.seen - rows.expected))
    is_excess = (pdtrc(seen - 1, expected + 1) < _FALSE_ALARM) & (excess >= _LEAST_SHARE * subjects)
    return next((values for values in range(fewest, len(seen)) if is_excess[values]), None)


def _leaving_out(settings: Settings, setting: str, rows: Tally, fewest: int) -> tuple[Cure, ...]:
    seen, expected = map(_from_each, rows)
    safe = (
        n
        for n in range(fewest, len(seen))
        if rows.seen[n]
        and expected[n] <= _MOST_HONEST * seen[n]
        and rows.expected[n] <= 2 * _MOST_HONEST * rows.seen[n]
    )
    return _allowed(settings, setting, values) if (values := next(safe, None)) else ()


def _from_each(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.cumsum(counts[::-1])[::-1]


def _allowed(settings: Settings, setting: str, value: Any) -> tuple[Cure, ...]:
    can_take = settings.settles_pairs if setting in SAMPLE_DESIGN else settings.method != "paper"
    return (cure(None, setting, value),) * can_take
