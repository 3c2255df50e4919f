"""What goes into a report, and when one is written."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

import dealer
import training
from agents.api import strategy_of
from dealer.records.archive import Archive
from dealer.records.store import Store
from dealer.report.leaks import leaks
from dealer.table.deals import BLOCK_HANDS
from protocol.rules.game import KUHN, LEDUC
from protocol.strategies.strategy import Strategy


def document_in(path):
    return json.loads(re.search(r'id="report">(.*?)</script>', Path(path).read_text())[1])


def test_a_match_writes_its_report_and_the_command_writes_it_again(croupier):
    done = croupier("match", "call", "raise", "--hands", 100, "--out", "out", "--json")
    assert "The report is out/report.html" in done.stderr
    first = Path("out/report.html").read_text()
    assert document_in("out/report.html")["result"]["matches"] == [json.loads(done.stdout)]
    Path("out/report.html").unlink()
    assert croupier("report", "out").stdout == "out/report.html\n"
    assert Path("out/report.html").read_text() == first

    result = dealer.read_tournament("out")
    printed = croupier("report", "out", "--format", "markdown", "--show", "exact").stdout
    assert printed == dealer.crosstable_markdown(result, dealer.Measure.EXACT)
    written = json.loads(croupier("report", "out", "-o", "table.tex", "--json").stdout)
    assert Path(written["path"]).read_text() == dealer.crosstable_latex(result)
    assert (
        "Choose another" in croupier("report", "out", "-o", "out/results.sqlite", status=2).stderr
    )


def test_a_directory_with_no_tournament_is_refused(croupier):
    assert "holds no tournament" in croupier("report", "missing", status=2).stderr
    assert not Path("missing").exists()


def test_a_report_that_cannot_be_written_costs_no_result(workdir, capsys):
    Path("out/report.html").mkdir(parents=True)
    match = dealer.play_match("call", "fold", hands=100, out="out")
    assert "The results are saved, but the report is not" in capsys.readouterr().err
    assert json.loads(Path("out/results.json").read_text())["matches"] == [match.to_dict()]


def test_an_unfinished_tournament_gives_away_no_seed_card_or_strategy(workdir):
    Path("bot.py").write_text("def act(view): return 'c' if view.hand else 1 / 0")
    seed = 918273645546372
    dealer.play_tournament(["bot.py", "call", "raise"], hands=100, seed=seed, out="out")
    secrets = (str(seed), "ZeroDivisionError", '"deals":[[', '"by_card":[[', '"decisions":[[')
    assert all(secret in Path("out/report.html").read_text() for secret in secrets)

    with Archive("out") as archive, archive.store.transaction():
        archive.matches[-1].score.status = "unfinished"
        archive.store.put_match(archive.matches[-1])
    text = dealer.write_report("out").read_text()
    assert [secret for secret in secrets if secret in text] == []


def test_a_long_match_is_reported_from_one_block_with_an_honest_band(workdir, monkeypatch):
    dealer.play_match("a=call", "b=call", hands=4 * BLOCK_HANDS, seed=1, out="out")
    read, block = [], Store.block
    monkeypatch.setattr(Store, "block", lambda *args: read.append(args[-1]) or block(*args))
    report = dealer.write_report("out")
    assert read == [0]
    assert report.stat().st_size < 2e6 / 9

    # Two callers swap one chip unless their ranks tie, which is one deal in five. So a whole block
    # comes to nothing, and halfway through it half of its deals have been played just once.
    points = {hands: rest for hands, *rest in document_in(report)["matches"][0]["bankroll"]}
    for blocks in range(4):
        assert points[BLOCK_HANDS * (blocks + 1)] == [0, 0]
        _, band = points[BLOCK_HANDS * blocks + BLOCK_HANDS // 2]
        assert band == pytest.approx(1.96 * math.sqrt(BLOCK_HANDS / 4 * 0.8), rel=0.01)


def test_the_band_ends_as_wide_as_the_interval(workdir):
    match = dealer.play_match("random", "raise", hands=10_002, seed=1, out="out")
    hands, chips, band = document_in("out/report.html")["matches"][0]["bankroll"][-1]
    assert (hands, chips) == (10_002, match.chips)
    assert 1000 * band / hands == pytest.approx(match.ci95, rel=0.001)


def test_the_training_curve_is_that_of_the_strategy_that_played(workdir):
    training.train("cfr", iterations=20, out="a.strategy")
    dealer.play_match("a.strategy", "call", hands=100, out="out")

    def curves():
        strategies = document_in(dealer.write_report("out"))["strategies"]
        return [each["curve"][-1][0] for each in strategies if each["curve"]]

    assert curves() == [20]
    training.train("cfr", iterations=30, out="a.strategy")
    assert curves() == [20]


def test_folding_the_best_card_is_found_and_priced():
    table = training.equilibrium(KUHN).to_dict() | {"K:r": {"f": 1.0}}
    flawed = Strategy.from_dict(KUHN, table)
    worst = leaks(flawed)[0]
    assert flawed.infosets.keys[worst.row] == "K:r"
    assert worst.better == [0, 1, 0]
    assert worst.saves_mbh == pytest.approx(training.exploitability(flawed))


@pytest.mark.parametrize("strategy", ["random", "raise"])
def test_each_leak_saves_what_it_claims(strategy):
    strategy = strategy_of(strategy)
    found = leaks(strategy)
    assert found
    for leak in found:
        mended = np.array(strategy.probabilities)
        mended[leak.row] = leak.better
        saved = training.exploitability(strategy) - training.exploitability(Strategy(LEDUC, mended))
        assert leak.saves_mbh == pytest.approx(saved, abs=0.05)


def test_an_equilibrium_has_no_leak():
    assert leaks(training.equilibrium(LEDUC)) == []
