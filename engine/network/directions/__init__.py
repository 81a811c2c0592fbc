"""Which way the found links point: a posterior over DAGs, built on the tests of independence alone.

The names in backquotes are fields of `Tuning`.

Links
    Paths run through the found links, and through up to four more a variable whose posterior odds reach
    `least_odds`. Any pair that one or two of those links join may be linked too.
Likelihood
    It is composite, with a factor for each such pair. The DAG names the smallest set, of up to three
    variables, that d-separates the pair along its six strongest paths of two or three links. An unlinked
    pair has exp(−Λ/2) for that test, widened for coarse scales (`coarseness`) and for weak links unseen
    (`remainder`). A linked pair has its weakest test's marginal likelihood under a g-prior (`link_spread`).
Prior
    Orders are uniform, and so are the parent sets of each size among the earlier variables (Friedman and
    Koller, 2003; `sparsity`, `no_parent`, `further_parent`). A link that would close a triangle has its
    odds multiplied by the found links' transitivity over their density (`prior_paths`).
Misfit
    A path of two links fails if its ends are independent given some set, but dependent given the DAG's,
    both at `misfit_p` and at the links' own level. A link has no arrow if it lies on such a path in 90% of
    the draws, if an end averages over 3.5 found parents, or if an end is in the found links' 4-core.
"""
