"""A sample's weights, clusters and subjects left out, in words."""

from collections.abc import Iterator, Sequence

from planner.errors import Cure
from planner.results import Doubt, Status
from planner.settings import Settings, has_clusters, has_sample_design
from planner.text.lists import joined
from planner.text.numbers import counted, readable
from planner.text.spelling import quoted, quoted_list

RAO_AND_SCOTT = (
    "Rao, J. N. K. and Scott, A. J. (1984). On Chi-Squared Tests for Multiway Contingency Tables with Cell "
    "Proportions Estimated from Survey Data. The Annals of Statistics, 12(1), 46–60."
)
_UNUSED = {
    "weight_column": (
        "survey weights",
        "are unweighted, and describe this sample rather than its population",
    ),
    "cluster_column": (
        "clusters",
        "take subjects as independent, so intervals are too narrow and links too easily found",
    ),
}


def sampling_note(offers: Sequence[Cure]) -> str:
    columns = {setting: [cure.value for cure in offers if cure.entry == setting] for setting in _UNUSED}
    return " ".join(
        f"The data seem to have {what} ({quoted_list(columns[setting])}). Until the study uses them, "
        f"results {harm}."
        for setting, (what, harm) in _UNUSED.items()
        if columns[setting]
    )


def apart_from(doubts: Sequence[Doubt], sentences: Sequence[str]) -> tuple[str, ...]:
    """The warnings or notes that are still to be said, once those doubts have been."""
    said = {doubt.warning for doubt in doubts}
    return tuple(own for own in sentences if own not in said)


def before_data(settings: Settings) -> Iterator[str]:
    if has_sample_design(settings):
        yield (
            "These figures are for independent subjects of equal weight, and must be multiplied by the "
            "design effect that is expected. Once there are data, plans and forecasts allow for the real "
            "one."
        )


def subjects_in_words(status: Status) -> str:
    if status.people is None:
        return counted(status.subjects, "subject")
    return f"{counted(status.subjects, 'row')} from {counted(status.people, 'person', 'people')}"


def design_in_brief(settings: Settings, status: Status) -> str:
    """For where the study stands. Empty for a simple random sample."""
    parts = [f"{left_out} left out of the analysis." for left_out in _left_out(status)]
    if design := _design(settings, status):
        worth = (status.subjects - status.straightliners - status.duplicates) / status.design_effect
        parts.append(
            f"With {design}, the design effect is {status.design_effect:.1f}: for a typical pair, the data "
            f"are worth {counted(round(worth), 'independent subject')}."
        )
    if status.people is not None:
        parts.append("Plans, budgets and tables count each row as a subject.")
    if status.clusters and not (status.finished or status.budget_spent):
        parts.append("The forecast takes further subjects to come in new clusters, like those so far.")
    return " ".join(parts)


def _design(settings: Settings, status: Status) -> str:
    noun = "block" if settings.block_rows else "cluster"
    clusters = "repeats" if status.people is not None else counted(status.clusters or 0, noun)
    return joined(["weights"] * status.weighted + [clusters] * bool(status.clusters))


def _left_out(status: Status) -> Iterator[str]:
    for subjects, noun in ((status.straightliners, "straightliner"), (status.duplicates, "duplicate")):
        if subjects:
            yield counted(subjects, f"{noun} is", f"{noun}s are")


def exclusions(settings: Settings, status: Status | None = None) -> Iterator[str]:
    """For a methods section, or with no status for a protocol."""
    were = "were" if status else "will be"
    if settings.drop_straightliners:
        who = counted(status.straightliners, "row" if status.people else "subject") if status else "Subjects"
        yield (
            f"{who} that gave one answer to all of {settings.drop_straightliners} or more rating items "
            f"{'was' if who.startswith('1 ') else were} left out of the analysis."
        )
    if settings.drop_duplicates:
        count = f", which left out {readable(status.duplicates)}" if status else ""
        values = f"{settings.drop_duplicates} or more values"
        yield f"Rows that were identical in all of {values} {were} counted once{count}."


def design_method(settings: Settings, status: Status | None = None) -> Iterator[str]:
    """Likewise."""
    was, were = ("was", "were") if status else ("will be", "will be")
    is_weighted = status.weighted if status else bool(settings.weight_column)
    is_clustered = bool(status.clusters) if status else has_clusters(settings)
    if is_weighted:
        yield f"All estimates {were} weighted by {quoted(settings.weight_column or '')}."
    if is_clustered:
        number = f"{readable(status.clusters or 0)} " if status else ""
        unit = (
            f"Runs of about {settings.block_rows} consecutive rows"
            if settings.block_rows
            else f"Rows with the same {quoted(settings.cluster_column or '')}"
        )
        yield f"{unit} {were} taken as one cluster{f', which gave {number}clusters' if number else ''}."
    if is_weighted or is_clustered:
        effect = f" The median pair's design effect {was} {status.design_effect:.2f}." if status else ""
        yield (
            f"Each likelihood ratio {was} divided by its design effect (after Rao and Scott, 1984), from a "
            f"sandwich variance of the {'clusters’ sums of ' * is_clustered}weighted scores, and referred "
            "to an F "
            f"distribution.{' Resamples drew whole clusters.' * (is_clustered and bool(status))}{effect}"
        )
    if status and status.sampling_columns:
        yield f"The analysis did not use the data's design columns {quoted_list(status.sampling_columns)}."
    if status and not is_weighted and (status.sampling_columns or settings.weight_column):
        yield "Results are unweighted."
    if status and not is_clustered and (status.sampling_columns or settings.cluster_column):
        yield "Subjects were taken as independent."
