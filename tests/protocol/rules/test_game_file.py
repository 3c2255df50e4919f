import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol import KUHN, LEDUC, InputError, load_game
from protocol.rules.betting_tree import betting_tree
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
        ("numPlayers = 2", "numPlayers = 11", "2 to 10"),
        ("numHoleCards = 1", "numHoleCards = 4", "1 to 3"),
        ("numHoleCards = 1", "numHoleCards = 3", "needs 7 cards but the deck has 6"),
        ("= 0 1", "= 0 8", "8 board cards"),
        ("= 2 4", "= 2", "line 6: raiseSize has 1 value but numRounds is 2"),
        ("= 2 4", "= 2, 4", "raiseSize has 1 value.*\n.*as far as ', 4'"),
        ("= 2 4", "= 2 0", "A raise is at least 1"),
        ("numSuits = 2", "", "numSuits is missing"),
        ("numSuits = 2", "numSuits = two", "numSuits has no value"),
        ("numSuits = 2", "numSuits = 5", "1 to 4 suits"),
        ("numRanks = 3", "numRanks = 1", "needs 3 cards but the deck has 2"),
        ("numRounds = 2", "numRounds = 9999999999", "numRounds must be 1 to 4"),
        ("blind = 1 1", "blind = 0 0", "counted in big blinds"),
        ("limit", "firstPlayer = 0 1", "must act first"),
        ("limit", "stack = 1 1", "every player all in"),
        (LEDUC_TEXT, "<html>", "Is it an ACPC game file"),
    ],
)
def test_a_game_that_cannot_be_played_is_refused_by_its_reason(old, new, complaint):
    with pytest.raises(InputError, match=f"^my.game.*{complaint}"):
        parse_game(LEDUC_TEXT.replace(old, new, 1), "my.game")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("limit", "firstPlayer = 1", "line 2: firstPlayer has 1 value .* The rest are 1"),
        ("= 2 4", "= 2 4 4", "line 6: raiseSize has 3 values"),
        ("= 2 4", "= +2 4.5", "line 6: raiseSize is read as far as '.5'"),
        ("limit", "limit poker", "as far as 'poker'"),
        ("limit", "nolimit\nlimit", "betting differs from line 2"),
        ("limit", "numRanks = 4", "line 9: numRanks differs from line 2"),
        ("END", "  numRanks = 4\nEND", "line 12: this line is indented"),
        ("numRanks = 3", "numRanks = 3 4", "The first counts"),
        ("limit", "firstPlyer = 2 2", "line 2: 'firstPlyer' .* Did you mean firstPlayer"),
        ("maxRaises = 2 2", "maxRaises = 2 258", "wraps around at 256, to 2 2"),
    ],
)
def test_what_the_acpc_dealer_passes_over_is_passed_over_with_a_warning(old, new, warning):
    told = []
    assert parse_game(LEDUC_TEXT.replace(old, new, 1), "my.game", told.append) == LEDUC
    assert re.search(warning, told[0])


def test_raising_ends_at_64_actions_in_a_round():
    game = parse_game(LEDUC_TEXT.replace("maxRaises = 2 2", "maxRaises = 0 255"), "g")
    tree = betting_tree(game)
    assert {"cc/" + "r" * 63 + "c", "cc/c" + "r" * 62 + "c"} <= set(tree.betting)
    assert max(map(len, tree.betting)) == len("cc/") + 64
    assert (len(tree), game.most_at_stake) == (game.tree_nodes, 1 + 63 * 4)


@given(st.integers(0, len(LEDUC_TEXT)), st.integers(0, 9), st.text("0129-+= \n#.xK\0\u212a"))
def test_a_damaged_file_is_a_game_or_is_refused(place, cut, noise):
    text = LEDUC_TEXT[:place] + noise + LEDUC_TEXT[place + cut :]
    try:
        assert parse_game(text, "g", lambda warning: None).big_blind > 0
    except InputError as error:
        assert str(error).startswith("g")  # noqa: PT017


def test_a_name_that_is_no_game_gets_the_nearest(tmp_path):
    assert load_game("Kuhn") == KUHN
    with pytest.raises(InputError, match="Did you mean leduc"):
        load_game("ledux")
    with pytest.raises(InputError, match="Is a directory"):
        load_game(tmp_path)
    with pytest.raises(InputError, match="There is no game"):
        load_game("x" * 300)


def test_published_game_files_are_the_built_in_games(shared_data):
    games = shared_data / "games"
    assert load_game(games / "leduc.limit.2p.game") == LEDUC
    assert load_game(games / "kuhn.limit.2p.game") == KUHN
    assert load_game(games / "leduc13.game").deck[:3] == ("2h", "2s", "3h")
    assert load_game(games / "one-raise.game").max_raises == (1, 1)
    assert load_game(games / "holdem.limit.2p.reverse_blinds.game").name == "holdem-limit"
    assert load_game(games / "holdem.nolimit.2p.reverse_blinds.game").name == "holdem-nolimit"
    assert load_game(shared_data / "holdem/games/leduc.nolimit.2p.game").name == "leduc-nolimit"
    assert load_game(games / "kuhn.limit.3p.game").players == 3
