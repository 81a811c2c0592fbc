"""The app as it is really served, in headless Chromium."""

import csv
import io
import os
import random
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.pages.helpers import ROOT

PATIENCE_SECONDS = 300
"""Enough for a busy machine that must first compile the engine."""
QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
STUDY = "Trial *one* <b>:smile: -> www.a.b"
NAMES = ("smoker [a.b]", '<i>"x" **ray**', "=cough :blue[$1$]")
VARIABLES = [("variable", "states"), *((name, "yes|no") for name in NAMES)]


@pytest.fixture
def page():
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = os.environ.get("ACTIVEBNSL_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not chromium:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("no Chromium on PATH: install it, or set ACTIVEBNSL_CHROMIUM to its path")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)
        page = browser.new_page(viewport={"width": 1400, "height": 1600})
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        expect.set_options(timeout=PATIENCE_SECONDS * 1000)
        yield page
        browser.close()


@contextmanager
def serving(command, port_option, log):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, *command, f"{port_option}={port}"], cwd=log.parent, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not accepts(port):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def accepts(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def as_file(name, rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return {"name": name, "mimeType": "text/csv", "buffer": text.getvalue().encode()}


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


def settle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def test_a_study_from_set_up_to_its_network_across_a_refresh_and_a_restart(page, workspace, tmp_path):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.on("websocket", lambda connection: requested.append(connection.url.replace("ws", "http", 1)))
    sidebar = page.get_by_test_id("stSidebar")
    edge = page.locator(".drawing").first.locator(".edge title", has_text=f"{NAMES[0]} — {NAMES[1]}")

    command = ["-c", "from planner.cli import main; raise SystemExit(main())", "app", "--no-browser"]
    with serving(command, "--port", tmp_path / "first.log") as first:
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
    with serving(command, "--server.port", tmp_path / "second.log") as second:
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
