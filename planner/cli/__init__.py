"""The `activebnsl` command. See docs/command-line.md."""

from planner.cli.entry import main

__all__ = ["main"]
