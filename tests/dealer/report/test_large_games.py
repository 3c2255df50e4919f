"""The report of a game with no betting tree, beside sums that are made from its hands."""

import re
from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from msgspec.structs import replace

import dealer
from dealer.records.archive import Archive
from dealer.report.spots import overall_spots
from protocol import load_strategy
from protocol.rules.betting import Betting
from protocol.rules.game import BUILT_IN_GAMES

NAMES = ("strength", "random")
GAMES = {
    "holdem": BUILT_IN_GAMES["holdem-nolimit"],
    "one card": BUILT_IN_GAMES["leduc-nolimit"],
    "three cards": replace(BUILT_IN_GAMES["flop-holdem"], hole_cards=3, ranks=6),
}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """For each game, a directory and its hands."""
    found = {}
    for kind, game in GAMES.items():
        out = tmp_path_factory.mktemp("large")
        dealer.play_match(*NAMES, game=game, hands=1000, seed=1, out=out)
        with Archive(out) as archive:
            found[kind] = out, list(archive.hands(archive.match()))
    return found


def sums_of(game, hands, name):
    """By spot: [hands, chips, and how often its first action was a fold, a call and a raise]."""
    sums = defaultdict(lambda: np.zeros(5, int))
    for hand in hands:
        seat = hand.agents.index(name)
        *turns, end = Betting.path(game, hand.betting)
        own = [hand.betting[len(turn.text)] for turn in turns if turn.actor == seat]
        how = 2 if hand.betting[-1] != "f" else int(turns[-1].actor != seat)
        cards = sorted(re.findall("..", hand.holes[seat]), key=game.deck.index, reverse=True)
        start = "".join(card[0] for card in cards[:2])
        if len(set(start)) == 2:
            start += "s" if cards[0][1] == cards[1][1] else "o"
        pot = int(np.log2(2 * min(end.stakes) / game.big_blind))
        for spot in (start, ("pot", pot), (seat, turns[-1].round, how)):
            sums[spot] += [1, hand.chips[seat], *(own[:1] == [letter] for letter in "fcr")]
    return sums


@pytest.mark.parametrize(("kind", "name"), list(product(GAMES, NAMES)))
def test_the_dealers_sums_are_those_of_the_hands(played, kind, name):
    game, (out, hands) = GAMES[kind], played[kind]
    sums = sums_of(game, hands, name)
    with Archive(out) as archive:
        spots = overall_spots(archive, name)
    assert (spots.hands, spots.chips) == (1000, sum(h.chips[h.agents.index(name)] for h in hands))
    for seat, street, how in product(range(2), range(game.rounds), range(3)):
        assert spots.by_round[seat][street][how] == sums[seat, street, how][:2].tolist()
    assert spots.by_pot == [sums["pot", size][:2].tolist() for size in range(len(spots.by_pot))]
    for (row, first), (column, second) in product(enumerate(game.rank_names), repeat=2):
        start = first + second + "s" if row > column else second + first + "o"
        if row == column:
            start = first * min(game.hole_cards, 2)
        assert spots.by_start[row][column] == sums[start].tolist()


@pytest.mark.parametrize(
    ("kind", "size", "corner"),
    [
        ("holdem", 169, ["AA", "AKs"]),
        ("one card", 3, ["K", "Q"]),
        ("three cards", 36, ["AA", "AKs"]),
    ],
)
def test_the_grids_show_each_starting_hand(played, visit, numbers, kind, size, corner):
    game, (out, hands) = GAMES[kind], played[kind]
    page, sums = visit((out / "report.html").as_uri()), sums_of(game, hands, "random")
    page.get_by_label("Style of").select_option("random")
    results, actions = page.locator(".grid").all()
    starts = results.locator("b").all_text_contents()
    assert (len(starts), starts[:2]) == (size, corner)

    def figures(grid):
        labels = grid.get_by_role("img").evaluate_all("all => all.map(cell => cell.ariaLabel)")
        return {start: numbers(words) for start, words in (each.split(":") for each in labels)}

    results, actions = figures(results), figures(actions)
    assert set(results) == {spot for spot in sums if isinstance(spot, str)}
    for start, shown in results.items():
        count, chips, *firsts = sums[start]
        assert shown == pytest.approx([1000 * chips / game.big_blind / count, count], abs=0.51)
        if any(firsts):
            assert actions[start] == pytest.approx(np.divide(firsts, sum(firsts) / 100), abs=0.051)


def test_streets_and_pots_add_up_to_the_win_rate(played, visit, numbers):
    out, hands = played["holdem"]
    page = visit((out / "report.html").as_uri(), viewport={"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_label("Agent", exact=True).select_option("random")

    def leads(table):
        return numbers(" ".join(page.locator(f"#match {table} .lead").all_text_contents()))

    by_seat = [
        np.mean([10 * hand.chips[seat] for hand in hands if hand.agents[seat] == "random"])
        for seat in range(2)
    ]
    assert page.locator(".seats td.text").all_text_contents() == ["Big blind", "Small blind"]
    assert leads(".seats") == pytest.approx(by_seat, abs=0.51)
    for table in (".streets", ".pots"):
        assert sum(leads(table)) == pytest.approx(np.mean(by_seat), abs=4)
    page.get_by_role("button", name="Small blind").click()
    assert sum(leads(".streets")) == pytest.approx(by_seat[1], abs=2)


def test_an_all_in_is_run_out_street_by_street(played, visit, numbers):
    out, hands = played["holdem"]
    page = visit((out / "report.html").as_uri())
    labels = page.get_by_label("Deal").locator("option").all_text_contents()
    label, hand = next(
        (label, hands[int(number)])
        for label in labels
        for number in numbers(label.partition(":")[2])
        if hands[int(number)].betting.endswith("c//")
    )
    page.get_by_label("Deal").select_option(label)
    shown = page.locator(".hand", has_text=re.compile(rf"Hand {hand.number}\b"))

    def cards(part):
        faces = "".join(shown.locator(f"{part} .card").all_text_contents())
        return faces.translate(str.maketrans("♣♦♥♠", "cdhs", "\ufe0e"))

    assert cards(".player") == "".join(hand.holes)
    assert numbers(" ".join(shown.locator(".stake").all_text_contents())) == [100, 19900, 50, 19950]
    boards = [cards(".middle")]
    while not shown.locator(".note b").count():
        page.get_by_role("button", name="Next").click()
        boards.append(cards(".middle"))
    assert boards[0] == ""
    assert boards[-3:] == ["".join(hand.board[:count]) for count in (3, 4, 5)]
    assert shown.locator(".stake").all_text_contents() == ["20,000 in the pot, all in"] * 2
    assert f"{hand.agents[hand.chips[0] < 0]} wins 20,000." in shown.text_content()


def test_a_model_is_shown_for_a_chosen_board_and_betting(samples, tmp_path, visit, numbers):
    strategy = load_strategy(samples / "model-v2.strategy")
    game = strategy.game
    dealer.play_match(strategy, "call", hands=100, seed=1, out=tmp_path)
    shown = visit((tmp_path / "report.html").as_uri()).locator("#strategy")
    shown.get_by_role("button", name="Flop", exact=True).click()
    shown.get_by_label("Board").select_option(index=1)
    shown.get_by_label("Betting").select_option("Small blind: raise, call / bet")
    faces = shown.get_by_label("Board").locator("option:checked").text_content()
    board = [
        *map(game.deck.index, faces.translate(str.maketrans("♣♦♥♠", "cdhs", "\ufe0e")).split())
    ]

    pairs = [[2 * rank, 2 * rank + 1] for rank in range(game.ranks)]  # each is its cell's only hand
    compared = 0
    for pair in (pair for pair in pairs if not {*pair} & {*board}):
        cell = shown.get_by_label(re.compile(f"^{game.deck[pair[0]][0] * 2}: "))
        if cell.count():
            (expected,) = strategy.answer(np.array([pair]), np.array([board]), ["rc/r"])
            words = cell.get_attribute("aria-label").partition(":")[2]
            assert numbers(words) == pytest.approx(100 * expected, abs=1.1)
            compared += 1
    assert compared
