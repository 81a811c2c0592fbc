"""The app's entry point: `streamlit run streamlit_app.py`, or `activebnsl app`."""

from pages.parts.frame import dress, sidebar
from pages.parts.navigation import register_pages
from pages.parts.text import refusals

page = register_pages()
dress(page.title)
sidebar()
with refusals():
    page.run()
