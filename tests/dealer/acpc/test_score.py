import gzip
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from dealer import score_logs
from protocol import InputError

pytestmark = pytest.mark.usefixtures("workdir")
WINS = [3, -1, 5, 5, -13, 1]
MIRROR_WINS = [-1, 1, -3, -5, 13, 7]


def log(wins, players=("Alice", "Bob"), seed=1, first_hand=0, game="unknown.game"):
    """A log in which the first seat wins these chips. A win of 1 shows the big blind."""
    lines = [f"# name/game/hands/seed my match {game} {len(wins)} {seed}", "#--t_hand 600000"]
    for hand, won in enumerate(wins, first_hand):
        chips, names = (-won, players[::-1]) if hand % 2 else (won, players)
        betting = "cc/cc" if abs(won) == 1 else "rc/rc"
        lines.append(f"STATE:{hand}:{betting}:Ks|As/Ah:{chips}|{-chips}:{'|'.join(names)}")
    return "\n".join([*lines, f"SCORE:{sum(wins)}|{-sum(wins)}:{'|'.join(players)}\n"])


def mirror(wins=MIRROR_WINS, **options):
    """The log with Bob in the first seat, in which Alice wins these chips."""
    return log([-won for won in wins], ("Bob", "Alice"), **options)


def score(*contents, **options):
    paths, notes = [Path(f"{number}.log") for number in range(len(contents))], []
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return score_logs(paths, on_note=notes.append, **options), "\n".join(notes)


def assert_is_from(result, samples, hands_per_sample=1):
    (match,) = result.matches
    mbh = 1000 * np.array(samples) / hands_per_sample
    assert (match.hands, match.chips) == (len(samples) * hands_per_sample, sum(samples))
    assert match.mbh == pytest.approx(mbh.mean())
    assert match.ci95 == pytest.approx(stats.t.ppf(0.975, len(mbh) - 1) * stats.sem(mbh))


@pytest.mark.parametrize(
    ("name", "player", "mbh", "ci95"),
    [
        ("leduc-50000", "Random_1", 974.9, 76.8),
        ("holdem-limit-1000", "p1", 45.5, 480),
        ("holdem-nolimit-1000", "p1", -646.58, 10_476),
    ],
)
def test_public_logs_have_their_known_scores(name, player, mbh, ci95, shared_data):
    result = score_logs([shared_data / "public" / f"{name}.log"], on_note=pytest.fail)
    (match,) = result.matches
    assert (match.agents[0], match.mbh) == (player, pytest.approx(mbh))
    assert match.ci95 == pytest.approx(ci95, rel=2e-3)  # the references take 1.96 for Student's t


def test_a_log_scores_the_same_however_it_was_saved(resave):
    for content in (resave(log(WINS)), gzip.compress(resave(log(WINS)))):
        result, notes = score(content)
        assert_is_from(result, WINS)
        assert (result.agents[0].lower(), result.seed, notes) == ("alice", 1, "")


def test_logs_with_one_seed_and_the_seats_swapped_are_duplicates():
    pairs = np.add(WINS, MIRROR_WINS).tolist()
    for contents in ([log(WINS), mirror()], [log(WINS) + mirror()]):
        result, notes = score(*contents)
        assert_is_from(result, pairs, hands_per_sample=2)
        assert (result.duplicate, notes) == (True, "")


@pytest.mark.parametrize("other", [mirror(seed=2), mirror().replace("Ks|As", "Qs|As")])
def test_logs_with_other_cards_are_not(other):
    result, _ = score(log(WINS), other)
    assert_is_from(result, WINS + MIRROR_WINS)
    assert not result.duplicate


def test_a_log_with_no_mirror_still_counts_beside_duplicates():
    result, notes = score(log(WINS), mirror(), log([3, 5, 7], seed=2))
    assert_is_from(result, [*np.add(WINS, MIRROR_WINS).tolist(), 8], hands_per_sample=2)
    assert notes == "2.log: 1 hand is left out, for having no mirror."


def test_hands_whose_mirror_was_cut_off_are_left_out():
    result, notes = score(log(WINS), mirror().partition("STATE:4")[0])
    assert_is_from(result, np.add(WINS, MIRROR_WINS)[:4].tolist(), hands_per_sample=2)
    assert "1.log: a match has no score, after 4 of 6 hands" in notes
    assert "2 hands are left out, for having no mirror" in notes


def test_a_log_cut_at_any_byte_gives_its_whole_lines():
    text = log(WINS)
    for cut in range(text.index("STATE:5") + 1, text.index("\nSCORE")):
        result, notes = score(text[:cut])
        assert_is_from(result, WINS[:5])
        assert "line 8 is cut off" in notes
    for cut in range(text.index("SCORE"), len(text)):
        assert_is_from(score(text[:cut])[0], WINS)


def test_a_gzip_stream_that_is_cut_gives_what_it_holds():
    result, notes = score(gzip.compress(log([1] * 5000).encode())[:-3000])
    assert 2000 < result.matches[0].hands == result.matches[0].chips < 5000
    assert "gzip stream is cut off" in notes


def test_a_resumed_log_is_one_match_even_after_half_a_line():
    first = log(WINS).partition("STATE:3")[0]
    rest = log(WINS[3:], first_hand=3).replace("SCORE:-7|7", "SCORE:0|0")
    assert score(first + rest) == score(log(WINS))
    result, notes = score(first + "STATE:3:rc/r" + rest)
    assert_is_from(result, WINS)
    assert notes == "0.log, line 6 is cut off, and is left out."


def test_the_same_deals_in_the_same_seats_count_once():
    result, notes = score(log(WINS), log(WINS))
    assert_is_from(result, WINS)
    assert "1.log: 6 hands are left out, for repeating" in notes


def test_hands_that_do_not_add_up_to_the_score_are_pointed_out():
    assert "SCORE gives Alice 4 chips" in score(log(WINS).replace("SCORE:0|0", "SCORE:4|-4"))[1]
    assert "lacks 1 of 6 hands" in score(log(WINS).replace("STATE:2", "#"))[1]


def test_decimals_one_name_for_both_seats_and_no_header_are_understood():
    result, _ = score(log([0.5, -2.25, 1], ("me", "me")).split("\n", 2)[2])
    assert_is_from(result, [0.5, -2.25, 1])
    assert (result.agents, result.seed) == (("me", "me-2"), None)


def test_the_big_blind_comes_from_the_hands_or_the_game_file_or_is_asked_for():
    raised = log([300, 500], game="/far/away/holdem.game")
    with pytest.raises(InputError, match="--big-blind"):
        score(raised)
    assert score(raised, big_blind=50)[0].matches[0].mbh == 8000
    Path("holdem.game").write_text(
        "nolimit\nnumPlayers = 2\nblind = 50 100\nstack = 900 900\nnumRounds = 1\n"
        "numSuits = 4\nnumRanks = 13\nnumHoleCards = 2\nnumBoardCards = 0\n"
    )
    assert score(raised)[0].matches[0].mbh == 4000
    assert score(raised.replace("rc/rc", "cr900f", 1))[0].matches[0].mbh == pytest.approx(4000 / 3)
    with pytest.raises(InputError, match=r"300 in 0\.log and 1 in 1\.log\. Score one game"):
        score(raised.replace("rc/rc", "crf", 1), log(WINS))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("STATE:2", "STAET:2", r"line 5: 'STAET' is neither .* Did you mean STATE\?"),
        ("STATE:2:", "STATE:", "line 5 is not like STATE"),
        ("3|-3:Alice|Bob", "3|-3|0:Alice|Bob|Cy", "line 4: .* those of Alice and Bob and Cy"),
        ("5|-5:Alice", "5|-5:Alicia", "line 5: .* those of Alice and Bob"),
        ("5|-5", "5|5", "line 5: a hand's chips must sum to 0"),
        ("5|-5", "nan|nan", "line 5 is not like"),
        ("Bob", "B\x1b[2J", "cannot be an agent's name.* Rename it in 0.log"),
        ("STATE", "#", "no finished hand"),
    ],
)
def test_a_line_that_cannot_be_right_is_an_error(old, new, complaint):
    with pytest.raises(InputError, match=complaint):
        score(log(WINS).replace(old, new))


def test_memory_does_not_grow_with_the_log(monkeypatch):
    monkeypatch.setattr("dealer.acpc.score._ROWS_AT_ONCE", 500)
    Path("long.log").write_text(log([1, -3] * 10_000))
    tracemalloc.start()
    try:
        assert score_logs(["long.log"]).matches[0].hands == 20_000
        assert tracemalloc.get_traced_memory()[1] < Path("long.log").stat().st_size / 3
    finally:
        tracemalloc.stop()


def test_the_command_prints_a_crosstable_or_one_document(croupier):
    score(log([3, 1]), log([5, 1], ("Alice", "Cy [red]")), log([1, 1, 9], ("Cy [red]", "Bob")))
    logs = ["0.log", "1.log", "2.log", "./0.log"]
    done = croupier("score", *logs, "--json")
    standings = {row["name"]: row["mbh"] for row in json.loads(done.stdout)["standings"]}
    assert standings == pytest.approx({"Alice": 2500, "Cy [red]": 1000 / 3, "Bob": -8500 / 3})
    assert done.stderr == "0.log is given twice, and is counted once.\n"
    assert "Cy [red]" in croupier("score", *logs).stdout
    assert "Cannot read gone.log" in croupier("score", "gone.log", status=2).stderr


def test_a_log_cut_in_its_first_hands_last_name_invents_no_player():
    text = log(WINS, seed=2)
    result, notes = score(log(WINS), text[: text.index("|Bob") + 3])
    assert_is_from(result, WINS)
    assert "1.log, line 3 is cut off" in notes


def test_a_log_that_cannot_be_paired_for_want_of_a_header_is_named():
    _, notes = score(log(WINS), mirror().replace("hands/seed", "hands"))
    assert notes.startswith("1.log has no readable")


def fixed(names, chips):
    hands = (f"STATE:{n}:cc/cc:Ks|As/Ah:{-chips}|{chips}:{names}" for n in range(400))
    return "\n".join(["# name/game/hands/seed m leduc 400 1", *hands, ""])


def test_fixed_seats_name_no_winner_without_their_mirror():
    result, notes = score(fixed("Alice|Bob", 1))
    assert (result.matches[0].mbh, result.matches[0].winner) == (-1000, None)
    assert result.matches[0].hands_needed is result.standings[0].cautious_ci95 is None
    assert "did not sit in each seat equally often" in notes
    result, notes = score(fixed("Alice|Bob", 1), fixed("Bob|Alice", -1))
    assert result.matches[0].winner == "Bob"
    assert "each seat" not in notes


@pytest.mark.parametrize(("game", "winner"), [("kuhn", "Alice"), ("leduc", None), ("lost", None)])
def test_a_steady_small_lead_must_outweigh_a_loss_as_large_as_the_game_allows(game, winner):
    (match,) = score(log([1] * 32, game=game))[0].matches
    assert (match.ci95, match.winner) == (0, winner)
