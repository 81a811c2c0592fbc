"""The app as it is really served, in headless Chromium."""

import csv
import random
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.pages.browsing import APP, as_file, chromium_page, serving, settle
from tests.pages.helpers import ROOT

STUDY = "Trial *one* <b>:smile: -> www.a.b"
NAMES = ("smoker [a.b]", '<i>"x" **ray**', "=cough :blue[$1$]")
VARIABLES = [("variable", "states"), *((name, "yes|no") for name in NAMES)]


@pytest.fixture
def page():
    with chromium_page() as page:
        yield page


def filled_in(sheet):
    """The second variable copies the first, and the third is a coin."""
    with sheet.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    coin = random.Random(0)
    for row in rows:
        cause = coin.choice(["yes", "no"])
        values = zip(NAMES, (cause, cause, coin.choice(["yes", "no"])), strict=True)
        row[2:5] = [value if name in row[1] else "" for name, value in values]
    return [header, *rows]


def test_a_study_from_set_up_to_its_network_across_a_refresh_and_a_restart(page, workspace, tmp_path):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.on("websocket", lambda connection: requested.append(connection.url.replace("ws", "http", 1)))
    sidebar = page.get_by_test_id("stSidebar")
    edge = page.locator(".drawing").first.locator(".edge title", has_text=f"{NAMES[0]} — {NAMES[1]}")

    with serving(APP, "--port", tmp_path / "first.log") as (first, _):
        page.goto(f"{first}/setup")
        page.get_by_label("Name of the study").fill(STUDY)
        page.keyboard.press("Enter")
        page.get_by_label("Variables measured on one subject", exact=True).fill("3")
        page.keyboard.press("Enter")
        page.get_by_role("tab", name="From a file").click()
        page.locator("input[type=file]").set_input_files(as_file("variables.csv", VARIABLES))
        expect(page.get_by_text("Your choice, 0.25")).to_be_visible()
        page.get_by_role("button", name="Create the study").click()
        expect(page.get_by_role("heading", name="What this round is aimed at")).to_be_visible()
        expect(sidebar.get_by_text(STUDY, exact=True)).to_be_visible()

        settle(page)
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").first.click()
        rows = filled_in(download.value.path())
        sidebar.get_by_role("link", name="Upload").click()
        expect(page.get_by_text("Nothing has been uploaded yet")).to_be_visible()
        page.locator("input[type=file]").set_input_files(as_file(f"{STUDY}.csv", rows))
        page.get_by_role("button", name=f"Add {len(rows) - 1:,} subjects").dblclick()
        expect(page.get_by_text("Withdraw an upload")).to_be_visible()

        sidebar.get_by_role("link", name="Network").click()
        expect(edge).to_have_count(1)
        sidebar.get_by_role("link", name="Findings").click()
        plotted = page.get_by_test_id("stVegaLiteChart").get_by_text(f"{NAMES[0]} — {NAMES[1]}", exact=True)
        expect(plotted).to_be_visible(timeout=60_000)
        page.get_by_role("tab", name="What if").click()
        settle(page)
        copy_before = page.locator(".bars").nth(1).inner_text()
        page.get_by_test_id("stButtonGroup").first.get_by_text("yes").click()
        expect(page.locator(".bars").nth(1)).not_to_have_text(copy_before, use_inner_text=True)
        sidebar.get_by_role("link", name="Network").click()
        expect(edge).to_have_count(1)
        page.reload()
        expect(edge).to_have_count(1)
        expect(page.get_by_role("button", name="Deploy")).to_have_count(0)
        assert [upload.subjects for upload in workspace.open(STUDY).uploads()] == [len(rows) - 1]
        page.goto("about:blank")

    # A deep link is the first thing that this server sees.
    command = ["-m", "streamlit", "run", str(ROOT / "streamlit_app.py"), "--server.headless=true"]
    with serving(command, "--server.port", tmp_path / "second.log") as (second, _):
        page.goto(f"{second}/network?study={quote(STUDY)}")
        expect(edge).to_have_count(1)
        expect(sidebar.get_by_text(STUDY, exact=True)).to_be_visible()
        expect(page.get_by_text("Page not found")).to_have_count(0)

        page.goto(f"{second}/plan?study={quote(STUDY + ' _x_')}")
        refusal = page.get_by_test_id("stAlertContentError")
        assert f"'{STUDY} _x_'" in refusal.inner_text().replace("\u2060", "")

    local = (f"{first}/", f"{second}/", "data:", "blob:")
    assert [url for url in requested if not url.startswith(local)] == []
    for log, address in (("first.log", first), ("second.log", second)):
        output = (tmp_path / log).read_text()
        assert f"URL: {address}" in output
        assert not any(word in output for word in ("External URL", "usage statistics", "Traceback"))
