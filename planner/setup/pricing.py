"""Checks on tests and their prices."""

from collections.abc import Mapping, Sequence
from typing import Any

from engine.core.problem import MAX_VARIABLES
from planner.errors import ConflictError, InvalidValueError
from planner.settings import MAX_PRICE, PricedTest, Settings
from planner.setup.constraints import checked_names
from planner.setup.numbering import names_in, prices_of, problem_of
from planner.setup.scalars import items_of, number, reprs, shown, text
from planner.text.numbers import amount

_EXAMPLE = "{'lipids': {'variables': ['hdl', 'total'], 'cost': 9}}"


def checked_tests(given: Any, names: Sequence[str], known: Sequence[str]) -> dict[str, PricedTest]:
    if not isinstance(given, Mapping | None):
        raise InvalidValueError(
            f"tests must map names to variables and costs, as {_EXAMPLE}, not {shown(given)}."
        )
    tests: dict[str, PricedTest] = {}
    test_of: dict[str, str] = {}
    for key, entry in items_of((given or {}).items(), "tests", MAX_VARIABLES):
        name = text(key, "A test's name")
        fields = vars(entry) if isinstance(entry, PricedTest) else entry
        if name in tests:
            raise ConflictError(f"Two tests are named {name!r}. Rename one.")
        if not isinstance(fields, Mapping) or set(fields) != {"variables", "cost"}:
            raise InvalidValueError(f"The test {name!r} needs its variables and its cost, as in {_EXAMPLE}.")
        variables = checked_names(fields["variables"], names, f"the test {name!r}")
        if not variables:
            raise InvalidValueError(f"The test {name!r} yields no variable. Name some, or remove it.")
        for variable in variables:
            if variable in known:
                raise ConflictError(
                    f"{variable!r} is known for everyone, so it is in no panel and has no price. Take it out "
                    f"of the test {name!r}, and add what it costs to subject_cost."
                )
            if test_of.setdefault(variable, name) != name:
                raise ConflictError(
                    f"{variable!r} is in the tests {test_of[variable]!r} and {name!r}. Keep it in one."
                )
        tests[name] = PricedTest(variables, number(fields["cost"], f"The cost of {name!r}", 0, MAX_PRICE))
    return tests


def places_needed(settings: Settings) -> int:
    """The smallest panel size that holds each needed set with all that it brings along."""
    from engine.design.forms import hardest_sets

    return problem_of(settings).whole(hardest_sets(problem_of(settings))[0]).bit_count()


def refuse_tight_panels(settings: Settings) -> None:
    """Every set of variables that the model needs must fit in some panel."""
    if not (settings.tests or settings.panel_cost):
        return
    from engine.design.forms import hardest_sets

    prices, (widest, dearest) = prices_of(settings), hardest_sets(problem_of(settings))
    fewer = ""
    if problem_of(settings).together > 2:
        fewer = " The pairwise model needs only two variables together."
    if (places := problem_of(settings).whole(widest).bit_count()) > settings.panel_size:
        raise ConflictError(
            f"panel_size is {settings.panel_size}, but the model needs {reprs(names_in(settings, widest))} "
            f"on one subject, and their tests yield {places} variables. Raise panel_size to {places}.{fewer}"
        )
    if (
        settings.panel_cost
        and (cost := prices.of_tests(problem_of(settings).whole(dearest))) > settings.panel_cost
    ):
        raise ConflictError(
            f"panel_cost is {amount(settings.panel_cost)}, but the model needs "
            f"{reprs(names_in(settings, dearest))} on one subject, and their tests cost {amount(cost)}. "
            f"Raise panel_cost to that, or mark two of them as incompatible.{fewer}"
        )


def refuse_useless_budget(settings: Settings) -> None:
    if settings.rounds and not (settings.budget or settings.cost_budget):
        raise ConflictError(
            "A limit on rounds needs a budget to share among them. Give a budget, or leave the rounds unset: "
            "the study then takes as many as it needs to finish."
        )
    if settings.cost_budget and settings.cost_budget < (dearest := problem_of(settings).dearest_subject):
        raise ConflictError(
            f"cost_budget is {amount(settings.cost_budget)}, but one subject can cost {amount(dearest)}. "
            "Raise cost_budget: it is the total for the whole study."
        )
