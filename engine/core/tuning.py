"""Every constant of the goal `links` that was chosen rather than derived."""

from dataclasses import dataclass

RESAMPLES = 200
SUBJECTS_TO_RULE_OUT = 1_000
"""The pairwise model leaves out a state that none of this many have. Until then it may be a rare one."""
RARE_SHARE = 0.02
"""A variable with a rarer state than this strains the pairwise model."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """docs/method.md leads to the formulas, and `benchmarks.constants` measures what the main ones buy."""

    # Tests of conditional independence.
    rare_state_strength: float = 0.25
    """The link that is assumed in inflating a standard error for skewed variables."""
    whole_table_share: float = 0.1
    """In a weighted Bonferroni test, the share of the level for a dependence that differs between strata."""
    fewest_subjects: int = 8
    """For a link. Among fewer, two coins agree throughout far more often than the chi-square says."""

    # The skeleton.
    screening_p: float = 0.05
    """Past this p-value a pair is tested no further, and is not even called possible."""
    neighbour_fdr: float = 0.4
    """The false-discovery rate at which a variable's candidate neighbours are screened."""
    further_neighbours: int = 3
    """Conditioning sets come from so many neighbours more than the largest set holds."""
    path_p: float = 0.05
    """The level at which a neighbour is taken to lie on another path between a pair."""
    marginal_share: float = 0.5
    """Of the false-discovery rate, for unrelated pairs that pass alone."""
    conditional_share: float = 0.5
    """And for indirect pairs that pass given others. At 0, those tests get no weight."""

    # Stopping for futility.
    constant_after: int = 300
    """If so many show only one state, the others are rarer than 1%, by the rule of three."""
    least_returned: float = 0.01
    """The part of the subjects due to a pair, below which it is plainly not coming back measured."""
    patience: float = 8.0
    """Times the subjects that would settle any pair, after which an open one is set aside."""
    patience_out_of_reach: float = 2.0
    """The same, if its test fits on no panel."""

    # The network.
    candidate_parents: int = 4
    """Each variable's parents come from so many more variables than it may have."""

    # Directions.
    link_spread: float = 0.35
    """The root mean square of a link's strength, in the prior."""
    remainder_share: float = 0.2
    remainder: float = 4.0
    """So many of the pairs with no link get so much more chi-square, through links too weak to be seen."""
    coarseness: float = 0.15
    """The share of a dependence that is left when the scale that carries it is held fixed."""
    no_parent: float = 0.5
    further_parent: float = 0.1
    """Against a family of one or two, the prior weight of having no parent, and of each beyond two."""
    sparsity: float = 42.0
    """Parents are chosen as if from at least this ÷ d, or a few variables would be presumed all linked."""
    least_odds: float = 0.05
    """Of a link that is not found, for paths to run through it."""
    prior_paths: float = 20.0
    """The share of paths that close into triangles is shrunk toward chance, as if by so many more."""
    least_resampled: float = 1 / 3
    """The share of resamples whose best network must have an arrow too. A link has three ways to point."""
    misfit_p: float = 0.001
    """A test that a DAG fails by this much counts against the directions along its path."""

    # Aiming. None of these enters a verdict.
    links_a_variable: float = 3.0
    """In the prior. It is more than a sparse network has, since indirect pairs look linked at first."""
    margin: float = 0.5
    """Standard errors by which a link is measured past the line, so that a lucky one falls back."""
    link_worth: float = 0.5
    """The utility of a link beside that of settling an open pair, to a study that is out to finish."""
    link_patience: float = 1.0
    """A hyperbolic discount: a link counts half if it is this many times as far off as ruling out a pair."""
    direction_worth: float = 8.0
    """To such a study too, that of a unit of variance in a direction, which counts as 1, 0 or -1. It is at
    most half the number of open pairs, or the last few would wait for rounds."""

    # The sizes of rounds.
    later_step: float = 1.5
    """Times its first round's subjects that an open pair gets in a later one, unless it has more already."""
    least_growth: float = 0.05
    """A round adds at least this share of the subjects so far, since rounds take time."""
    first_of_budget: float = 0.4
    later_of_budget: float = 0.12
    """The most that a round takes. The second applies only if the rounds are not limited."""
    haste: float = 8.0
    """Divided by the square of the rounds left, the times larger that a round may be, so as to finish."""


TUNING = Tuning()


def least_support(delta: float) -> float:
    """For an arrow. The chances of error then run from 0 to 2δ, and so come to about δ on average."""
    return max(1 - 2 * delta, 0.75)
