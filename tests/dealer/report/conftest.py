import re

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser(installed):
    """For one module at a time: while it lasts, no other event loop can run in this thread."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=installed("chromium"))


@pytest.fixture
def visit(browser):
    """Opens a URL. The test fails if that page logs an error, or asks for anything elsewhere."""
    pages, complaints = [], []

    def open_page(url, **options):
        def pass_on(route):
            if route.request.url.startswith(url):
                route.continue_()
            else:
                complaints.append(f"asked for {route.request.url}")
                route.abort()

        page = browser.new_page(**options)
        page.route("**", pass_on)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("dialog", lambda dialog: complaints.append(dialog.dismiss() or "a dialog"))
        page.complaints = complaints
        pages.append(page)
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not complaints


@pytest.fixture(scope="session")
def numbers():
    """The numbers in a text, as a page writes them."""
    pattern = re.compile(r"−?\d[\d,]*(?:\.\d+)?")
    return lambda text: [
        float(number.replace("−", "-").replace(",", "")) for number in pattern.findall(text)
    ]


@pytest.fixture(scope="session")
def check_tables(numbers):
    """Compares a page's standings and crosstable with a tournament's --json, in one measure."""

    def figures(source, measure):
        if measure == "Exact":
            return [] if source["exact_mbh"] is None else [source["exact_mbh"]]
        source = source if measure == "Real" else source["luck_corrected"]
        return [source["mbh"], source["ci95"]]

    def same(text, expected):
        return numbers(text) == pytest.approx(expected, abs=0.00501)

    def check(page, result, measure):
        page.get_by_role("button", name=measure, exact=True).click()
        names = [row["name"] for row in result["standings"]]
        for table in (".standings", ".crosstable"):
            assert page.locator(f"{table} tbody th").all_text_contents() == names
            means = page.locator(f"{table} td.mean").all_text_contents()
            for text, row in zip(means, result["standings"], strict=True):
                assert same(text, figures(row, measure))
        cells = page.locator(".crosstable tbody td").all_text_contents()
        for match in result["matches"]:
            first, second = map(names.index, match["agents"])
            expected = figures(match, measure)
            assert same(cells[first * (len(names) + 1) + second], expected)
            opposite = [-mbh for mbh in expected[:1]] + expected[1:]
            assert same(cells[second * (len(names) + 1) + first], opposite)

    return check
