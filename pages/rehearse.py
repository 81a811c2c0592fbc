"""Run simulated studies against a known truth, to see what a real one would take."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from engine.core.size import size_of
from pages.parts import setting_fields as fields
from pages.parts.form import Form
from pages.parts.frame import begin_page
from pages.parts.messages import literal, refusals
from pages.parts.session import remembered, session
from pages.parts.waiting import stoppable, working
from pages.parts.widgets import table
from planner import Settings, Study, StudyError
from planner.charts import rehearsal as charts
from planner.declaring import Topic
from planner.errors import EmptyUploadError
from planner.exports.rehearsal_report import rehearsal_report
from planner.rehearsal import BUILT_IN, Population, Rehearsal, rehearse
from planner.settings import DESIGNS, Codebook
from planner.setup.checks import options_of
from planner.setup.numbering import problem_of
from planner.setup.scalars import whole_number
from planner.text.numbers import as_link, counted, duration, exact_percent
from planner.text.planning import prospects
from planner.text.presenters import presenter_class, presenter_of
from planner.workspace import Workspace, drafts

OPEN_STUDY = "The open study"
NETWORK = "Built-in network"
PILOT = "Pilot table"
STABLE_FAMILY = "The paper's stable family"
SOURCES = (NETWORK, PILOT, "BIF file", STABLE_FAMILY)
SLOW_ROUND_SECONDS = 2
SEVERAL = "Separate several with spaces."


def open_study() -> Study | None:
    name = session().study_name
    return Workspace().open(name) if name in Workspace().names() else None


def from_pilot(file: Any, study: Study | None) -> Population:
    """In the open study's variables, if the table has them."""

    def read(variables: Codebook | None) -> Population:
        try:
            return Population.from_table(file, variables)
        except EmptyUploadError:  # A pilot in booklets has no complete row.
            return Population.from_table(file, variables, smooth=True)

    with suppress(StudyError):
        if study:
            return read(study.codebook())
    return read(None)


def chosen_population(study: Study | None) -> Population | None:
    sources = (OPEN_STUDY, *SOURCES) if study else SOURCES
    source = st.segmented_control("Draw subjects from", sources, default=sources[0], required=True)
    version = (study.path, study.revision) if study else None
    if study and source == OPEN_STUDY:
        with working("Fitting a network to the study's data"):
            return remembered("population", version, partial(Population.from_study, study))
    if source == NETWORK:
        name = st.selectbox("Network", BUILT_IN, list(BUILT_IN).index("asia"), format_func=str.capitalize)
        return Population.built_in(name)
    if source == STABLE_FAMILY:
        left, right = st.columns(2)
        size = left.number_input("Variables", 4, 40, 6)
        error = right.number_input("Error rate of the noisy copy", 0.0, 0.5, 5e-6, 1e-6, "%g")
        return Population.stable(size, copy_error=error)
    is_table = source == PILOT
    label = "A table with a row a subject, blank where not asked" if is_table else "A network in BIF"
    if not (file := st.file_uploader(label, key=f"population-{is_table}")):
        return None
    with working("Reading the file"):
        read = partial(from_pilot, file, study) if is_table else partial(Population.from_bif, file)
        return remembered("population", (file.file_id, version), read)


def rehearsal_form(population: Population, start: Settings, own: bool) -> Callable[[], Rehearsal] | None:
    """The rehearsal to run, once it is asked for. It takes whatever the fields leave out from `start`."""
    count, seconds = len(population.variables), size_of(problem_of(start)).round_seconds
    chosen = options_of(start)
    form = Form(f"rehearsal-{hash(repr(start))}", drafts.typed_settings(start))
    with st.form(form.name):
        taken = " The settings are the open study's, with its prices and prior knowledge." if own else ""
        st.markdown(literal(f"The population, {population.name}, has {counted(count, 'variable')}.{taken}"))
        first, second, third = st.columns(3)
        budgets = first.text_input(
            "Budgets, in subjects", drafts.around(start.budget), placeholder="No limit", help=SEVERAL
        )
        sizes = second.multiselect(
            "Variables measured on one subject",
            range(1, count + 1),
            [start.panel_size] if own else drafts.panel_sizes_to_try(count),
            help="The panel sizes to compare.",
            select_all=False,
        )
        if not isinstance(start.forms, tuple):
            with third:
                chosen["forms"] = fields.field(form, "forms")
        first, second, third = st.columns(3)
        runs = second.number_input(
            "Runs of each",
            value=10 if seconds < SLOW_ROUND_SECONDS else 2,
            help=f"More runs give steadier figures. Each round of each takes about {duration(seconds)}.",
        )
        costs = (
            third.text_input("Budgets, in costs", drafts.around(start.cost_budget), help=SEVERAL)
            if start.priced
            else ""
        )
        both = st.checkbox("Compare with the naive design, which spreads subjects evenly", not own)
        more = st.expander("More settings")
        # The goal can change before the form is sent, so the target of the other kind is there too.
        places = {"min_strength": more, "epsilon": more, presenter_of(start).target: first}
        with more:
            chosen |= more_settings(form, population)
        with places["min_strength"]:
            chosen["min_strength"] = fields.field(form, "min_strength")
        usual = as_link(start.epsilon)
        tolerances = places["epsilon"].text_input(
            "Tolerances",
            usual,
            help=f"For a goal with a tolerance, each as the strength of one link. {SEVERAL}",
        )
        asked = st.form_submit_button(
            "Rehearse",
            type="primary",
            icon=":material/play_arrow:",
            help="Leaving this page stops a rehearsal.",
        )
    if not asked:
        return None
    epsilons = map(drafts.epsilon_of, drafts.numbers_typed(tolerances, "tolerances"))
    chosen |= {
        "panel_size": sorted(sizes),
        "epsilon": start.epsilon if tolerances == usual else epsilons,
        "design": list(DESIGNS) if both else start.design,
        "budget": [whole_number(own, "A budget", 1) for own in drafts.numbers_typed(budgets, "budgets")],
        "cost_budget": drafts.numbers_typed(costs, "budgets"),
    }
    if not (chosen["budget"] or chosen["cost_budget"]):
        chosen["rounds"] = None
    chosen |= dict.fromkeys(presenter_class(chosen["method"], chosen["goal"]).unused)
    return partial(rehearse, population, runs=whole_number(runs, "“Runs of each”", 1), **chosen)


def more_settings(form: Form, population: Population) -> dict[str, Any]:
    names = list(population.variables)
    typed = {"ordered": st.multiselect("Variables whose states are in order", names, population.ordered)}
    typed |= fields.section(form, names, Topic.TARGET, without=["epsilon", "min_strength"])
    typed |= {name: fields.field(form, name) for name in ("model", "goal", "method")}
    return drafts.options_typed(typed) | {"seed": st.number_input("Seed", 0)}


def show(result: Rehearsal, name: str) -> None:
    summary, min_strength = result.summary(), result.min_strength
    for warning in result.warnings:
        st.error(literal(warning), icon=":material/error:")
    st.header(literal(f"What studies found on {name}"))
    if min_strength:
        st.markdown(f"**{prospects.rehearsal_headline(summary, min_strength)}**")
    table(prospects.yield_table(summary, min_strength))
    st.caption(f"Simulated. {prospects.yield_meaning(min_strength)}")
    outcomes = charts.rehearsal_outcomes(summary, min_strength)
    st.header("Subjects used")
    st.caption("The mark is the typical run (the geometric mean); the band holds the middle 80%.")
    st.altair_chart(charts.cost_chart(outcomes))
    with st.expander("Rounds, panels and runs", not min_strength):
        table(prospects.rehearsal_table(summary, min_strength))
        st.caption(prospects.rehearsal_meaning(result.model, min_strength))
    if not min_strength:
        st.header("How good the final networks were")
        st.caption(f"At most {exact_percent(result.delta)} of runs should miss.")
        st.altair_chart(charts.loss_chart(outcomes))
    st.download_button(
        "Download this rehearsal",
        partial(rehearsal_report, result, name),
        "rehearsal.html",
        on_click="ignore",
        icon=":material/download:",
    )


begin_page("Rehearse")
st.markdown(
    "How many links would a study find, and with how many subjects? Find out before you recruit, by "
    "simulating it many times on a population whose links are known. No study is changed."
)
study = None
with refusals():
    study = open_study()
rehearsals, whose = session().rehearsals, session().study_name
basis = (study.settings, study.uploads()) if study else None
with refusals():
    if population := chosen_population(study):
        # The page starts from a model that fits, so advice on a program's arguments is left out.
        st.caption(literal(" ".join(note for note in population.notes if "model=" not in note)))
        own = study is not None and population.variables == {
            v.name: v.states for v in study.settings.variables
        }
        start = (
            study.settings
            if study and own
            else drafts.usual_settings(population.variables, population.ordered)
        )
        if run := rehearsal_form(population, start, own):
            rehearsals.pop(whose, None)
            rehearsals[whose] = stoppable(run, "the rehearsal"), population.name, basis
            st.toast("The rehearsal is done. Its results are under the form.")
if whose in rehearsals:
    result, name, then = rehearsals[whose]
    if then != basis:
        st.info("The study's settings or data have changed since this rehearsal.")
    show(result, name)
