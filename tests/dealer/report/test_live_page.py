"""The live page of a real dealer."""

import json
import re
import socket
from contextlib import ExitStack
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import dealer

SEED = 918273645546372
GATED_BOT = """
import os, time

def act(view):
    if view.hand == 3 and len(view.betting) < 2:
        raise ValueError(f"I held {view.hole}")
    while view.hand >= 200 and not os.path.exists(f"past-{view.hand // 200 * 200}"):
        time.sleep(0.01)
    return "c"
"""
expect.set_options(timeout=60_000)


@pytest.fixture
def serve(background):
    """Starts a dealer, and gives its process and the address that it prints for its page."""

    def start(*options):
        process = background("serve", "--port", 0, *options)
        assert "The dealer is at" in process.stdout.readline()
        return process, process.stdout.readline().removeprefix("Watch it at ").strip()

    return start


def ask(url, path, method="GET", **headers):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=60)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def test_the_page_follows_a_tournament_and_keeps_its_secrets(
    serve, background, croupier, workdir, visit, check_tables
):
    (workdir / "gated.py").write_text(GATED_BOT)
    _, url = serve()
    token = urlsplit(dealer.invite("absent")).password
    page = visit(url)
    expect(page.locator("#agents")).to_contain_text("croupier agent random")

    for spec in ("gated.py", "random"):
        background("agent", spec)
    expect(page.locator("h1")).to_have_text("2 agents connected")
    states = ["absent not connected", "gated waiting", "random waiting"]
    expect(page.locator(".agents li")).to_have_text(states)

    terms = ("--hands", 600, "--tables", 100, "--timeout", 200, "--seed", SEED)
    organiser = background("tournament", *terms, "--out", "out", "--json")
    hands = page.locator(".tables td").nth(1)
    expect(hands).to_have_text(re.compile(r"^(1\d\d|200)$"))  # the batches before the gate
    expect(page.locator(".crosstable .playing")).to_have_count(2)
    (workdir / "past-200").touch()
    expect(hands).to_have_text(re.compile(r"^(3\d\d|400)$"))

    public = "".join(ask(url, path)[1] for path in ("/", "/api/status", "/api/result"))
    assert '"crashes":1' in public
    for secret in (str(SEED), "I held", token):
        assert secret not in public

    (workdir / "past-400").touch()
    result = json.loads(organiser.communicate(timeout=100)[0])
    expect(page.locator("header")).to_contain_text("600 duplicate hands")
    for measure in ("Luck-corrected", "Real"):
        check_tables(page, result, measure)
    page.get_by_title("gated against random:").click()
    expect(page.locator(".conduct .fault")).to_have_text("1")
    assert json.loads(ask(url, "/api/result")[1]) == result
    assert json.loads(ask(url, "/api/status")[1]) == json.loads(croupier("status", "--json").stdout)
    assert "--wait-for 2" in (workdir / "out" / "report.html").read_text()

    assert not page.complaints
    dealer.stop_dealer()
    expect(page.locator("h1")).to_have_text("The dealer does not answer")
    page.close()
    page.complaints.clear()  # of the refused connections


def test_viewers_can_only_read_and_one_that_stalls_holds_up_nothing(serve, background):
    process, url = serve()
    address = urlsplit(url)
    assert address.hostname == "127.0.0.1"
    assert ask(url, "/api/result") == (200, "null")
    assert ask(url, "/api/status", Host=f"localhost:{address.port}")[0] == 200
    assert ask(url, "/api/status", Host="another-site.test")[0] == 403
    for method in ("POST", "PUT", "DELETE", "OPTIONS"):
        assert ask(url, "/api/status", method)[0] == 405

    with ExitStack() as stack:
        request = b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"
        malformed = request.replace(b"Host:", b"Host")
        for words in (request[:20], request * 500, malformed):  # no answer is ever read
            viewer = stack.enter_context(socket.create_connection((address.hostname, address.port)))
            viewer.sendall(words)
        for spec in ("call", "raise"):
            background("agent", spec)
        assert dealer.play_tournament(wait_for=2, hands=10_000).matches[0].hands == 10_000
        dealer.stop_dealer()
        assert "Traceback" not in process.communicate(timeout=30)[1]
        assert process.returncode == 0


def test_a_page_port_that_is_taken_is_explained(croupier):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "--page-port" in croupier("serve", "--port", 0, "--page-port", port, status=1).stderr


def test_two_dealers_on_one_machine_each_get_a_page(serve, monkeypatch):
    urls = set()
    for home in ("first", "second"):
        monkeypatch.setenv("CROUPIER_HOME", home)
        urls.add(serve()[1])
    assert [ask(url, "/")[0] for url in urls] == [200, 200]
