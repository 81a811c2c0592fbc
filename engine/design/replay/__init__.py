"""The one mechanism behind the saving, the forecast and the power calculation: replays on stand-ins.

A stand-in is the true effect behind five tests of each pair: alone, given the variable that carries most of
it, and given the three sets that leave least. A pool is sampled down to 400 pairs, or 1,200 at the finish.

With data
    Effects come from the empirical-Bayes posterior. The naive study's scores are Brownian bridges through
    today's: up to a test's present subjects, it sees a random part of the real ones.
With none
    Each variable has one to three parents, with weights of 0.06 to 1. In half the networks, hidden traits
    explain 10% to 70% of the variance. Answers give 70% to 100% of normal variables' information.
Aiming
    Open pairs share a round evenly. Spare places go to the settled pairs, or in a third of the replays to
    the directions. A study that cannot finish aims at the pairs with the highest upper bounds, and how
    tightly they pack onto panels varies between replays.
Ranges
    They run from 2.5% to 97.5% of the replays, and from 10% for the saving.
"""
