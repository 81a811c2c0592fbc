"""Showing text that may hold a user's names, exactly as typed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from planner import StudyError

# Streamlit turns :smile:, -> and www.x.org into icons and links even when they are escaped.
_SHORTHAND = re.compile(r"(?<=:)(?=[\w+/-])|(?<=[-<>~])(?=[->=])|(?<=www)(?=\.)|(?<=\w)(?=@)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that reads as `text`."""
    unbroken = _SHORTHAND.sub(_WORD_JOINER, text)
    escaped = re.sub(r"[\\`*_\[\]<>#|~$&]|^[-+=]|(?<=\d)[.)](?= )", r"\\\g<0>", unbroken, flags=re.MULTILINE)
    return escaped.replace("\n", "  \n")


def warn(message: str) -> None:
    st.warning(literal(message), icon=":material/warning:")


def refuse(refusal: StudyError) -> None:
    st.error(literal(str(refusal)), icon=":material/error:")


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal as a message, and carry on after the block."""
    try:
        yield
    except StudyError as refusal:
        refuse(refusal)
