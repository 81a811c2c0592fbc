"""The network round by round, its directions, the state of every pair, the families and the classes."""

from collections import Counter

import streamlit as st

from pages.parts.classes import candidate_classes
from pages.parts.frame import banner, open_study
from pages.parts.messages import literal, refusals, warn
from pages.parts.navigation import onward
from pages.parts.notes import show_assumptions, show_notes
from pages.parts.sections import section
from pages.parts.session import remembered
from pages.parts.waiting import at_hand, derived
from pages.parts.widgets import drawing
from planner import Study
from planner.charts.network import network_picture, network_svg
from planner.charts.network.matrix import matrix_guide, matrix_key, matrix_svg
from planner.charts.network.order import by_cluster
from planner.charts.network.picture import among
from planner.charts.network.ring import MOST_ON_A_RING
from planner.charts.network.svg import scrolling
from planner.exports.graph import rounds_of
from planner.results import Snapshot
from planner.text.changes import Changes, changes_between, other_changes, withdrawals
from planner.text.labels import label, with_name
from planner.text.numbers import counted
from planner.text.presenters import presenter_of
from planner.text.results.directions import directions
from planner.text.results.families import MOST_FAMILIES, families
from planner.text.rounds import round_name
from planner.text.sections import Section
from planner.workspace.aim import subjects_ahead

study, status = open_study("network")
head = st.container()
settings = study.settings
# What was read of a wide study is kept between clicks.
version = study.path, study.revision
history = remembered("history", version, lambda: derived(study, Study.history, "Going through the rounds"))
if not history:
    with head:
        banner(study, status, "network")
    st.info("Links will appear between these variables once the first results are uploaded.")
    drawing(scrolling(network_svg(network_picture(settings, Snapshot(status, ())))))
    st.stop()

# The controls come first, since the drawing can be several screens tall.
alert, controls, figure = st.container(), st.container(), st.container(key="network")
chosen = status.round
if len(history) > 1:
    chosen = controls.slider(
        "Round" if history[0].round else "Round (0 is the earlier data)",
        history[0].round,
        status.round,
        status.round,
        key=f"round-{study.revision}",
    )
so_far = [past for past in history if past.round <= chosen]
is_latest = len(so_far) == len(history)
with head:
    banner(study, status, "network", so_far[-1])
rounds = remembered("rounds", version, lambda: rounds_of(study))
latest = rounds[-1]


def read_round() -> tuple[Snapshot, Changes, Section]:
    then = latest if is_latest else Snapshot(so_far[-1], study.links(so_far[-1].round))
    changed = changes_between(study.links(so_far[-2].round), then.links) if len(so_far) > 1 else Changes()
    return then, changed, families(settings, so_far, then.links)


shown, changes, listed = remembered("shown round", (version, chosen), read_round)

with controls.container(horizontal=True, vertical_alignment="center", gap="medium"):
    centre = st.selectbox(
        "One variable and its neighbours",
        settings.names,
        index=None,
        format_func=lambda name: with_name(settings, name),
        key=f"centre-{study.path}",
        persist_state="session",
        placeholder="Search for one variable",
        label_visibility="collapsed",
        width=240,
    )
    unsure = st.toggle(
        "Show unsure directions",
        key="unsure",
        persist_state="session",
        help="Marks each link with no arrow by its likelier direction, or by why it has none. Not findings.",
    )
    possible = st.toggle(
        "Show possible links",
        key="possible",
        persist_state="session",
        help="Pairs with a hint of a link. Each may be chance, so none is a finding.",
    )
    ring = len(settings.names) <= MOST_ON_A_RING and st.toggle(
        "On a ring",
        key="ring",
        persist_state="session",
        help="The variables stand in the order in which you listed them, and no upload moves them.",
    )
    picture = network_picture(
        settings,
        shown,
        possible=possible,
        withdrawn=changes.withdrawn,
        clustered=not ring,
        unsure=unsure,
        rounds=rounds,
        centre=centre,
    )
    st.download_button(
        "Save this figure",
        lambda: network_svg(picture, legend=True, standalone=True),
        "network.svg" if is_latest else f"network-after-{round_name(chosen).replace(' ', '-')}.svg",
        "image/svg+xml",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
if changes.withdrawn:
    with alert:
        warn(withdrawals(settings, changes))
with figure:
    # With the legend inside it, so that the sample widths shrink with the links.
    drawing(scrolling(network_svg(picture, legend=True)))
if len(so_far) > 1:
    news = other_changes(settings, changes)
    if not changes.withdrawn:
        news.append(
            "This round withdrew no link." if changes.found else "No new link was found, and none withdrawn."
        )
    else:
        news.append(f"{counted(len(changes.withdrawn), 'link')} withdrawn, as named above.")
    bullets = "".join(f"\n- {literal(sentence)}" for sentence in news)
    st.markdown(f"**What round {shown.status.round} changed**{bullets}")
onward(
    "findings",
    "Read the findings" if is_latest else f"Read the latest findings, not those of {round_name(chosen)}",
)

names = [name for name in by_cluster(settings.names, latest.links) if name in picture.layout.boxes]
pairs = among(picture.layout.boxes, shown.links)
section(directions(settings, shown.status, pairs))
if is_latest and presenter_of(settings).aims_at_directions(status):
    onward("plan", "Plan a round aimed at the open directions")
if any(link.direction in ("reversible", "out_of_reach") for link in pairs):
    onward("settings", "Say what you know of the order, in Settings")

st.header("Every pair" if centre is None else "Every pair in this neighbourhood")
st.markdown(matrix_guide(names))
matrix = st.empty()


def show_matrix(ahead: Counter[frozenset[str]]) -> None:
    with matrix.container():
        drawing(scrolling(matrix_svg(settings, pairs, ahead, names)))
        drawing(" ".join(matrix_key(settings, pairs, ahead, names)))


goes_on = is_latest and not (status.finished or status.budget_spent)
ahead = at_hand(study, subjects_ahead) if goes_on else Counter()
show_matrix(ahead or Counter())
show_notes(shown.status)
show_assumptions(settings)

drawn = {label(settings, name) for name in names}
rows = [row for row in listed.rows if row["Variable"] in drawn]
if centre is not None:
    first = label(settings, centre)
    rows.sort(key=lambda row: row["Variable"] != first)
del rows[MOST_FAMILIES:]
section(listed._replace(rows=rows))
if len(rows) < len(listed.rows):
    st.caption(f"These are {len(rows)} of {len(listed.rows)} variables. To see another, search for it above.")
candidate_classes(shown, picture)

# Last, so that the page can be read while a new round is worked out.
if ahead is None:
    with refusals():
        show_matrix(derived(study, subjects_ahead, "Working out where the next round is aimed"))
