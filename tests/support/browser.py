"""Headless Chromium. A page that logs an error, or asks any other server for anything, fails its test."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.support.processes import tool

expect.set_options(timeout=20_000)


@contextmanager
def chromium():
    path = tool("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@contextmanager
def board(browser, address, query=""):
    page, faults = browser.new_page(viewport={"width": 1920, "height": 1080}, timezone_id="Asia/Tokyo"), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(f"http://{address}/") or faults.append(request.url))
    try:
        page.goto(f"http://{address}/{query}")
        yield page
    finally:
        page.close()
    assert faults == []
