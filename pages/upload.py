"""Preview results, store them, and take back any upload or correction."""

import streamlit as st

from pages.parts.frame import begin_study_page
from pages.parts.messages import literal, refusals
from pages.parts.session import saved
from pages.parts.uploading import upload_form
from pages.parts.waiting import amending
from pages.parts.widgets import table
from planner.storage.file import StudyFile
from planner.study.records.undoing import latest_revision
from planner.text.numbers import counted
from planner.text.tables import changes_table, uploads_table

study, status = begin_study_page("upload")
upload_form(study)

st.header("History")
uploads = study.uploads()
if not uploads:
    st.markdown("Nothing has been uploaded yet.")
    st.stop()
table(uploads_table(uploads), numbers=("Subjects",))
for upload in (upload for upload in reversed(uploads) if upload.changes and not upload.withdrawn_at):
    with st.expander(literal(f"What upload {upload.number}, {upload.name}, corrects")), refusals():
        table(changes_table(upload.changes))
        if st.button("Undo these corrections", key=f"restore-{upload.number}-{study.revision}"):
            with amending():
                study.withdraw(upload.number)
            saved(f"Undid the corrections of {upload.name}.")
if (revision := latest_revision(StudyFile(study.path).read())) and revision.uploads:
    numbers = ", ".join(str(upload.number) for upload in revision.uploads)
    with refusals():
        if st.button(f"Undo the new reading of upload {numbers}", key=f"unread-{study.revision}"):
            study.undo()
            saved("The stored values are back as they were.")
if in_use := [upload for upload in reversed(uploads) if not upload.withdrawn_at]:
    with st.expander("Withdraw an upload"), refusals():
        st.markdown(
            "Its subjects leave every result, unless a later upload has them too. The history keeps the "
            "record. To mend a file, add it above as corrections or as a replacement instead."
        )
        chosen = st.selectbox(
            "Upload to withdraw",
            in_use,
            index=None,
            format_func=lambda upload: (
                f"{upload.number}: {upload.name} ({counted(upload.subjects, 'subject')})"
            ),
            key=f"withdrawn-{study.revision}",
        )
        if st.button("Withdraw it", disabled=chosen is None, key=f"withdraw-{study.revision}") and chosen:
            with amending():
                study.withdraw(chosen.number)
            saved(f"Withdrew upload {chosen.number}, {chosen.name}.")
