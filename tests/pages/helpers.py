"""Studies in each state, and a way to visit the app as a browser tab would."""

import html
import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from planner.rehearsal import Population

ROOT = Path(__file__).parents[2]
METHODS = ("calibrated", "paper")
STAGES = ("empty", "running", "finished")


def run_study(workspace, name, rounds, **settings):
    """A study of the Earthquake network after so many rounds, or fewer if it finishes."""
    population = Population.built_in("earthquake")
    study = workspace.create(name, population.variables, **settings)
    for seed in range(rounds):
        if not (plan := study.plan()).panels:
            break
        study.add(population.sample_counts(plan, seed), count_column="count")
    return study


def visit(page, study=None):
    app = AppTest.from_file(ROOT / "streamlit_app.py", default_timeout=300)
    if study:
        app.query_params["study"] = study
    app.run()
    return turn_to(app, page) if page != "start" else checked(app)


def turn_to(app, page):
    return checked(app.switch_page(f"pages/{page}.py").run())


def checked(app):
    assert not app.exception, app.exception[0].stack_trace
    return app


def labelled(elements, start):
    (element,) = [element for element in elements if element.label.startswith(start)]
    return element


def click(app, label):
    return checked(labelled(app.button, label).click().run())


def text_of(app):
    """Roughly what a reader sees: every piece of text, with its escapes undone."""
    kinds = ("title", "header", "markdown", "caption", "text", "info", "success", "warning", "error")
    text = "\n".join(element.value for kind in kinds for element in getattr(app, kind))
    return html.unescape(re.sub(r"\\(\W|_)|\u2060", r"\1", text))


def table_with(app, column):
    return next(table.value for table in app.dataframe if column in table.value.columns)
