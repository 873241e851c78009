"""A real server on loopback, and Chromium."""

import shutil
import threading
from datetime import datetime
from urllib.parse import urlsplit

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from api.server import listen
from station.admin.people import add_person

PASSWORD = "correct horse"
# Chromium maps this name to loopback, and treats it as any plain-HTTP host on a LAN.
LAN_HOST = "camp.test"

expect.set_options(timeout=20_000)


def find_chromium():
    """The options that launch it."""
    # The headless shell takes half the time.
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))
    if not (program := next(filter(None, found), None)):
        pytest.skip("chromium is not on PATH")
    rules = f"--host-resolver-rules=MAP {LAN_HOST} 127.0.0.1"
    return {"executable_path": program, "args": [rules, "--no-proxy-server"]}


@pytest.fixture(scope="module")
def chromium():
    options = find_chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**options)


@pytest.fixture
def server(app, clock):
    clock.now = datetime(2024, 7, 20, 16, 5)  # 08:05 at the site
    listener = listen("127.0.0.1", 0)
    running = uvicorn.Server(uvicorn.Config(app, log_config=None))
    running.port = listener.getsockname()[1]
    running.thread = threading.Thread(target=running.run, args=[[listener]])
    running.thread.start()
    yield running
    running.should_exit = True
    running.thread.join()


@pytest.fixture
def visit(chromium, server, db):
    """Opens a path in a browser of its own, as a new person with that role.

    The test fails on a script error, a request to any other host, or an error on the console.
    Where a test breaks the link on purpose, `faults=True` allows the failed loads.
    """
    contexts, complaints = [], []

    def open_as(role, path="/", *, host=LAN_HOST, faults=False, prepare=None, **options):
        origin = f"{host}:{server.port}"
        options = {"viewport": {"width": 1366, "height": 768}} | options
        context = chromium.new_context(base_url=f"http://{origin}", **options)
        contexts.append(context)

        def on_console(message):
            if message.type == "error" and not (faults and "Failed to load" in message.text):
                complaints.append(message.text)

        def on_request(request):
            if urlsplit(request.url).netloc not in (origin, ""):
                complaints.append(request.url)

        context.on("console", on_console)
        context.on("request", on_request)
        context.on("weberror", lambda error: complaints.append(error.error))
        if prepare:
            prepare(context)
        page = context.new_page()
        page.goto(path)
        if role:
            add_person(db, role, role, PASSWORD)
            sign_in(page, role)
            # The counting page takes no typing until it has read what it saved.
            page.wait_for_selector("#station[inert]", state="detached")
        return page

    yield open_as
    for context in contexts:
        context.close()
    assert complaints == []


def sign_in(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url(lambda url: "/sign-in" not in url)


def type_keys(page, text):
    """Like `keyboard.type`, but a tab moves on, as it does for a person."""
    for character in text:
        page.keyboard.press({"\t": "Tab"}.get(character, character))
