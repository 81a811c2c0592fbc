"""Planned missingness: which variables to measure together, and on how many subjects.

Under the goal `links`, with the fields of `Tuning` named beside each rule:

Utility
    It is predictive power: the chance of passing the level (by `margin`) with a true link, divided by
    1 + x ÷ x₀ for x further subjects (`link_patience`). x₀ would rule out a pair with nothing in it. To
    finish, an open pair's utility is its chance of being settled, and another pair's link counts for less
    (`link_worth`). Panels are added, ten or more subjects at a time, for the concave envelope of the
    utilities over their price.
Directions
    x more subjects on a pair gain Σ Cov(direction, ρ)² ÷ (Var ρ + 1/x) over the drawn DAGs, where ρ is the
    dependence that a DAG implies (`direction_worth`). The forecast of arrows takes ten draws in turn for
    the truth, and runs from the fewest gained to the most, with any that only the resamples hold back.
Sizes
    An open pair's step is 2√f ÷ I₀ in the first round, for the information I₀ of `min_strength` and f
    degrees of freedom. Later it is larger (`later_step`), or its test's subjects if more. Of M pairs that
    take P panels, m open ones are taken to need m^(log P ÷ log M). See also `least_growth` and `haste`.
"""
