"""Writes docs/reference.md from the public docstrings and the settings' declarations: `make docs`."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import planner
from planner import declaring, errors
from planner.cli.options.setting_flags import flag_of
from planner.declaring import Amendable, Setting, Topic
from planner.settings import FIELD_SETTINGS, SETTINGS
from planner.uploads.drafting.draft import Proposal

PAGE = Path(__file__).with_name("reference.md")
OPENING = """\
# Reference

<!-- Written by `make docs`. Edit the docstrings and the declarations, not this page. -->

Look up a [call](#calls), a [setting](#settings), a [result](#results) or an [error code](#error-codes).
[The library](library.md) shows how they fit together."""
SETTINGS_OPENING = """\
## Settings

Give these to `Study.create`, or their flags to `activebnsl new`. You can amend any that is not marked
*fixed*. The `paper` method lets you amend only those marked †."""
AMENDING_MARKS = {Amendable.NEVER: " *fixed*", Amendable.UNLESS_PAPER: "", Amendable.ALWAYS: "†"}


def page() -> str:
    public = {name: getattr(planner, name) for name in sorted(planner.__all__)}
    kinds = [kind for kind in public.values() if inspect.isclass(kind)]
    actors = [planner.Study, planner.Population]
    results = [kind for kind in kinds if kind not in actors and not issubclass(kind, Exception)]
    blocks = [
        OPENING,
        "## Calls",
        "An argument that is not explained means the same as in the related call.",
        *map(_type, actors),
        "### Functions",
        "\n".join(_call(name, call) for name, call in public.items() if inspect.isfunction(call)),
        SETTINGS_OPENING,
        "\n".join(_settings()),
        "## Results",
        # A Proposal is not exported, but `propose_variables` returns one.
        *map(_type, sorted([*results, Proposal], key=lambda kind: kind.__name__)),
        "## Errors",
        *map(_type, [errors.StudyError, errors.UnknownValuesError, errors.RepeatWarning]),
        "### Error codes",
        "A kind that is named in brackets can also be imported and caught.",
        "\n".join(_error_codes()),
    ]
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", "\n\n".join(blocks)) + "\n"


def _read(documented: Any) -> tuple[str, dict[str, str]]:
    """A docstring's prose, and its arguments or attributes by name. Examples are left to `help()`."""
    docstring = (inspect.getdoc(documented) or "").partition("\nExample:")[0]
    prose, *sections = re.split(r"^(?:Args|Attributes):$", docstring, flags=re.MULTILINE)
    entries = re.findall(r"^    ([*\w]+): (.*(?:\n {8}.*)*)", "".join(sections), re.MULTILINE)
    return " ".join(prose.split()), {name: " ".join(text.split()) for name, text in entries}


def _bullets(entries: dict[str, str], indent: str = "") -> Iterator[str]:
    for text, names in groupby(entries, key=entries.__getitem__):
        yield f"{indent}- {', '.join(f'`{name}`' for name in names)}: {text}"


def _type(kind: type) -> str:
    prose, attributes = _read(kind)
    if kind is planner.Settings:
        prose += " It has a field for each [setting](#settings), and these."
        attributes = {name: text for name, text in attributes.items() if name not in FIELD_SETTINGS}
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    members = {name: getattr(kind, name) for name in vars(kind) if name[0] != "_" and name not in fields}
    for name, member in members.items():
        if isinstance(member, property):
            attributes.setdefault(name, _read(member)[0])
    calls = [_call(name, member, kind) for name, member in members.items() if inspect.isroutine(member)]
    return "\n".join([f"### `{kind.__name__}`", "", prose, "", *_bullets(attributes), *calls]).rstrip()


def _call(name: str, call: Any, owner: type | None = None) -> str:
    signature = inspect.signature(call)
    if owner and "self" not in signature.parameters:
        name = f"{owner.__name__}.{name}"
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    prose, arguments = _read(call)
    # These only say that an argument means what it does in another call, as the page says once.
    explained = {name: text for name, text in arguments.items() if not re.fullmatch(r"As for \S+", text)}
    return "\n".join([f"- **`{name}{inspect.Signature(bare)}`** {prose}", *_bullets(explained, "  ")])


def _settings() -> Iterator[str]:
    yield "| Keyword and flag | Default | Meaning |\n|---|---|---|"
    topics = list(Topic)
    for name in sorted(SETTINGS, key=lambda name: (topics.index(SETTINGS[name].topic), SETTINGS[name].place)):
        setting = SETTINGS[name]
        flag = "" if setting.library_only else f"<br>`{flag_of(name)}`"
        mark = AMENDING_MARKS[setting.amendable]
        yield f"| `{name}`{mark}{flag} | {setting.when_unset} | {_meaning(setting)} |"


def _meaning(setting: Setting) -> str:
    match setting.kind:
        case declaring.Choice(options):
            return setting.help + "".join(
                f"<br>`{name}`: {re.sub('^[^:.]*: ', '', option.summary)}" for name, option in options.items()
            )
        case declaring.Number(lowest, highest):
            return f"{setting.help} From {lowest:g} to {highest:g}."
    return setting.help


def _error_codes() -> Iterator[str]:
    kinds = [kind for kind in vars(errors).values() if inspect.isclass(kind) and hasattr(kind, "code")]
    for kind in sorted(kinds, key=lambda kind: kind.code):
        if kind is not errors.StudyError:
            exported = f" (`{kind.__name__}`)" if kind.__name__ in planner.__all__ else ""
            yield f"- `{kind.code}`{exported}: {_read(kind)[0]}"
    yield f"- `{errors.StudyError.code}`: Your own code raised a plain `StudyError`. The library never does."


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
