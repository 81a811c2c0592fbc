"""A small simulated survey with a scale, a number and IDs."""

import io

import numpy as np
import pandas as pd

from planner import Study, Variable

TRUST = ["none", "little", "some", "much", "unsure"]
VARIABLES = [
    Variable("trust", tuple(TRUST), ordered=True),
    Variable("dose", (), (3, 6)),
    Variable("smoker", ("no", "yes")),
]


def survey(folder, name="survey.study", **options):
    return Study.create(folder / name, VARIABLES, **{"id_column": "id", "min_strength": 0.2} | options)


def answers(count=60, seed=0, first=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": [f"P{number}" for number in range(first, first + count)],
            "trust": random.choice(TRUST, count),
            "dose": random.uniform(0, 9, count).round(2),
            "smoker": random.choice(["no", "yes"], count),
        }
    )


def tally(study, name):
    data = study.data()
    return data.groupby(name)[data.columns[-1]].sum().to_dict()


def exported(study, **options):
    return pd.read_csv(io.BytesIO(study.export("subjects", **options)))


def by_id(study):
    return exported(study, ids=True).set_index("id").sort_index()
