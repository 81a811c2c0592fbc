"""The public surface as lines of text. To pin a release: python -m tests.released.surface > FILE"""

import argparse
import dataclasses
import inspect

import planner
from planner.cli.entry import _parser
from planner.setup.checks import Changes, Options


def lines():
    for name in planner.__all__:
        yield from _of_object(name, getattr(planner, name))
    yield from (f"setting {name}" for name in Options.__annotations__)
    yield from (f"changeable {name}" for name in Changes.__annotations__)
    (commands,) = [action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"activebnsl {command} {flag} nargs={action.nargs}"
                yield from (f"activebnsl {command} {flag} {choice}" for choice in action.choices or ())
    from pages.parts.navigation import PAGES

    yield from (f"route /{page}" for page in PAGES)


def _of_object(name, found):
    yield name
    if inspect.isclass(found):
        if dataclasses.is_dataclass(found):
            yield from (
                f"{name}.{field.name} is field {n}" for n, field in enumerate(dataclasses.fields(found))
            )
        for member in list(vars(found)):
            if not member.startswith("_") and member not in getattr(found, "__annotations__", ()):
                yield from _of_object(f"{name}.{member}", getattr(found, member))
    elif callable(found):
        for place, parameter in enumerate(inspect.signature(found).parameters.values()):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
            if parameter.name != "self":
                yield f"{name}({parameter.name}{default}){position}"


if __name__ == "__main__":
    print(*(line for line in lines() if " -h " not in line and " --help " not in line), sep="\n")
