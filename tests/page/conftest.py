"""Chromium, and a lab for it to look at. Every test in this directory needs both."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from ryu_tunable.lab import Lab
from tests.page.network import NETWORK

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def window():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install chromium, or name the program in CHROMIUM"
    expect.set_options(timeout=15_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser.new_context(viewport={"width": 1440, "height": 900})


@pytest.fixture(scope="module")
def shared():
    with Lab(NETWORK, eliminators=False) as lab:
        yield lab


@pytest.fixture
def lab(shared):
    yield shared
    for connection in shared.api.get("/connections")["connections"]:
        shared.api.delete(f"/connections/{connection['id']}")


@pytest.fixture
def visit(window):
    """`visit(controller)` opens its page.

    A script error, a breach of the security policy or a request to another server fails the test.
    """
    faults = []

    def visit(controller, name=""):
        root = f"{controller.url}/tunable/"
        page = window.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(root) or faults.append(sent.url))
        page.goto(root + name)
        return page

    yield visit
    for page in window.pages:
        page.close()
    assert not faults
