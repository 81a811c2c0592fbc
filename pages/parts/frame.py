"""What surrounds every page: the sidebar, the title, and where the study stands."""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from pages.parts.cures import offer_cures
from pages.parts.messages import literal, refusals, warn
from pages.parts.navigation import enter_through_app, link, onward
from pages.parts.session import session
from pages.parts.waiting import derived, working
from pages.parts.widgets import name_line
from planner import Status, Study
from planner.text.numbers import counted, readable
from planner.text.results.standing import Standing, standing_of
from planner.text.rounds import looking_back
from planner.text.sampling import apart_from
from planner.text.settling import Count
from planner.workspace import Workspace, example

HERE = Path(__file__).parent
STUDY_PAGES = ("plan", "upload", "network", "findings", "savings", "export", "codebook", "settings")
PAGES_WITH_DOUBTS = ("upload", "network", "findings", "export")
"""There they stand unfolded, with their cures."""
NEXT_PAGES = {
    "empty": ("plan", "See the plan"),
    "running": ("plan", "See the plan"),
    "finished": ("findings", "Findings"),
    "out of budget": ("settings", "Raise the budget"),
    "out of rounds": ("settings", "Allow another round"),
}


def dress(title: str) -> None:
    # The browser would fetch a Material or emoji icon from the network.
    st.set_page_config(f"{title} · activebnsl", str(HERE / "icon.svg"), "wide", initial_sidebar_state=230)
    st.html(HERE / "style.css")


def sidebar() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.image(str(HERE / "icon.svg"), width=26)
            name_line("activebnsl", "product")
        st.space("small")
        for page in ("start", "setup", "rehearse"):
            link(page)
        st.space("small")
        if (name := session().study_name) in Workspace().names():
            name_line(str(name), "open")
            for page in STUDY_PAGES:
                link(page)


def begin_page(title: str) -> None:
    enter_through_app()
    st.title(title)
    news, cautions = session().news, session().cautions
    with st.container() if news or cautions else st.empty():
        for message in news:
            st.success(literal(message), icon=":material/check_circle:")
        for message in cautions:
            warn(message)
    # Whoever stays on a page may have scrolled its top out of sight.
    if session().page == title:
        for messages, icon in ((news, ":material/check_circle:"), (cautions, ":material/warning:")):
            for message in messages:
                st.toast(literal(message), icon=icon, duration="long")
    session().page = title
    news.clear()
    cautions.clear()


def begin_study_page(page: str) -> tuple[Study, Status]:
    """Start a page about the open study, or end it with the way to open one."""
    study, status = open_study(page)
    banner(study, status, page)
    return study, status


def open_study(page: str) -> tuple[Study, Status]:
    """The same, for a page that shows its `banner` later."""
    begin_page(page.capitalize())
    with refusals():
        if name := session().study_name:
            study = Workspace().open(name)
            return study, derived(study, Study.status, "Working out where the study stands")
        st.info("No study is open. Open one, or try the example.")
    onward("start", "Go to the Start page")
    return st.stop()


def banner(study: Study, status: Status, page: str, shown: Status | None = None) -> None:
    """Where the study stands, or where it stood in the earlier round that is `shown`."""
    if shown is None or shown.round == status.round:
        shown = status
        _standing(study, status, page)
    else:
        then, now = standing_of(study.settings, shown), _standing_now(study, status)
        with st.container(key="standing", gap="xsmall"):
            with st.container(key="earlier"):
                st.markdown(f"**{looking_back(shown, status)}**")
            st.markdown(_counts(then.counts), unsafe_allow_html=True)
            st.markdown(f"**Now:** {now.headline}.  \nMove the slider to its end for the latest result.")
    beside = shown.doubts if page in PAGES_WITH_DOUBTS else ()
    for number, doubt in enumerate(beside):
        warn(doubt.warning)
        offer_cures(study, doubt.cures if shown is status else (), f"doubt-{number}")
    if rest := apart_from(beside, shown.warnings):
        _assumption_warnings(rest, expanded=page == "upload")


def _standing_now(study: Study, status: Status) -> Standing:
    goes_on = False
    if status.finished or status.rounds_left == 0:
        with refusals():
            goes_on = bool(derived(study, Study.plan, "Reading the plan").panels)
    return standing_of(study.settings, status, goes_on)


def _standing(study: Study, status: Status, here: str) -> None:
    standing = _standing_now(study, status)
    page, label = NEXT_PAGES[standing.stage]
    if page == here == "plan":
        page, label = "upload", "Upload results"
    elif page == here == "findings":
        page, label = "export", "Export the report"
    simulate = False
    with st.container(key="standing", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{standing.headline}**", width="stretch")
            action = st.container(width="content")
        if standing.counts:
            st.markdown(_counts(standing.counts), unsafe_allow_html=True)
        st.markdown("  \n".join(filter(None, [standing.outlook, f"**Next:** {standing.next_step}"])))
        with action:
            if page == "settings" or standing.stage == "finished" or not example.example_of(study):
                if page != here:
                    onward(page, label)
            else:
                simulate = st.button(
                    "Simulate this batch",
                    type="primary",
                    icon=":material/play_arrow:",
                    help="Draws the planned subjects from the example's made-up population.",
                    # A second click meets a new key, and so does nothing.
                    key=f"simulate-{study.revision}",
                )
    if simulate:
        with refusals():
            with working("Simulating the batch"):
                receipt = example.simulate_batch(study)
            st.toast(f"Added {counted(receipt.subjects, 'simulated subject')}.")
            st.rerun()


def _counts(counts: Sequence[Count]) -> str:
    each = (
        f"<span><b>{readable(count.pairs)}</b> {count.state} <small>{count.meaning}</small></span>"
        for count in counts
    )
    return f'<p class="counts">{" ".join(each)}</p>'


def _assumption_warnings(warnings: tuple[str, ...], expanded: bool) -> None:
    title = f"{len(warnings)} signs that the data break an assumption"
    with st.expander(title, expanded, icon=":material/warning:") if len(warnings) > 1 else st.container():
        for warning in warnings:
            warn(warning)
