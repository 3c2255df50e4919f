"""Each entrant's own page, and the strategies that a report reads from Python bots."""

import json
import re
import shutil

import psutil
import pytest

import dealer
from agents.api import strategy_of
from agents.specs.parse import parse_spec
from dealer.records.archive import Archive
from dealer.report import strategies
from dealer.report.feedback import file_stems
from protocol.errors import InputError
from training import exploitability

SEED = 918273645546372
BOTS = {
    "alice": """
import os, time
print("alice's log </script>")
with open(__file__ + ".starts", "a") as starts:
    starts.write(".")
time.sleep(600 * os.path.exists(__file__ + ".hang"))
def act(view):
    return "c"
""",
    "bob": """
print("bob's log")
def act(view):
    if view.hand == 7:
        raise ValueError("bob's fault")
    return "f" if "f" in view.legal else "c"
""",
    "carol": "import carols_library\ndef act(view): pass",
}
PRIVATE = {
    "alice": ["alice's log", '"name":"alice","exploitability'],
    "bob": ["bob's log", "bob's fault", "bob.py", "raise ValueError"],
    "carol": ["carols_library", "carol.py", "without sitting down"],
    "raiser": ['"name":"raiser","exploitability'],
}


def document_in(path):
    return json.loads(re.search(r'id="report">(.*?)</script>', path.read_text())[1])


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    for name, source in BOTS.items():
        (folder / f"{name}.py").write_text(source)
    agents = [*(folder / f"{name}.py" for name in BOTS), "raiser=raise"]
    dealer.play_tournament(agents, hands=40, seed=SEED, out=folder / "out")
    shutil.copy(folder / "out" / "report.html", folder / "first.html")
    dealer.write_report(folder / "out", feedback=True)
    return folder / "out"


def test_a_page_has_its_own_secrets_and_no_others(out):
    result = dealer.read_tournament(out)
    assert sorted(path.stem for path in (out / "feedback").iterdir()) == sorted(PRIVATE)
    for name in PRIVATE:
        source = (out / "feedback" / f"{name}.html").read_text()
        secrets = [each for secrets in PRIVATE.values() for each in secrets]
        secrets += [str(SEED), result.salt, result.commitment]
        assert [each for each in secrets if each in source] == PRIVATE[name]


def test_a_page_holds_only_cards_that_its_agent_saw(out):
    hidden = 0
    with Archive(out) as archive:
        deck = archive.game.deck
        for name in ("alice", "bob", "raiser"):
            shown, deals = document_in(out / "feedback" / f"{name}.html")["hands"], set()
            for number, agents, holes, board, *_ in shown:
                match = archive.match(*agents)
                hand, (block,) = list(archive.hands(match))[number], archive.blocks(match)
                deals.add(block.deal.samples[number])
                assert hand.chips[agents.index(name)] < 0
                assert tuple(deck[card] for card in board) == hand.board
                for agent, (card,), held in zip(agents, holes, hand.holes, strict=True):
                    seen = agent == name or not hand.betting.endswith("f")
                    assert card == (deck.index(held) if seen else -1)
                    hidden += not seen
            assert len(deals) == len(shown) > 0
    assert hidden


def test_a_page_shows_results_faults_losses_and_the_log(out, visit, numbers):
    result = dealer.read_tournament(out)
    page = visit((out / "feedback" / "bob.html").as_uri(), viewport={"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for opponent in ("alice", "raiser"):
        shown = page.locator(".opponents tr", has_text=opponent).locator(".mean").first
        match = result.match("bob", opponent)
        assert numbers(shown.text_content()) == pytest.approx([match.mbh, match.ci95], abs=0.006)
    mean = next(row.mbh for row in result.standings if row.name == "bob")
    for table in (".cards", ".lines"):
        parts = numbers(" ".join(page.locator(f"{table} .lead").all_text_contents()))
        assert sum(parts) == pytest.approx(mean, abs=0.5)
    assert "Traceback" in page.locator("#faults pre").text_content()  # once, for both matches
    assert "It raised ValueError: bob's fault" in page.locator("#strategy").text_content()
    assert "bob's log" in page.locator("#log").text_content()


def test_an_agent_that_never_played_is_told_why(out, visit):
    page = visit((out / "feedback" / "carol.html").as_uri())
    assert "carol forfeited" in page.locator("header").text_content()
    assert "No module named 'carols_library'" in page.locator("#faults").text_content()


def test_the_report_that_play_ends_with_runs_no_bot(out):
    unread = dict(document_in(out.parent / "first.html")["unread"])
    assert set(unread) == {"alice", "bob"}
    assert all("`croupier report` adds it" in why for why in unread.values())


def test_a_bot_has_the_strategy_of_the_player_that_it_imitates(out):
    read = {each["name"]: each for each in document_in(out / "report.html")["strategies"]}
    assert {tuple(play) for *_, play, _ in read["alice"]["decisions"]} == {(0, 1, 0)}
    assert read["alice"]["exploitability_mbh"] == pytest.approx(exploitability(strategy_of("call")))


@pytest.mark.parametrize(
    ("change", "why"),
    [("fingerprint", "has changed since"), ("spec", "is missing"), ("hang", "took over 3 s")],
)
def test_a_bot_that_cannot_be_read_costs_only_its_strategy(
    out, tmp_path, monkeypatch, eventually, change, why
):
    monkeypatch.setattr(strategies, "_SECONDS_FOR_A_BOT", 3)
    bot = shutil.copy(out.parent / "alice.py", tmp_path)
    (tmp_path / "alice.py.hang").touch()
    shutil.copy(out / "results.sqlite", tmp_path)
    with Archive(tmp_path) as archive, archive.store.transaction():
        alice, bob, *_ = archive.agents
        alice.spec, bob.spec = bot, f"cmd:touch {tmp_path / 'ran'}"
        bob.fingerprint = parse_spec(bob.spec).fingerprint()
        if change != "hang":
            setattr(alice, change, "other.py")
        for agent in (alice, bob):
            archive.store.put_agent(agent)
    ((name, told),) = document_in(dealer.write_report(tmp_path))["unread"]
    assert name == "alice"
    assert why in told
    assert change == "hang" or not (tmp_path / "alice.py.starts").exists()
    assert not (tmp_path / "ran").exists()
    eventually(
        lambda: all(
            bot not in (each.info["cmdline"] or ()) for each in psutil.process_iter(["cmdline"])
        )
    )


def test_any_names_get_files_of_their_own():
    usual = ["José Álvarez", "bob", "a_b", "rcfr+", "console"]
    unusual = ["Bob", "a/b", "a:b", "..", "../x", "CON", "nul.x", "😀" * 64, "😀" * 63]
    stems = file_stems(usual + unusual)
    assert [stems[name] for name in usual] == usual
    assert len({stem.lower() for stem in stems.values()}) == len(stems)
    for name in unusual:
        assert re.fullmatch(r"[^./:][^/:]*-[0-9a-f]{6}", stems[name])
        assert len(stems[name].encode()) < 240


def test_the_command_writes_feedback_only_once_play_is_over(croupier, samples, workdir):
    shutil.copytree(samples / "tournament-v2", "out")
    assert "out/feedback" in croupier("report", "out", "--feedback").stderr
    pages = {path.stem for path in (workdir / "out" / "feedback").iterdir()}
    assert pages == set(dealer.read_tournament("out").agents)

    with Archive("out") as archive, archive.store.transaction():
        archive.matches[0].score.status = "unfinished"
        archive.store.put_match(archive.matches[0])
    with pytest.raises(InputError, match="unfinished"):
        dealer.write_report("out", feedback=True)
