"""The public surface as lines of text. To pin a release: python -m tests.released.surface > FILE

Settings are found by trying them, so the lines do not depend on how the source declares them.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import planner
from planner.cli.entry import _parser, main

VARIABLES = {name: ["no", "yes"] for name in "abcd"}
KEYWORDS_WITHOUT_A_FIELD = ("cut_points", "ordered")


def lines():
    for name in planner.__all__:
        yield from _of_object(name, getattr(planner, name))
    with tempfile.TemporaryDirectory() as folder:
        yield from _of_settings(Path(folder))
        yield from _of_a_new_study_by_command(Path(folder))
    (commands,) = [action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        yield from _of_command(f"activebnsl {command}", parser)
    from pages.parts.navigation import PAGES

    yield from (f"route /{page}" for page in PAGES)


def _of_object(name, found):
    yield name
    if inspect.isclass(found):
        yield from _of_class(name, found)
    elif callable(found):
        yield from _of_call(name, found)


def _of_class(name, found):
    if dataclasses.is_dataclass(found):
        yield from _of_fields(name, dataclasses.fields(found))
    elif inspect.isfunction(found.__init__):
        yield from _of_call(name, found)
    for base in found.__mro__[1:]:
        if base.__name__ in (*planner.__all__, "Exception", "UserWarning"):
            yield f"{name} is a {base.__name__}"
    for member in list(vars(found)):
        if not member.startswith("_") and member not in getattr(found, "__annotations__", ()):
            yield from _of_object(f"{name}.{member}", getattr(found, member))


def _of_fields(name, fields):
    required = []
    for place, field in enumerate(fields):
        yield f"{name}.{field.name} is field {place}"
        if not field.kw_only:
            yield f"{name}.{field.name} can be positional"
        if field.default is not dataclasses.MISSING:
            yield f"{name}.{field.name} defaults to {field.default!r}"
        elif field.default_factory is not dataclasses.MISSING:
            yield f"{name}.{field.name} defaults to {field.default_factory()!r}"
        else:
            required.append(field.name)
    yield _requirement(name, required)


def _of_call(name, call):
    required = []
    for place, parameter in enumerate(inspect.signature(call).parameters.values()):
        if parameter.name == "self":
            continue
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({parameter.name}{default}){position}"
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}({parameter.name}) is {parameter.kind.description}"
        elif not default:
            required.append(parameter.name)
    yield _requirement(name, required)


def _requirement(name, required):
    """One line for all that a caller must give, since adding to that breaks a released program too."""
    return f"{name} requires {', '.join(required) or 'nothing'}"


def _of_settings(folder):
    """None stands for a setting's default, so a keyword that is refused with None is not taken at all."""
    study = planner.Study.create(folder / "defaults.study", VARIABLES)
    fields = [field.name for field in dataclasses.fields(planner.Settings) if field.name != "variables"]
    yield from (f"default {name}={getattr(study.settings, name)!r}" for name in fields)
    for name in dict.fromkeys((*fields, *KEYWORDS_WITHOUT_A_FIELD)):
        with contextlib.suppress(planner.StudyError):
            planner.Study.create(folder / f"{name}.study", VARIABLES, **{name: None})
            yield f"setting {name}"
        with contextlib.suppress(planner.StudyError):
            study.update(**{name: None})
            yield f"changeable {name}"


def _of_a_new_study_by_command(folder):
    """What the settings' flags default to, which the parser leaves to the library."""
    variables = folder / "variables.csv"
    variables.write_text("variable,states\n" + "".join(f"{name},no|yes\n" for name in VARIABLES))
    with contextlib.redirect_stdout(io.StringIO()) as output:
        main(["new", str(folder / "new.study"), "--variables", str(variables), "--json"])
    for name, value in json.loads(output.getvalue())["settings"].items():
        if name != "variables":
            yield f"activebnsl new gives {name}={value!r}"


def _of_command(command, parser):
    actions = [action for action in parser._actions if action.dest != "help"]
    for action in actions:
        for flag in action.option_strings or [action.dest]:
            yield f"{command} {flag} nargs={action.nargs}"
            yield from (f"{command} {flag} {choice}" for choice in action.choices or ())
            yield f"{command} {flag} defaults to {_default_of(action)}"
            if isinstance(action, argparse._AppendAction):
                yield f"{command} {flag} can be repeated"
    positional = [action for action in actions if not action.option_strings]
    yield from (f"{command} {action.dest} at {place}" for place, action in enumerate(positional))
    required = [(action.option_strings or [action.dest])[0] for action in actions if action.required]
    yield _requirement(command, required)


def _default_of(action):
    """A parser has several ways to say that a flag was not given, which a user cannot tell apart."""
    default = action.default
    if default is None or default is False or default in ([], (), argparse.SUPPRESS):
        return "nothing"
    return repr(default)


if __name__ == "__main__":
    print(*lines(), sep="\n")
