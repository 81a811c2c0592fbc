"""The goals that stop once the network's score is within a tolerance of the best.

From counts to the gap:

1. Each set of up to k + 1 variables gets a table of everyone who has the whole set. Tables are adjusted to
   agree where they overlap, so that noise shared by rival networks cancels.
2. They get a prior, and 200 Bayesian-bootstrap resamples, less the dependence that sampling alone creates.
3. The resamples' spread is widened by 1.15 or more, since looking every round gives luck many chances.
4. Each resample is searched for its best network. The gap is the mean of the worst 5% of our network's
   shortfalls, or of the worst share δ if δ is larger.

Above 18 variables an integer programme (Cussens, 2011) bounds each best score. The gap can then be about 5%
wider than an exact one, support can move by about 0.1 (under 0.01 on average), and any error in accepting
families is toward accepting fewer.

Every set keeps about a fifth of its even share of a round, so that a missed dependence can still show. The
saving is the mean, weighted by need, of the naive size that would match each set's subjects. Its range runs
from 25% to 90% of those sizes.
"""
