"""A card for each variable, in which choosing a state moves the bars of all the others."""

import streamlit as st

from pages.parts.messages import literal, refusals, warn
from pages.parts.searching import chosen_variables
from pages.parts.session import remembered
from pages.parts.waiting import working
from pages.parts.widgets import name_line
from planner import Probability, Study, Variable
from planner.charts.bars import bars_html
from planner.text import findings, wording
from planner.text.follow_ups import condition
from planner.text.labels import label

CERTAIN, EXCLUDED = Probability(1.0, 1.0, 1.0), Probability(0.0, 0.0, 0.0)
MOST_CARDS, CARDS_AT_FIRST = 30, 6


def with_a_card(study: Study) -> list[Variable]:
    """All of a few variables, and of many, those that the user picks."""
    settings = study.settings
    if len(settings.variables) <= MOST_CARDS:
        return list(settings.variables)
    st.caption(
        f"Choose up to {MOST_CARDS} of the {len(settings.variables)} variables: those that you know of a "
        "subject, and those that you ask about. The answers still come from the whole network."
    )
    names = chosen_variables(
        settings,
        "Variables to show",
        f"cards-{study.path.name}",
        default=findings.best_linked(study.links())[:CARDS_AT_FIRST],
        max_selections=MOST_CARDS,
    )
    return [settings.variables[settings.names.index(name)] for name in names]


def what_if(study: Study) -> None:
    settings = study.settings
    if not (variables := with_a_card(study)):
        return
    names = [variable.name for variable in variables]
    keys = {name: f"given-{study.path.name}-{settings.names.index(name)}" for name in names}
    # A choice is kept on other pages, where its state may be recoded away.
    given = {v.name: state for v in variables if (state := st.session_state.get(keys[v.name])) in v.states}
    words, action = st.columns([5, 1], vertical_alignment="center")
    words.markdown(
        "Choose what is known of a subject, and see what to expect of the rest. Under each bar are its 95% "
        "interval, which is also the thin line, and the raw count"
        + (
            " among the subjects with these answers. The orange mark is the share among all subjects."
            if given
            else "."
        )
    )
    action.button(
        "Clear", disabled=not given, on_click=lambda: st.session_state.update(dict.fromkeys(keys.values()))
    )

    # The cards come first, so that a choice can be undone even if it is refused.
    notice, places = st.container(), {}
    cards = st.container(key="cards")
    for place, variable in enumerate(variables):
        with cards.container(border=True, height="stretch", gap="xsmall"):
            name_line(label(settings, variable.name), f"card-{place}")
            places[variable.name] = st.container()
            st.pills(
                literal(label(settings, variable.name)),
                variable.states,
                format_func=literal,
                key=keys[variable.name],
                persist_state="session",
                label_visibility="collapsed",
            )
    st.caption(wording.query_meaning(settings))

    with notice, refusals():
        with working("Working out the probabilities"):
            version = study.path, study.revision, names
            answers = overall = remembered("overall", version, lambda: study.query_all(among=names))
            if given:
                answers = remembered("answers", (version, given), lambda: study.query_all(given, among=names))
        # A warning that every answer has stands above the cards, and any other on its own card.
        warnings = {name: next(iter(answer.values())).warning for name, answer in answers.items()}
        is_shared = len(set(warnings.values())) == 1
        if is_shared and any(warnings.values()):
            warn(max(warnings.values()))
        for variable in variables:
            if variable.name not in (*answers, *given):
                places[variable.name].caption("Such a subject is not asked this.")
                continue
            if asked := condition(settings, variable.name):
                places[variable.name].caption(literal(f"Asked only if {asked}."))
            if not is_shared and warnings.get(variable.name):
                with places[variable.name]:
                    warn(warnings[variable.name])
            chosen = {
                state: CERTAIN if state == given.get(variable.name) else EXCLUDED for state in variable.states
            }
            places[variable.name].html(
                bars_html(
                    answers.get(variable.name, chosen),
                    overall[variable.name] if given else None,
                    variable.name in given,
                )
            )
