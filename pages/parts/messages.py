"""Showing text that may hold a user's names, exactly as typed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from planner import StudyError
from planner.settings import SETTINGS

# Streamlit turns :smile:, -> and www.x.org into icons and links even when they are escaped.
_SHORTHAND = re.compile(r"(?<=:)(?=[\w+/-])|(?<=[-<>~])(?=[->=])|(?<=www)(?=\.)|(?<=\w)(?=@)", re.IGNORECASE)
_WORD_JOINER = "\u2060"
# What is quoted is the user's own. A plain word, such as "budget", is a setting's name only as the subject.
_QUOTED_OR_SETTING = re.compile(
    r"""(?<!\w)'.*?'(?!\w)|".*?"|“.*?”|(?<![\w./-])([a-z]+_[a-z_]+(?![\w:-]|\.\w)|^[a-z]+(?= must | is ))"""
)


def literal(text: str) -> str:
    """Markdown that reads as `text`."""
    unbroken = _SHORTHAND.sub(_WORD_JOINER, text)
    escaped = re.sub(r"[\\`*_\[\]<>#|~$&]|^[-+=]|(?<=\d)[.)](?= )", r"\\\g<0>", unbroken, flags=re.MULTILINE)
    return escaped.replace("\n", "  \n")


def warn(message: str) -> None:
    st.warning(literal(message), icon=":material/warning:")


def with_field_labels(message: str) -> str:
    """The library names a setting as a program would, and a page as its field does."""

    def worded(found: re.Match[str]) -> str:
        setting = SETTINGS.get(found[1])
        return f"“{setting.prompt or setting.label}”" if setting else found[0]

    return _QUOTED_OR_SETTING.sub(worded, message)


def refuse(refusal: StudyError) -> None:
    st.error(literal(with_field_labels(str(refusal))), icon=":material/error:")


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal as a message, and carry on after the block."""
    try:
        yield
    except StudyError as refusal:
        refuse(refusal)
