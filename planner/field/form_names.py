"""The names, codes and labels that forms use for the study's own, and by which their exports are read back.

Field names and codes must outlast amendments, since the exports of an older form keep coming in.
"""

import re
import unicodedata
import zlib
from collections.abc import Collection
from decimal import Decimal

from planner.errors import ConflictError
from planner.settings import Settings, Variable
from planner.text.labels import label_key
from planner.text.spelling import FORMULA_STARTS, fold, tidy

_LONGEST_NAME = 26  # REDCap's advice, since statistics packages cut longer ones.
_PLAIN_CODE = re.compile(r"0|[A-Za-z1-9][A-Za-z0-9_]{0,29}")
_JOINER = "\u2060"
_LOOK_ALIKES = {"*": "\u2217", "_": "\uff3f"}
# The starts of a reference or a sum, a tag, an entity, a piped or embedded field, and a link.
_MARKUP = re.compile(
    r"(?<=\$)(?=e?\{)|(?<=instance)(?=\()|(?<=<)(?=[A-Za-z/!?])|(?<=&)(?=#?\w+;)"
    r"|(?<=[\[{])(?=\w)|(?<=\])(?=\()"
)


def field_names(settings: Settings) -> list[str]:
    """The number keeps each apart from the others, and from every word that a system reserves."""
    taken, fields = set(map(fold, settings.names)), []
    for place, name in enumerate(settings.names, 1):
        field = f"v{place}_{slug(name)}"[:_LONGEST_NAME].rstrip("_").replace("_complete", "_compl")
        while field in taken:
            field += "x"
        fields.append(field)
    return fields


def refuse_taken(settings: Settings, own_fields: Collection[str]) -> None:
    """An export could not be trusted to tell a form's own field from a variable of the same name."""
    for variable in settings.variables:
        for name in (variable.name, *variable.columns):
            if fold(name) in own_fields:
                raise ConflictError(
                    f"This form needs the column {fold(name)!r} for itself, and the study reads "
                    f"{variable.name!r} from it. Use an assignment sheet, or a study without that name."
                )


def choice_codes(variable: Variable) -> list[str]:
    """A state is its own code where it can be. No code depends on a state's place, which can change."""
    folded = [fold(state) for state in variable.states]
    return [
        state
        if _PLAIN_CODE.fullmatch(state) and folded.count(fold(state)) == 1
        else f"s_{slug(state)[:16]}_{zlib.crc32(state.encode()):08x}".replace("__", "_")
        for state in variable.states
    ]


def choice_numbers(variable: Variable) -> list[str]:
    """Codes for Qualtrics, which takes only numbers. They are long, so none is taken for another state."""
    return [str(10**8 + zlib.crc32(state.encode()) % (9 * 10**8)) for state in variable.states]


def valid_ends(variable: Variable) -> list[str]:
    """The least and the most that a number can be, each empty if there is no such limit."""
    ends = variable.valid_range or (None, None)
    return ["" if end is None else f"{Decimal(repr(end)).normalize():f}" for end in ends]


def plain_label(text: str) -> str:
    """`text` on one line, with an invisible mark wherever a form or a spreadsheet would act on it."""
    label = _MARKUP.sub(_JOINER, tidy(text))
    return _JOINER + label if label.startswith(FORMULA_STARTS) else label


def odk_label(text: str) -> str:
    """ODK also reads Markdown, in which one star or underscore alone does nothing."""
    label = plain_label(text)
    if label.startswith("#") or max(map(label.count, "*_")) > 1 or "\\" in label:
        label = re.sub(r"[\\*_#]", r"\\\g<0>", label)
    return _JOINER + label if re.match(r"\* |\d+\. ", label) else label


def odk_choice(text: str) -> str:
    """Enketo shows a choice as it is, escapes and all, and Collect reads Markdown. Look-alikes suit both."""
    label = re.sub(r"\\(?=[\\*_#])", r"\g<0>" + _JOINER, plain_label(text))
    for sign, look_alike in _LOOK_ALIKES.items():
        if label.count(sign) > 1:
            label = label.replace(sign, look_alike)
    return _JOINER + label if re.match(r"#|\* |\d+\. ", label) else label


def column_spellings(settings: Settings) -> dict[str, int]:
    """The headers under which a form's export may hold each variable, other than its own name."""
    labels = {odk_label(name): place for place, name in enumerate(settings.names) if "\\" in odk_label(name)}
    return labels | {field: place for place, field in enumerate(field_names(settings))}


def label_spellings(settings: Settings) -> dict[str, int]:
    """The headers of an export with labels. REDCap's has single quotes for double ones."""
    return {
        spelling: settings.names.index(name)
        for name, label in label_key(settings)
        for spelling in (odk_label(label), label.replace('"', "'"), label)
    }


def value_spellings(variable: Variable) -> dict[str, str]:
    """The values by which a form's export may give each state, other than the state itself."""
    if variable.cut_points:
        return {}
    spellings = [
        *zip(choice_codes(variable), variable.states, strict=True),
        *zip(choice_numbers(variable), variable.states, strict=True),
        # Forms made by version 1.1 have escapes in their choices.
        *((shown(s), s) for s in variable.states for shown in (odk_choice, odk_label)),
    ]
    return {spelling: state for spelling, state in spellings if tidy(spelling) != tidy(state)}


def slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "_".join(re.findall("[a-z0-9]+", plain))
