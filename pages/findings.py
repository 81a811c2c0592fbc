"""What the study found: its links in a plot and a table, the other pairs, their data, and what if."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from engine.core.problem import MAX_VARIABLES
from pages.parts.frame import begin_study_page
from pages.parts.messages import literal
from pages.parts.notes import show_assumptions, show_notes
from pages.parts.searching import chosen_variables
from pages.parts.sections import ROWS_UNSCROLLED, long_listing
from pages.parts.session import remembered, session
from pages.parts.what_if import what_if
from planner import Link, Study
from planner.charts import links as charts
from planner.text import findings, tables
from planner.text.presenters import presenter_of
from planner.text.results import pairs

MOST_ROWS = MAX_VARIABLES
"""So that all the pairs of any one variable fit."""


def pooled(study: Study) -> pd.DataFrame:
    return remembered("data", (study.path, study.revision), study._weighted_data)


def data_for(study: Study, links: Sequence[Link]) -> pd.DataFrame | None:
    return pooled(study) if pairs.needs_data(links) else None


def kept_choice(widget: Callable[..., Any], label: str, words: Mapping[Any, str], **looks: Any) -> Any:
    """One of the keys of `words`. It outlasts other views and new data, which can change its words."""
    choices, name = session().choices, f"{label}-{session().study_name}"
    key = f"{name}-{hash(tuple(words.values()))}"
    if key not in st.session_state and choices.get(name) in words:
        st.session_state[key] = choices[name]
    choices[name] = widget(label, list(words), format_func=words.__getitem__, key=key, **looks)
    return choices[name]


def searched(study: Study, links: Sequence[Link], view: str) -> Sequence[Link]:
    names = chosen_variables(study.settings, "Only the pairs of", f"{view}-{study.path.name}")
    return pairs.holding(links, names)


def first_rows(links: Sequence[Link], which: str) -> Sequence[Link]:
    if not links:
        st.caption("None of these pairs holds a variable that you chose.")
    elif len(links) > MOST_ROWS:
        st.caption(
            f"Listed are {MOST_ROWS} of {len(links):,} pairs, {which}. Choose a variable to see all of its "
            "own, or download **Every pair** from the Export page."
        )
    return links[:MOST_ROWS]


def pairs_table(study: Study, links: Sequence[Link]) -> None:
    """As HTML, because a data frame cuts its cells short where a narrow page needs them to wrap."""
    long_listing(tables.links_table(links, study.settings, data_for(study, links)), "pairs")


def explain_effective(links: Sequence[Link]) -> None:
    if meaning := pairs.effective_meaning(links):
        st.caption(meaning)


def links_found(study: Study, groups: Sequence[pairs.Group]) -> None:
    found = next((group for group in groups if group.state == "found"), None)
    if not found:
        st.markdown("No link has been found. **Other pairs** shows how strong one could still be.")
        return
    st.markdown(found.meaning)
    chosen = searched(study, found.links, "found") if len(found.links) > ROWS_UNSCROLLED else found.links
    if chosen:
        if cut := charts.plot_note(chosen):
            st.caption(cut)
        st.altair_chart(charts.strengths_chart(charts.link_strengths(chosen, study.settings)))
    if listed := first_rows(chosen, "the strongest"):
        pairs_table(study, listed)
        st.caption(pairs.table_meaning(listed, study.settings, data_for(study, listed)))
        explain_effective(listed)


def other_pairs(study: Study, groups: Sequence[pairs.Group]) -> None:
    others = {group.title: group for group in groups if group.state != "found"}
    if not others:
        st.markdown("A link was found in every pair.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = {title: f"{title} ({len(group.links):,})" for title, group in others.items()}
        title = kept_choice(st.radio, "Pairs", titles, horizontal=True, label_visibility="collapsed")
        chosen = searched(study, others[title].links, "other")
    st.markdown(others[title].meaning)
    if listed := first_rows(chosen, "any U-shapes and those that could be strongest"):
        pairs_table(study, listed)
        explain_effective(listed)


def one_pair(study: Study, groups: Sequence[pairs.Group]) -> None:
    settings = study.settings
    links: Sequence[Link] = [link for group in groups for link in group.links]
    if len(links) > MOST_ROWS and not (
        links := first_rows(searched(study, links, "one"), "beginning with any links found")
    ):
        return
    state = presenter_of(settings).state
    # A link's ends change places when it gains an arrow.
    by_pair = {tuple(sorted((link.source, link.target))): link for link in links}
    words = {
        pair: f"{findings.link_with_names(link, settings)} ({pairs.state_name(state(link))})"
        for pair, link in by_pair.items()
    }
    link = by_pair[kept_choice(st.selectbox, "Pair", words)]
    st.markdown(literal(findings.sentence(link, settings)))
    explain_effective([link])
    turned = st.toggle("The other way round", key="turned", persist_state="session")
    names = (link.target, link.source) if turned else (link.source, link.target)
    given, variable = (settings.variables[settings.names.index(name)] for name in names)
    shares = charts.shares_given(
        remembered("heads", (study.path, study.revision), study.data), given, variable, pooled(study)
    )
    if len(shares):
        st.altair_chart(charts.shares_chart(shares, given, variable, settings))
        weighted = ", under the weights," * bool(settings.weight_column)
        st.caption(
            f"This is the raw pattern{weighted} among all who have both answers. {pairs.RAW_PATTERN_MEANING}"
        )


study, status = begin_study_page("findings")
if not status.subjects:
    st.info("Findings will appear once the first results are uploaded.")
    st.stop()

groups = pairs.groups(study.links(), study.settings)
views = {
    "Links found": lambda: links_found(study, groups),
    "Other pairs": lambda: other_pairs(study, groups),
    "Look at a pair": lambda: one_pair(study, groups),
    "What if": lambda: what_if(study),
}
# Only the open tab is worked out, since what-if questions need the engine.
if "view" not in st.session_state and "view" in session().choices:
    st.session_state["view"] = session().choices["view"]
for tab, (view, show) in zip(st.tabs(list(views), key="view", on_change="rerun"), views.items(), strict=True):
    if tab.open:
        session().choices["view"] = view
        with tab:
            show()
show_notes(status)
show_assumptions(study.settings)
