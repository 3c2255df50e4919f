"""A person at the table."""

import io
import json
import re
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

import dealer


@pytest.fixture
def play(workdir, monkeypatch, capsys):
    """Types some words at an agent. Gives the result, and what the screen said of each hand."""

    def typing(words, agent, **options):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(words)))
        result = dealer.play_against(agent, **{"seed": 1} | options)
        return result, re.split(r"\nHand \d+", capsys.readouterr().err)[1:]

    return typing


def test_betting_into_an_agent_that_always_folds_wins_each_ante(croupier):
    done = croupier("play", "fold", "--hands", 5, input="r\n" * 9)
    assert "You against fold: +5 chips in 5 hands" in done.stdout
    assert re.search(r"Real +\+1000 mb/h\n  Luck-corrected +[+-]\d+ mb/h", done.stdout)
    assert "pot 2   [c] check [r] bet 2" in done.stderr
    for hand in done.stderr.split("Hand")[1:]:
        assert len(set(re.findall("[JQK][♥♠]", hand))) == 1  # no card but the person's own


def test_showdowns_are_settled_by_the_cards_on_the_screen(play):
    result, hands = play("c" * 80, "call", hands=40)
    won = []
    for hand in hands:
        ours, board, theirs = re.search(
            r"with \[(.).*board is \[(.).*shows \[(.)", hand, re.S
        ).groups()
        ours, theirs = ("JQK".index(card) + 3 * (card == board) for card in (ours, theirs))
        won.append((ours > theirs) - (ours < theirs))
        assert ("A split pot", "You win 1", "You lose 1")[won[-1]] in hand
    assert (result.hands, result.chips) == (40, sum(won))


def test_luck_correction_agrees_with_the_exact_value(play):
    # In Kuhn poker against `raise`, checking and then folding loses the ante whatever the cards.
    result, _ = play("cff" * 150, "raise", game="kuhn", hands=300)
    assert result.mbh == -1000
    assert result.luck_corrected.mbh == pytest.approx(-1000, abs=2 * result.luck_corrected.ci95)
    assert result.luck_corrected.ci95 < 200
    assert result.winner == "raise"


def test_a_slip_is_asked_again_and_an_abandoned_hand_does_not_count(play):
    result, hands = play(["f", "", "all in", " BET \r", "q"], "fold")
    assert hands[0].count("Type c, r, or q") == 3
    assert (result.hands, result.chips, result.ci95) == (1, 1, None)


def test_a_bot_observes_and_its_faults_are_told_only_after_the_hand(play):
    Path("bot.py").write_text(
        "def act(view): raise ValueError('\\x1b[2J')\n"
        "def observe(result): print(result.chips, file=open('seen', 'a'))"
    )
    result, hands = play("cccc", "bot.py", hands=2)
    assert hands[0].index("In all") < hands[0].index(r"ValueError: \x1b[2J")
    assert result.faults["bot"].crashes == 4
    assert sum(map(int, Path("seen").read_text().split())) == -result.chips


def test_an_agent_that_never_sits_down_forfeits(play):
    result, hands = play("c", "cmd:false")
    assert (result.status, result.forfeited, hands) == ("forfeit", ("false",), [])


def test_ctrl_c_gives_the_result_and_leaves_no_process(background):
    process = background("play", "fold", "--json", stdin=subprocess.PIPE)
    print("r", file=process.stdin, flush=True)
    assert any("Hand 2" in line for line in process.stderr)
    children = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert process.wait(timeout=30) == 0
    assert json.load(process.stdout)["chips"] == 1
    assert children
    assert not psutil.wait_procs(children, timeout=30)[1]


def test_a_person_sizes_raises_in_no_limit_and_sees_the_board_run_out(play):
    result, hands = play(["r5", "r 450", "a", "a", "q"], "call", game="holdem-nolimit", hands=2)
    assert "Type c, r, r200 to r20000" in hands[0]
    assert "You raise to 450.\n  call calls 350." in hands[0]
    assert "You raise to 20000." in hands[1]
    assert len(re.findall(r"\[\w[♣♦♥♠]\]", hands[1].partition("You raise")[2])) == 5 + 2
    assert result.chips % 20_000 == 0


def test_at_a_full_table_copies_fill_the_seats_and_folded_cards_stay_hidden(play):
    result, hands = play("c" * 99, "random", game="holdem-limit-6", hands=6)
    assert (result.hands, [row.copies for row in result.standings if row.name != "you"]) == (6, [5])
    outcomes = [re.search(r"You (win|lose) ([\d.]+|nothing)\.", hand).groups() for hand in hands]
    chips = [float(amount) * (1 if verb == "win" else -1) for verb, amount in outcomes]
    assert result.chips == pytest.approx(sum(chips), abs=0.05)
    for hand in hands:
        folded, shown = ({*re.findall(rf"seat (\d)\) {verb}", hand)} for verb in ("folds", "shows"))
        assert folded.isdisjoint(shown)
        assert len(folded | shown) == 5
