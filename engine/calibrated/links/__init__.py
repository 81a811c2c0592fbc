"""The goal that finishes once every pair is settled. Start at `method`."""

from engine.descriptions import GoalDescription, later

LINKS = GoalDescription(
    name="links",
    summary="Links: find out which variables are linked, until every pair is found or ruled out.",
    method=later("engine.calibrated.links.method:LinksMethod"),
    penalty=later("engine.calibrated.penalty:against_chance"),
    settles_pairs=True,
)
