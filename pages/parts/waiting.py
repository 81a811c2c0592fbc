"""Progress while the user waits. Quick work shows nothing."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.parts.messages import literal
from pages.parts.session import session
from planner import Study, reporting_to
from planner.text.numbers import duration, percent
from planner.workspace.apart import running_apart
from planner.workspace.background import Job, job_for

QUIET_SECONDS = 0.4
UNNOTICED_SECONDS = 0.15

Result = TypeVar("Result")


def derived(study: Study, question: Callable[[Study], Result], task: str) -> Result:
    """Ask the study for a result. The work goes on, and is joined again, if the user changes page."""
    job = _job(study, question)
    place = st.empty()
    while not wait([job.outcome], QUIET_SECONDS).done:
        _show(job, task, place)
    place.empty()
    return job.outcome.result()


def at_hand(study: Study, question: Callable[[Study], Result]) -> Result | None:
    """The result, if it comes at once. Otherwise the work goes on, and `derived` can join it."""
    outcome = _job(study, question).outcome
    return outcome.result() if wait([outcome], UNNOTICED_SECONDS).done and not outcome.exception() else None


def stoppable(work: Callable[[], Result], name: str) -> Result:
    """Long work with a Stop button. Any click on the page ends this run of it, and with that the work."""
    news, began, place, spent = session().news, time.monotonic(), st.empty(), duration(0)
    with running_apart(work) as job:
        try:
            with place.container(key="stoppable", horizontal=True, vertical_alignment="center"):
                st.button("Stop", icon=":material/stop:")
                progress = st.empty()
            while not wait([job.outcome], QUIET_SECONDS).done:
                done = f": {percent(job.progress[1])} done" if job.progress else ""
                spent = duration(time.monotonic() - began)
                _show(job, f"Starting {name}", progress, f"{done}, {spent} so far")
        finally:
            if not job.outcome.done():
                news.append(f"Stopped {name} after {spent}. It left no result.")
    place.empty()
    return job.outcome.result()


@contextmanager
def amending() -> Iterator[None]:
    """What an amendment announces is kept for the top of the next page."""
    cautions = session().cautions
    with (
        st.spinner("Saving"),
        reporting_to(lambda notice, share: None if share is not None else cautions.append(notice)),
    ):
        yield


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show the progress of work in this block, which stops if the user changes page."""
    job, place, shown_at = Job(), st.empty(), time.monotonic()

    def listen(step: str, share: float | None) -> None:
        nonlocal shown_at
        job.note(step, share)
        if share is None or time.monotonic() - shown_at > QUIET_SECONDS:
            _show(job, task, place)
            shown_at = time.monotonic()

    try:
        with st.spinner(task), reporting_to(listen):
            yield
    finally:
        place.empty()


def _job(study: Study, question: Callable[[Study], Result]) -> Job:
    return job_for((study.path, study.revision, question), lambda: question(study))


def _show(job: Job, task: str, place: DeltaGenerator, more: str = "") -> None:
    step, share = job.progress or (task, 0.0)
    with place.container():
        st.progress(min(max(share, 0.0), 1.0), literal(step + more))
        for notice in job.notices:
            st.info(literal(notice), icon=":material/hourglass_top:")
