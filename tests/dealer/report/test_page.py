"""The report, as a browser shows it."""

import json
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import expect

import dealer
import training
from dealer.records.archive import Archive
from dealer.records.schema import MatchRecord
from protocol.strategies.strategy_file import load_strategy

HOSTILE = "<img src=x onerror=alert(1)> \"'&amp; $script <!--"
ERROR = "</script><script>alert(2)</script>"
BOT = f"""
def act(view):
    if view.hand == 7 and len(view.betting) < 2:
        raise ValueError({ERROR!r})
    return "r" if view.hole[0][0] == "K" and "r" in view.legal else "c"
"""


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """A directory, and its results. `call` and `__proto__`, which also calls, are level."""
    folder = tmp_path_factory.mktemp("played")
    training.train("rcfr", iterations=200, threshold=1e-3, out=folder / "tree.strategy")
    (folder / f"{HOSTILE}.py").write_text(BOT)
    agents = [folder / "tree.strategy", "call", "__proto__=call", folder / f"{HOSTILE}.py"]
    result = dealer.play_tournament(agents, hands=2000, seed=2**62 + 1, out=folder / "out")
    return folder / "out", result.to_dict()


@pytest.fixture
def page(played, visit):
    return visit((played[0] / "report.html").as_uri())


def choose(page, first, second):
    page.get_by_label("Agent", exact=True).select_option(first)
    page.get_by_label("Opponent").select_option(second)


def rows_of(page, table):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{table} tbody tr").evaluate_all(script)


def test_all_three_measures_are_those_of_the_json(page, played, check_tables):
    for measure in ("Exact", "Luck-corrected", "Real"):
        check_tables(page, played[1], measure)


def test_an_inconclusive_cell_is_hatched_and_a_significant_one_is_not(page):
    def is_hatched(title):
        cell = page.get_by_title(title)
        return "gradient" in cell.evaluate("cell => getComputedStyle(cell).backgroundImage")

    assert is_hatched("call against __proto__:")
    assert not is_hatched("tree against call:")


def test_hostile_names_and_errors_stay_text(page):
    page.get_by_title(f"{HOSTILE} against call:").click()
    assert f"ValueError: {ERROR}" in page.locator("#match pre").text_content()
    assert page.locator(".conduct th").all_text_contents() == ["", HOSTILE, "call"]
    assert ["Crashes", "1", "0"] in rows_of(page, ".conduct")
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 2


@pytest.mark.parametrize("names", [("tree", "call"), ("call", "tree")])
def test_a_match_is_broken_down_as_its_hands_add_up(page, played, numbers, names):
    counts, chips = Counter(), Counter()
    with Archive(played[0]) as archive:
        for hand in archive.hands(archive.match(*names)):
            for seat, name in enumerate(hand.agents):
                for spot in (
                    ("First seat", "Second seat")[seat],
                    hand.holes[seat][0],
                    hand.betting,
                ):
                    counts[name, spot] += 1
                    chips[name, spot] += hand.chips[seat]
    total = chips[names[0], "First seat"] + chips[names[0], "Second seat"]
    choose(page, *names)

    spots = rows_of(page, ".cards")
    assert [row[0] for row in spots] == ["First seat", "Second seat", "K", "Q", "J"]
    for spot, *cells in spots:
        rates = [1000 * chips[name, spot] / counts[name, spot] for name in names]
        assert numbers(" ".join(cells[:2])) == pytest.approx(rates, abs=0.051)
    assert sum(numbers(" ".join(row[3] for row in spots))) == pytest.approx(total / 2, abs=0.2)

    lines = page.locator(".lines td[title]").evaluate_all("cells => cells.map(cell => cell.title)")
    *leads, rest = numbers(" ".join(page.locator(".lines .lead").all_text_contents()))
    assert leads == [chips[names[0], line] / 2 for line in lines]
    assert sum(leads) + rest == total / 2
    assert numbers(page.locator("#match figcaption").text_content())[0::2] == [total, 2000]


def test_hands_can_be_stepped_through(page, played, numbers):
    choose(page, "call", "tree")
    shown = page.locator(".hand").first
    (number,) = numbers(shown.locator(".note").text_content())
    hand = dealer.read_hand(played[0], int(number), "call", "tree")
    assert shown.locator(".name").all_text_contents() == list(hand.agents)

    for sentence in hand.story:
        assert "wins" not in shown.text_content()
        page.get_by_role("button", name="Next").click()
        if not sentence.startswith("The board"):
            assert sentence.endswith(f" {shown.locator('.latest').text_content()}.")
    faces = "".join(shown.locator(".card").all_text_contents())
    cards = faces.translate(str.maketrans("♥♠", "hs", "\ufe0e"))
    assert cards == "".join((hand.holes[0], *hand.board, hand.holes[1]))
    assert str(hand).splitlines()[-1].strip() in shown.text_content()


def test_a_link_opens_its_match_and_its_hand(page):
    home = page.url
    choose(page, HOSTILE, "tree")
    page.get_by_label("Deal").select_option(index=1)
    words, address = page.locator(".hand a").last.evaluate("link => [link.text, link.href]")
    page.goto(address)
    page.reload()
    assert page.locator(".conduct th").all_text_contents() == ["", HOSTILE, "tree"]
    expect(page.get_by_role("link", name=words, exact=True)).to_be_in_viewport()

    page.goto(f"{home}#agent=call&against=tree&hand=99999")
    expect(page.locator("#hands .warning")).to_contain_text("Hand 99999 is not in this page")
    page.locator("nav").get_by_text("Standings").click()
    expect(page.locator(".standings")).to_be_in_viewport()
    assert page.locator(".conduct th").all_text_contents() == ["", "call", "tree"]
    assert "call against tree" in page.locator(".crosstable [aria-current]").get_attribute("title")


def test_it_opens_on_a_clear_result_and_marks_faults(page, played):
    opening = [page.get_by_label(each, exact=True).input_value() for each in ("Agent", "Opponent")]
    assert dealer.read_tournament(played[0]).match(*opening).winner
    marked = page.locator(".standings tr", has=page.locator(".mark"))
    assert marked.locator("th").all_text_contents() == [HOSTILE]
    assert marked.locator(".mark").text_content() == "3 faults"  # one in each match
    marked.locator(".mark").click()
    assert ERROR in page.locator("#match pre").text_content()


def test_a_strategy_shows_its_play_its_training_and_its_tree(page, played, numbers):
    strategy = load_strategy(played[0].parent / "tree.strategy")
    page.get_by_label("Strategy").select_option("tree")
    page.get_by_label("Earlier betting").select_option("bet, call")
    page.get_by_role("group", name="Board").get_by_text("Q").click()
    row = page.locator(".play").last.locator("tr", has_text="after check, bet").first
    shown = numbers(row.locator(".mix").last.get_attribute("title"))
    expected = strategy.to_dict()["K:rc/Q:cr"].values()
    assert shown == pytest.approx([100 * chance for chance in expected], abs=0.006)

    exploitability = training.exploitability(strategy)
    first_tile = page.locator("#strategy dd").first.text_content()
    assert numbers(first_tile) == pytest.approx([exploitability], abs=0.006)
    curve_end = numbers(page.locator("#strategy figcaption").text_content())
    assert curve_end == pytest.approx([exploitability, 200], rel=0.005)
    splits = {feature: float(count) for feature, count, _ in rows_of(page, ".splits")}
    assert splits == pytest.approx(strategy.history.splits, abs=0.051)
    assert len(rows_of(page, ".leaks")) > 0


def test_its_command_repeats_the_run(page, played, croupier):
    program, *words = shlex.split(page.locator("pre.command").text_content())
    assert program == "croupier"
    again = json.loads(croupier(*words, "--json").stdout)
    assert again["standings"] == played[1]["standings"]
    assert str(2**62 + 1) in page.locator(".facts").text_content()


def test_it_saves_the_same_exports_as_the_command(page, played):
    page.get_by_role("button", name="Luck-corrected").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="LaTeX").click()
    expected = dealer.crosstable_latex(dealer.read_tournament(played[0]), dealer.Measure.CORRECTED)
    assert Path(download.value.path()).read_text() == expected


def test_a_mailed_copy_fits_a_phone(played, visit, tmp_path):
    copy = Path(shutil.copy(played[0] / "report.html", tmp_path))
    page = visit(copy.as_uri(), viewport={"width": 360, "height": 700}, color_scheme="dark")
    assert page.locator("h2").count() == 5
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_with_scripts_off_it_still_shows_the_crosstable(played, visit):
    page = visit((played[0] / "report.html").as_uri(), java_script_enabled=False)
    names = [row["name"] for row in played[1]["standings"]]
    assert page.locator("tr").first.locator("td").all_text_contents() == ["", *names, "Mean"]


def test_a_gauntlet_in_another_game_with_a_forfeit_can_be_browsed(workdir, visit):
    Path("gone.py").write_text("import os\nos._exit(3)\ndef act(view): pass")
    agents = ["random", "raise", "gone.py"]
    dealer.play_tournament(agents, game="kuhn", gauntlet="raise", duplicate=False, hands=2, out="o")
    page = visit((workdir / "o" / "report.html").as_uri())
    assert "gone forfeited: it ended 3 times" in page.locator("#standings").text_content()
    assert page.locator(".crosstable button").count() == 4
    page.get_by_title("gone against raise:").click()
    assert page.locator(".verdict").text_content() == "gone forfeited."
    choose(page, "random", "raise")
    assert page.locator(".hand").count() == 1
    assert "--game kuhn --hands 2" in page.locator("pre.command").text_content()


def test_an_unfinished_tournament_says_so_and_shows_no_hand(played, visit, tmp_path):
    shutil.copy(played[0] / "results.sqlite", tmp_path)
    with Archive(tmp_path) as archive, archive.store.transaction():
        archive.store.put_match(MatchRecord.new(archive.header.settings, ("tree", "call"), (1, 1)))
    page = visit(dealer.write_report(tmp_path).as_uri())
    assert "unfinished" in page.locator("header").text_content()
    choose(page, "call", "tree")
    assert page.locator(".verdict").text_content() == "This match is unfinished."
    choose(page, "call", "__proto__")
    assert page.locator("#match h3").all_text_contents() == ["Bankroll", "Faults and answer times"]
