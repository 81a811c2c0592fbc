import io
import zipfile

import numpy as np
import pandas as pd

from planner import Study, Variable

HOSTILE = 'q"); stop("ran'
AWKWARD = (
    Variable("größe", ("short", "middling", "tall"), ordered=True),
    Variable(HOSTILE, ("-1", "0", "2.5"), ordered=True),
    Variable("=sum", ("True", "False")),
    Variable("NA", ("NA", "+x", "007")),
    Variable("体重", ("low", "mid", "high"), cut_points=(-0.5, 0.5)),
    Variable("weight", ("1", "2", "3"), ordered=True),
    Variable("same", ("no", "yes")),
)


class Surveyed:
    """A study whose subjects have weights and clusters."""

    def __init__(self, study):
        self._study = study

    def __getattr__(self, name):
        return getattr(self._study, name)

    def _subjects(self, *, ids=False):
        table = self._study._subjects(ids=ids)
        weights = np.where(table.codes[:, 0] == table.codes[:, 1], 4.0, 0.5)
        return table._replace(weights=weights, clusters=np.arange(len(weights)) // 10)

    def _weighted_data(self):
        table = self._subjects()
        columns = zip(self.settings.variables, table.codes.T, strict=True)
        frame = pd.DataFrame({v.name: np.array([*v.states, None], object)[codes] for v, codes in columns})
        return frame.assign(count=table.weights / table.weights.mean())


def awkward_study(folder):
    """The study, and what was uploaded. "größe" and "weight" were never measured together."""
    random = np.random.default_rng(0)
    hidden = 0.7 * random.normal(size=(600, 1)) + 0.7 * random.normal(size=(600, len(AWKWARD)))
    frame = pd.DataFrame(
        {
            v.name: pd.qcut(own, len(v.states), labels=False).choose(v.states).astype(object)
            for v, own in zip(AWKWARD, hidden.T, strict=True)
        }
    )
    frame["体重"], frame["same"] = hidden[:, 4].round(3), "yes"
    frame.loc[:299, "größe"] = frame.loc[300:, "weight"] = frame.loc[:59, "NA"] = None
    frame.loc[60:299, "=sum"] = None
    frame["id"] = [f"{number:05}" for number in range(600)]
    labels = {"größe": "How tall are you?", "体重": "重" * 200}
    options = {"id_column": "id", "model": "pairwise", "min_strength": 0.25, "labels": labels}
    study = Study.create(folder / "awkward.study", AWKWARD, **options)
    study.add(frame)
    return study, frame


def unzipped(contents):
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
