"""What the subjects so far have bought, against the naive design."""

import streamlit as st

from pages.parts.frame import begin_study_page
from pages.parts.messages import literal
from pages.parts.sections import listing
from pages.parts.waiting import derived
from planner import Study
from planner.charts import savings as charts
from planner.text.presenters import presenter_of
from planner.text.results import savings

study, status = begin_study_page("savings")
if not status.subjects:
    st.info("Savings will appear once the first results are uploaded.")
    st.stop()
settings, presenter = study.settings, presenter_of(study.settings)
history = derived(study, Study.history, "Going through the rounds")

for statement in savings.statements(status):
    st.markdown(f"**{statement}**")
st.caption(savings.meaning(status))
if status.unmeasured:
    st.info(literal(presenter.unmeasured_note(status)), icon=":material/info:")
measure = presenter.measure_meaning()

if len(history) > 1:
    left, right = st.columns(2, gap="large")
    with left:
        st.header(presenter.saving_title)
        st.altair_chart(charts.saving_chart(history))
        st.caption(savings.chart_meaning(history))
    with right:
        st.header(presenter.measure_title)
        st.altair_chart(charts.progress_chart(history))
        st.caption(measure)

st.header("Round by round")
listing(savings.round_rows(settings, history))
if len(history) == 1:
    st.caption(f"{measure} Charts will appear once there is another round to compare.")
