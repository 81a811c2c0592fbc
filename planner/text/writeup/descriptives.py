"""Plain summaries of the answers: scores, means, shares and correlations. All take `Study.data`."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.settings import Settings, Variable
from planner.text.labels import label_key
from planner.text.numbers import percent, readable
from planner.text.settings import listed

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")


def is_own_score(variable: Variable) -> bool:
    """Whether its states are numbers, in rising order."""
    if not all(map(NUMBER.fullmatch, variable.states)):
        return False
    return all(low < high for low, high in pairwise(map(float, variable.states)))


def scores(variable: Variable) -> dict[str, float]:
    """Each state's own number, or else its place from 1. Empty if the states have no order."""
    if not variable.has_order:
        return {}
    own = is_own_score(variable)
    return {state: float(state) if own else place for place, state in enumerate(variable.states, 1)}


def subjects_by_pair(data: pd.DataFrame) -> NDArray[np.float64]:
    measured = data.iloc[:, :-1].notna().to_numpy(float)
    return np.asarray((measured.T * _weights(data)) @ measured)


def correlations(data: pd.DataFrame, variables: Sequence[Variable]) -> NDArray[np.float64]:
    """Pearson's, of each pair's scores among the subjects who have both. NaN where there is none."""
    values = np.transpose([_scored(data, variable) for variable in variables])
    seen, weights = (~np.isnan(values)).astype(float), _weights(data)[:, None]
    # Whole ranks tell exactly whether a variable varies among those who have the other too.
    ranks = pd.DataFrame(values).rank(method="dense").fillna(0).to_numpy()
    varies = (seen.T @ seen) * (ranks.T**2 @ seen) > (ranks.T @ seen) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        centred = np.nan_to_num(values - np.nansum(values * weights, axis=0) / (seen * weights).sum(axis=0))
        weighted, subjects = (centred * weights).T, subjects_by_pair(data)
        means = weighted @ seen / subjects
        spreads = np.sqrt((weighted * centred.T) @ seen / subjects - means**2)
        found = (weighted @ centred / subjects - means * means.T) / (spreads * spreads.T)
    return np.where(varies & varies.T, np.clip((found + found.T) / 2, -1, 1), np.nan)


def descriptives_table(
    data: pd.DataFrame, settings: Settings, weighted: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A mean and SD for each ordered scale, and each state's share. Columns with nothing are left out.

    Only n is not from the `weighted` data.
    """
    labels, rows, weighted = dict(label_key(settings)), [], data if weighted is None else weighted
    for number, variable in enumerate(settings.variables, 1):
        tally = (
            pd.Series(_weights(weighted))
            .groupby(weighted[variable.name])
            .sum()
            .reindex(variable.states, fill_value=0)
        )
        total, mean, deviation = _weights(data)[data[variable.name].notna()].sum(), "", ""
        tally *= total / (tally.sum() or 1)
        if total > 1 and variable.has_order and len(variable.states) > 2:
            values = np.array(list(scores(variable).values()))
            centre = np.average(values, weights=tally)
            mean, deviation = f"{centre:.2f}", f"{np.sqrt(tally @ (values - centre) ** 2 / (total - 1)):.2f}"
        shares = (f"{state} ({percent(subjects / total)})" for state, subjects in tally.items() if total)
        cells = readable(total), mean, deviation, listed(shares, "never measured")
        rows.append((str(number), variable.name, labels.get(variable.name, ""), *cells))
    table = pd.DataFrame(rows, columns=["No.", "Variable", "Label", "n", "Mean", "SD", "Answers"])
    return table.loc[:, (table != "").any()]


def _weights(data: pd.DataFrame) -> NDArray[np.float64]:
    return np.asarray(data.iloc[:, -1], float)


def _scored(data: pd.DataFrame, variable: Variable) -> NDArray[np.float64]:
    return np.asarray(data[variable.name].map(scores(variable)), float)
