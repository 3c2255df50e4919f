"""The pages of a full table, beside sums that are made from its hands."""

import json
import re

import pytest

import dealer
from dealer.records.archive import Archive
from protocol.rules.betting import Betting

HOSTILE = "<img src=x onerror=alert(1)>"
SPECS = ["strength", "random", "call", "raise", "fold", "all-in", "strength", "random", "call"]
FIELD = {f"{spec} {number}": spec for number, spec in enumerate(SPECS)} | {HOSTILE: "strength"}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    out = tmp_path_factory.mktemp("field")
    result = dealer.play_tournament(FIELD, game="holdem-nolimit-9", hands=900, seed=1, out=out)
    dealer.write_report(out, feedback=True)
    with Archive(out) as archive:
        return out, result, archive.game, list(archive.hands(archive.match()))


def rows_in(page, table, numbers):
    return {
        row.locator("th").text_content(): numbers(" ".join(row.locator("td").all_text_contents()))
        for row in page.locator(f"{table} tbody tr").all()
    }


def test_standings_positions_and_habits_are_those_of_the_hands(played, visit, numbers):
    out, result, game, hands = played
    page = visit((out / "report.html").as_uri())
    standings, positions, habits = (
        rows_in(page, table, numbers) for table in (".standings", ".positions", ".habits")
    )
    for place, row in enumerate(result.standings, 1):
        own = [(hand, hand.agents.index(row.name)) for hand in hands if row.name in hand.agents]
        chips = sum(hand.chips[seat] for hand, seat in own)
        expected = [place, 10 * chips / len(own), row.ci95, len(own), chips]
        assert standings[row.name] == pytest.approx(expected, abs=0.51)
        by_seat = [[hand.chips[at] for hand, at in own if at == seat] for seat in range(9)]
        rates = [10 * sum(each) / len(each) for each in by_seat]
        assert positions[row.name] == pytest.approx(rates, abs=0.51)
        voluntary = raised = 0
        for hand, seat in own:
            *turns, _ = Betting.path(game, hand.betting)
            first_round = [at for at in turns if (at.actor, at.round) == (seat, 0)]
            moves = [(hand.betting[len(at.text)], at.to_call) for at in first_round]
            raised += any(letter == "r" for letter, _ in moves)
            voluntary += any(letter == "r" or (letter == "c" and owed) for letter, owed in moves)
        shares = [100 * voluntary / len(own), 100 * raised / len(own)]
        assert habits[row.name][:2] == pytest.approx(shares, abs=0.051)
    assert page.locator("#chips polyline.other, #chips polyline.line").count() == len(FIELD)
    page.locator(".keys button", has_text="fold 4").click()
    last = numbers(page.locator("#chips figcaption").text_content().partition(":")[2])
    assert last == [standings["fold 4"][-1], len(hands)]
    assert page.locator("#style .grid > div").count() == 2 * 169


def test_a_replay_has_every_seat_and_fits_a_phone(played, visit):
    out, _, _, hands = played
    page = visit((out / "report.html").as_uri(), viewport={"width": 390, "height": 800})
    page.get_by_role("button", name="End").click()
    hand = hands[int(page.locator(".hand a").text_content().removeprefix("Hand "))]
    assert tuple(page.locator(".player .name").all_text_contents()) == hand.agents
    assert page.locator(".player.out").count() == hand.betting.count("f")
    ranks = [text[0] for text in page.locator(".player .card").all_text_contents()]
    assert "".join(ranks) == "".join(hand.holes)[::2]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_feedback_shows_no_card_that_its_agent_did_not_see(played, visit):
    out, _, game, hands = played
    path = out / "feedback" / "random 1.html"
    assert "VPIP" in visit(path.as_uri()).locator("#results").text_content()
    document = json.loads(re.search('id="report">(.*?)</script>', path.read_text())[1])
    hidden = 0
    for number, agents, holes, *_ in document["hands"]:
        end = Betting.parse(game, hands[number].betting)
        for seat, (name, hole) in enumerate(zip(agents, holes, strict=True)):
            assert (hole == [-1, -1]) == (end.folded(seat) and name != "random 1")
            hidden += hole == [-1, -1]
    assert hidden


def test_the_exports_have_a_mean_for_each_agent(played):
    out, result, _, _ = played
    head, first, *_ = (out / "crosstable.csv").read_text().splitlines()
    best = result.standings[0]
    assert head == "agent,mean,mean ci95,forfeited,hands,chips"
    assert first == f"{best.name},{best.mbh},{best.ci95},false,{best.hands},{best.chips}"
    assert "against this field" in dealer.crosstable_markdown(result)
    assert r"\begin{tabular}{l||r}" in dealer.crosstable_latex(result)
