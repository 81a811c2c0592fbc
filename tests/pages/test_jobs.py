"""Whole jobs, done in a browser. They share one server, and each has a study of its own."""

import os
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from planner import Population
from planner.field.formats import WRITERS, file_name
from planner.workspace import WORKSPACE_VARIABLE, Workspace
from tests.pages.browsing import APP, PATIENCE_SECONDS, as_file, chromium_page, serving, settle
from tests.pages.helpers import run_study

LAPTOP, PHONE = {"width": 1280, "height": 720}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    return Workspace(tmp_path_factory.mktemp("jobs") / "workspace")


def served(workspace, log):
    return serving(
        APP, "--port", workspace.folder.parent / log, **{WORKSPACE_VARIABLE: str(workspace.folder)}
    )


@pytest.fixture(scope="module")
def tab():
    with chromium_page() as page:
        yield page


@pytest.fixture(scope="module")
def address(shared):
    with served(shared, "shared.log") as (address, _):
        yield address
    assert "Traceback" not in (shared.folder.parent / "shared.log").read_text()


@pytest.fixture
def visit(tab, address):
    def visit(path, screen=LAPTOP):
        tab.set_viewport_size(screen)
        tab.goto(f"{address}/{path}")
        expect(tab.get_by_role("heading", level=1)).to_be_visible()
        settle(tab)
        return tab

    return visit


def turn_to(page, title):
    page.get_by_test_id("stSidebar").get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", name=title, level=1)).to_be_visible()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name).last.click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()


def expect_news(page, words):
    expect(page.get_by_test_id("stToast").filter(has_text=words)).to_be_in_viewport()


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_working(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(sys.platform == "win32", reason="it has no signal that asks a process to quit")
def test_a_rehearsal_ends_on_stop_on_leaving_and_with_the_server(tab, shared):
    with served(shared, "rehearsing.log") as (address, server):

        def rehearse(with_workers=False):
            """For far longer than the test would wait."""
            tab.get_by_label("Runs of each", exact=True).fill("25000")
            tab.get_by_test_id("stFormSubmitButton").get_by_role("button").first.click()
            expect(tab.get_by_text("so far")).to_be_in_viewport()
            offspring = psutil.Process(server.pid).children
            if with_workers and os.cpu_count() > 1:
                until(lambda: any("LokyProcess" in str(own.cmdline()) for own in offspring(recursive=True)))
            processes = offspring(recursive=True)
            assert processes
            return lambda: not any(map(is_working, processes))

        tab.set_viewport_size(LAPTOP)
        tab.goto(f"{address}/rehearse")
        ended = rehearse(with_workers=True)
        tab.locator(".st-key-stoppable").get_by_role("button", name="Stop").click()
        expect_news(tab, "Stopped the rehearsal")
        until(ended)

        ended = rehearse()
        turn_to(tab, "New study")
        expect(tab.get_by_test_id("stAlert").get_by_text("Stopped the rehearsal")).to_be_in_viewport()
        until(ended)

        turn_to(tab, "Rehearse")
        ended = rehearse()
        server.terminate()
        server.wait(PATIENCE_SECONDS)
        until(ended)


def test_a_raised_budget_gives_a_new_plan_and_says_so(visit, shared):
    study = run_study(shared, "tight", 0, goal="links", budget=60)
    cut, page = study.plan().subjects, visit("settings?study=tight")
    budget, save = (
        page.get_by_label("Most subjects in all", exact=True),
        page.get_by_role("button", name="Save"),
    )
    budget.fill("0")
    save.click()
    expect(page.get_by_text("“Most subjects in all” must be at least 1")).to_be_attached()
    budget.fill("5000")
    turn_to(page, "Codebook")
    turn_to(page, "Settings")
    expect(budget).to_have_value("5000")
    save.click()
    expect_news(page, "The settings are saved")
    expect_news(page, "Round 1 is planned afresh")
    turn_to(page, "Plan")
    assert study.plan().subjects > cut
    expect(page.get_by_text(f"Round 1: measure {study.plan().subjects:,} subjects")).to_be_visible()


def test_a_label_that_is_typed_outlasts_another_page_and_a_recoding(visit, shared):
    study = shared.create("labelled", {"mood": ["low", "flat", "high"], "sleep": ["good", "bad"]})
    page = visit("codebook?study=labelled")
    grid = page.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    grid.dblclick(position={"x": 130, "y": 52}, delay=50)
    page.locator("#portal textarea").fill("Your mood")
    page.keyboard.press("Enter")
    expect(grid.locator("td", has_text="Your mood")).to_be_attached()
    turn_to(page, "Export")
    study.recode("mood", {"flat": "low"})
    turn_to(page, "Codebook")
    expect(grid.locator("td", has_text="low | high")).to_be_attached()
    press(page, "Save")
    expect_news(page, "The codebook is saved")
    assert study.settings.labels == {"mood": "Your mood"}


def test_a_plan_left_open_follows_the_study_and_names_its_files_truly(visit, shared):
    study = run_study(shared, "moving", 0, goal="links", min_strength=0.1)
    page = visit("plan?study=moving")
    expect(page.get_by_text("Round 1: measure")).to_be_visible()
    study.add(Population.built_in("earthquake").sample(study.plan()))
    expect(page.get_by_text("Round 2: measure")).to_be_visible()
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").first.click()
    assert download.value.suggested_filename == "moving-round-2.csv"
    assert download.value.path().read_text().splitlines()[1].startswith("R2-")
    assert len({file_name("moving", 2, format) for format in WRITERS}) == len(WRITERS)


def test_a_column_of_ids_is_saved_only_with_its_upload(visit, shared):
    study = shared.create("visits", {"smoker": ["yes", "no"], "xray": ["clear", "shadow"]})
    rows = [("patient", "smoker", "xray"), (7, "yes", ""), (7, "", "clear"), (8, "no", "clear")]
    page = visit("upload?study=visits")
    page.locator("input[type=file]").set_input_files(as_file("visits.csv", rows))
    choose(page, "Column of subject IDs", "patient")
    expect(page.get_by_role("button", name="Add 2 subjects")).to_be_visible()
    assert (study.settings.id_column, study.amendments()) == (None, ())
    press(page, "Add 2 subjects")
    expect_news(page, "Added 2 subjects")
    assert (study.settings.id_column, study.status().subjects) == ("patient", 2)
    assert not list(shared.folder.glob(".*"))


def test_data_with_weights_and_schools_lead_to_findings_and_a_cure(visit, shared):
    random = np.random.default_rng(0)
    first = random.integers(2, size=400)
    answers = np.array(["no", "yes"])[
        [first, first ^ (random.random(400) < 0.2), random.integers(2, size=400)]
    ]
    columns = [*answers, random.uniform(0.5, 2, 400).round(3), [f"S{row % 40}" for row in range(400)]]
    rows = [("reads", "writes", "swims", "survey_weight", "school"), *zip(*columns, strict=True)]
    page = visit("from_data")
    page.locator("input[type=file]").set_input_files(as_file("pupils.csv", rows))
    offers = page.get_by_test_id("stCheckbox")
    expect(offers.filter(has_text="school")).to_be_visible()
    offers.filter(has_text="weight").locator("label").click()
    expect(page.get_by_label("Column of survey weights", exact=True)).to_have_value("survey_weight")
    settle(page)
    press(page, "Find the links")
    expect(page.locator(".pairs")).to_contain_text("reads — writes")
    settings = shared.open("pupils").settings
    assert (settings.weight_column, settings.cluster_column) == ("survey_weight", None)
    press(page, "school")
    expect_news(page, "Saved")
    assert shared.open("pupils").settings.cluster_column == "school"
    expect(page.get_by_role("button", name="school")).to_have_count(0)


def test_choices_on_findings_outlast_other_views_pages_and_data(visit, shared):
    study = run_study(shared, "chosen", 1, goal="links", min_strength=0.1)
    page = visit("findings?study=chosen")
    page.get_by_role("tab", name="Look at a pair").click()
    choose(page, "Pair", "Burglary — Earthquake")
    expect(page.get_by_text("Burglary and Earthquake").first).to_be_visible()
    page.get_by_role("tab", name="What if").click()
    page.get_by_test_id("stButtonGroup").last.get_by_text("True").click()
    given = page.get_by_text("among the subjects with these answers")
    expect(given).to_be_visible()
    turn_to(page, "Savings")
    study.add(Population.built_in("earthquake").sample(study.plan()))
    turn_to(page, "Findings")
    expect(given).to_be_visible()
    page.get_by_role("tab", name="Look at a pair").click()
    expect(page.get_by_text("Burglary and Earthquake").first).to_be_visible()


def test_results_can_be_read_on_a_phone(visit, shared):
    labels = {name: f"In the past year, was there any {name}?" for name in ("Burglary", "Alarm", "JohnCalls")}
    run_study(shared, "phone", 2, goal="links", min_strength=0.1, labels=labels)
    for path, cells in (("findings", ".pairs td"), ("savings", ".listing td")):
        page = visit(f"{path}?study=phone", PHONE)
        expect(page.locator(cells).first).to_be_visible()
        edges = page.locator(cells).evaluate_all("all => all.map(cell => cell.getBoundingClientRect().right)")
        assert max(edges) <= PHONE["width"]
    name = visit("network?study=phone", PHONE).locator(".drawing .node text").first
    assert name.evaluate("text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a") >= 12
