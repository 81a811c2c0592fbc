"""The app's entry point: `streamlit run streamlit_app.py`, or `activebnsl app`."""

from pages.parts.form import keep_edits
from pages.parts.frame import dress, sidebar
from pages.parts.messages import refusals
from pages.parts.navigation import register_pages

keep_edits()
page = register_pages()
dress(page.title)
sidebar()
with refusals():
    page.run()
