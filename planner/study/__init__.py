"""A study as people run it: the `Study` facade, and the steps behind each of its calls."""

from planner.study.facade import Study

__all__ = ["Study"]
