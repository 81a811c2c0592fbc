"""Rehearse a study on simulated subjects before recruiting any. See docs/rehearsal.md."""

from planner.rehearsal.networks import BUILT_IN
from planner.rehearsal.population import Population
from planner.rehearsal.runs import Rehearsal, rehearse

__all__ = ["BUILT_IN", "Population", "Rehearsal", "rehearse"]
