"""What one browser tab remembers. All that must outlive it is in the study file or the URL."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from planner import StudyError

Result = TypeVar("Result")


@dataclass
class Session:
    """A plain object: Streamlit may interrupt a run at any use of its own state, but not at a use of this."""

    routed: bool = False
    page: str = ""
    """The title of the one last shown."""
    study_name: str | None = None
    news: list[str] = field(default_factory=list)
    """Messages for the top of the next page shown."""
    cautions: list[str] = field(default_factory=list)
    draft: str | None = None
    """The set-up form in hand, which the page's URL also names."""
    data_draft: dict[str, Any] = field(default_factory=dict)
    """What is in hand on the page that starts from data."""
    upload_form: int = 0
    """Raised to empty the upload form."""
    rehearsals: dict[str | None, Any] = field(default_factory=dict)
    """The latest, by the study that was open."""
    forms: dict[str, Any] = field(default_factory=dict)
    """Edits to a study that are not saved yet."""
    choices: dict[str, Any] = field(default_factory=dict)
    """Those that Streamlit cannot keep by itself."""
    answers: dict[str, tuple[object, Any]] = field(default_factory=dict)


def session() -> Session:
    return st.session_state.setdefault("session", Session())


def saved(message: str) -> None:
    """Draw the page again, with this news."""
    session().news.append(message)
    st.rerun()


def remembered(slot: str, inputs: object, work: Callable[[], Result]) -> Result:
    """Do `work` once for these `inputs`, whether it ends in a result or a refusal."""
    answers = session().answers
    if slot not in answers or answers[slot][0] != inputs:
        try:
            answers[slot] = inputs, work()
        except StudyError as refusal:
            answers[slot] = inputs, refusal
    if isinstance(answer := answers[slot][1], StudyError):
        raise answer
    return answer
