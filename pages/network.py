"""The network round by round, its accepted families, and the classes that still compete."""

import streamlit as st

from pages.parts.frame import begin_study_page
from pages.parts.messages import literal
from pages.parts.waiting import derived
from pages.parts.widgets import drawing, table
from planner import Status, Study
from planner.charts import network
from planner.charts.network.layout import Layout
from planner.charts.network.picture import WIDE_NETWORK
from planner.text import tables, wording
from planner.text.numbers import counted, nats, readable
from planner.text.wording import ASSUMPTIONS

CLASSES_SHOWN = 4


def candidate_classes(layout: Layout, status: Status) -> None:
    st.header("Candidate classes")
    st.markdown(
        "A class is a set of networks that no data can tell apart. Marks show how each differs from the "
        "network above: + new, ↕ direction changed, × dropped."
        + (" Only the first few differences are drawn." if len(layout) >= WIDE_NETWORK else "")
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        count = st.empty()
        more = len(status.classes) > CLASSES_SHOWN and st.toggle("Show more")
    shown = status.classes if more else status.classes[:CLASSES_SHOWN]
    cut = status.class_count > len(shown)
    count.markdown(
        f"**Top {len(shown)} of {readable(status.class_count)}**" if cut else f"**All {len(shown)}**",
        width="content",
    )
    for rank, candidate in enumerate(shown):
        if rank % 2 == 0:
            cards = st.columns(2)
        picture = network.class_picture(layout, candidate, status.graph_class)
        with cards[rank % 2].container(border=True, height="stretch"):
            st.markdown(f"**Class {rank + 1}** · {wording.class_strength(candidate)}")
            if picture.layout:
                drawing(network.network_svg(picture))
            differences = [f"{kind}: {wording.some_of(what, 4)}" for kind, what in picture.changes.items()]
            st.caption(literal("\n".join(differences) or "The same as the network above."))


study, status = begin_study_page("Network")
settings = study.settings
history = derived(study, Study.history, "Going through the rounds")
layout = network.study_layout(settings.names, history)
if not history:
    st.info("Edges will appear between these variables once the first results are uploaded.")
    drawing(network.network_svg(network.Picture(layout, ())))
    st.stop()

if len(layout) < WIDE_NETWORK:
    figure, controls = st.columns([5, 3], gap="medium")
    key = controls
else:
    controls, figure, key = st.container(), st.container(), st.container()
with controls:
    number = len(history)
    if number > 1:
        number = st.slider("Round", 1, number, number, key=f"round-{study.revision}")
    shown = history[number - 1]
    st.markdown(
        f"**After round {number}:** {counted(shown.subjects, 'subject')}, a gap of {nats(shown.gap)}, "
        f"{len(shown.accepted)} of {len(layout)} families accepted.",
        help=f"A family is a variable and its parents. {wording.GAP_MEANING}",
    )
    compare = number > 1 and st.toggle(
        "Mark what changed since the round before", True, key="compare", persist_state="session"
    )
picture = network.network_picture(layout, shown, history[number - 2] if compare else None)
with figure:
    drawing(network.network_svg(picture, legend=key is not controls))
with key:
    if key is controls:
        drawing(network.legend_svg(picture))
    if compare:
        changes = [
            f"**{kind}:** {literal(wording.some_of(what, 6))}" for kind, what in picture.changes.items()
        ]
        st.caption("  \n".join(changes) or f"The network is the same as after round {number - 1}.")
st.caption(ASSUMPTIONS)
for note in shown.notes:
    st.info(literal(note), icon=":material/info:")

st.header("Families")
st.markdown(wording.ACCEPTED_MEANING[settings.method])
table(tables.families_table(history[:number]))
if shown.edges:
    with st.expander("Support for every edge"):
        st.markdown(wording.SUPPORT_MEANING[settings.method])
        table(tables.support_table(shown), bar="Support")
if shown.classes:
    candidate_classes(layout, shown)
