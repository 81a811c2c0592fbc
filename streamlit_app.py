"""The app's entry point: `streamlit run streamlit_app.py`, or `activebnsl app`."""

from pages.parts.frame import dress, sidebar
from pages.parts.messages import refusals
from pages.parts.navigation import register_pages

page = register_pages()
dress(page.title)
sidebar()
with refusals():
    page.run()
