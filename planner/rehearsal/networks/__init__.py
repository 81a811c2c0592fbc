"""The built-in networks: the small ones of the bnlearn repository, curated by Marco Scutari."""

import json
from importlib.resources import files
from typing import Any, TypedDict

_REPOSITORY = "from the bnlearn repository"

BUILT_IN = {
    "asia": f"Lauritzen and Spiegelhalter (1988), {_REPOSITORY}",
    "cancer": f"Korb and Nicholson (2010), {_REPOSITORY}",
    "earthquake": f"Korb and Nicholson (2010), {_REPOSITORY}",
    "sachs": f"Sachs, Perez, Pe'er, Lauffenburger and Nolan (2005), {_REPOSITORY}",
    "survey": f"Scutari and Denis (2014), {_REPOSITORY}",
}
"""Each network's name, with its credit."""


class Node(TypedDict):
    states: list[str]
    parents: list[str]
    probabilities: Any
    """One axis a parent, in order, and the last for the node's own states."""


def nodes_of(name: str) -> dict[str, Node]:
    return json.loads(files(__name__).joinpath(f"{name}.json").read_text(encoding="utf-8"))
