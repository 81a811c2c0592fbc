"""The figures that docs/benchmarks.md states, and whether a run is clearly worse than they are."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"

Checks = dict[str, bool]
"""For each check in words, whether it passed."""


def stated_rows(heading: str, column: str) -> list[dict[str, str]]:
    """The cells by their titles, for the table under this heading that has this column."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    for table in re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE):
        titles, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        if column in titles:
            return [dict(zip(titles, row, strict=True)) for row in rows]
    raise LookupError(f"No table under {heading!r} in {PAGE} has a column {column!r}.")


def stated(heading: str, row: str, column: str) -> float:
    """The first number in a cell. A row is named by its first cell."""
    return stated_numbers(heading, row, column)[0]


def stated_numbers(heading: str, row: str, column: str) -> list[float]:
    by_name = {next(iter(cells.values())): cells for cells in stated_rows(heading, column)}
    return numbers_in(by_name[row][column])


def numbers_in(cell: str) -> list[float]:
    """A percentage becomes a share."""
    found = re.findall(r"(-?\d+(?:\.\d+)?)(%?)", cell.replace(",", ""))
    return [float(number) / 100 if percent else float(number) for number, percent in found]


def at_most(what: str, measured: float, limit: float) -> Checks:
    return {f"{what}: {_shown(measured)}, at most {_shown(limit)}": bool(measured <= limit)}


def at_least(what: str, measured: float, limit: float) -> Checks:
    return {f"{what}: {_shown(measured)}, at least {_shown(limit)}": bool(measured >= limit)}


def _shown(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
