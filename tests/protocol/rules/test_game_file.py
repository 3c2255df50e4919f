import pytest

from protocol import KUHN, LEDUC, InputError, load_game
from protocol.rules.game_file import parse_game

LEDUC_TEXT = """\
GAMEDEF
limit
numPlayers = 2
numRounds = 2
blind = 1 1
raiseSize = 2 4
maxRaises = 2 2
numSuits = 2
numRanks = 3
numHoleCards = 1
numBoardCards = 0 1
END GAMEDEF
"""


def test_a_file_with_leducs_rules_is_leduc_whatever_its_name_and_form(tmp_path, resave):
    path = tmp_path / "=mon jeu préféré.txt"
    path.write_bytes(resave(LEDUC_TEXT))
    assert load_game(path) == LEDUC
    assert load_game(path).name == "leduc"


def test_the_optional_parts_of_the_grammar_may_be_left_out_or_added():
    bare = LEDUC_TEXT.replace(" =", "").replace("END GAMEDEF", "").replace("GAMEDEF\nlimit", "")
    assert parse_game(bare, "g") == LEDUC
    full = LEDUC_TEXT.replace("limit", "# note\nstack = 13 13  # enough\nfirstPlayer=1 1")
    assert parse_game(full + "anything at all", "g") == LEDUC


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("limit", "nolimit", "line 2: this is a no-limit game"),
        ("numPlayers = 2", "numPlayers = 3", "line 3: this game has 3 players"),
        ("numHoleCards = 1", "numHoleCards = 2", "line 10: .* not hold'em"),
        ("= 0 1", "= 0 3", "3 board cards"),
        ("maxRaises = 2 2", "", r"tree has [\d,]+ nodes .* at most 5,000\. Lower maxRaises"),
        ("maxRaises", "maxRaise", r"line 7: 'maxRaise' is not a setting\. Did you mean maxRaises"),
        ("= 2 4", "= 2", "line 6: raiseSize has 1 value but numRounds is 2"),
        ("= 2 4", "= 2 4.5", "line 6: raiseSize takes whole numbers, not '4.5'"),
        ("= 2 4", "= 2 0", "A raise is 1 to"),
        ("numSuits = 2", "", "numSuits is missing"),
        ("numSuits = 2", "numSuits = 5", "1 to 4 suits"),
        ("numRanks = 3", "numRanks = 1", "needs 3 cards but the deck has 2"),
        ("numRanks = 3", "numRanks = 3\nnumRanks = 4", "line 10: numRanks differs from line 9"),
        ("numRounds = 2", "numRounds = 9999999999", "numRounds must be 1 to 4"),
        ("blind = 1 1", "blind = 0 0", "counted in big blinds"),
        ("limit", "firstPlayer = 0 1", "must act first"),
        ("limit", "stack = 12 13", "line 2: a hand can cost 13 chips"),
        ("GAMEDEF", "<html>", "line 1: .* Is this an ACPC game file"),
    ],
)
def test_a_game_that_cannot_be_played_is_refused_by_its_reason(old, new, complaint):
    with pytest.raises(InputError, match=f"^my.game.*{complaint}"):
        parse_game(LEDUC_TEXT.replace(old, new, 1), "my.game")


def test_a_name_that_is_no_game_gets_the_nearest(tmp_path):
    assert load_game("Kuhn") == KUHN
    with pytest.raises(InputError, match="Did you mean leduc"):
        load_game("ledux")
    with pytest.raises(InputError, match="Is a directory"):
        load_game(tmp_path)
    with pytest.raises(InputError, match="There is no game"):
        load_game("x" * 300)


def test_published_game_files_are_played_or_refused(shared_data):
    games = shared_data / "games"
    assert load_game(games / "leduc.limit.2p.game") == LEDUC
    assert load_game(games / "kuhn.limit.2p.game") == KUHN
    assert load_game(games / "leduc13.game").deck[:3] == ("2h", "2s", "3h")
    assert load_game(games / "one-raise.game").max_raises == (1, 1)
    for name, reason in {
        "holdem.limit.2p.reverse_blinds": "hold'em",
        "holdem.nolimit.2p.reverse_blinds": "no-limit",
        "kuhn.limit.3p": "3 players",
    }.items():
        with pytest.raises(InputError, match=reason):
            load_game(games / f"{name}.game")
