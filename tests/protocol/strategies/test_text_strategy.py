import json
from pathlib import Path

import numpy as np
import pytest

from agents import strategy_of
from protocol import KUHN, LEDUC, InputError, Strategy, load_strategy
from training import exploitability

# An equilibrium of Kuhn poker (Kuhn, 1950): fold, call and raise, by rank and betting.
FIRST_SEAT = {
    ("J", ""): (0, 1, 0),
    ("Q", ""): (0, 1, 0),
    ("K", ""): (0, 1, 0),
    ("J", "cr"): (1, 0, 0),
    ("Q", "cr"): (2 / 3, 1 / 3, 0),
    ("K", "cr"): (0, 1, 0),
}
SECOND_SEAT = {
    ("J", "c"): (0, 2 / 3, 1 / 3),
    ("Q", "c"): (0, 1, 0),
    ("K", "c"): (0, 0, 1),
    ("J", "r"): (1, 0, 0),
    ("Q", "r"): (2 / 3, 1 / 3, 0),
    ("K", "r"): (0, 1, 0),
}
ROWS = FIRST_SEAT | SECOND_SEAT


def as_json(rows):
    table = {":".join(key): dict(zip("fcr", row, strict=True)) for key, row in rows.items()}
    return json.dumps(table, indent=1) + "\n"


def as_poker_cfr(rows):
    card = {"J": 43, "Q": 47, "K": 51}
    lines = (f"{card[rank]}:{bets} {f} {c} {r}\n" for (rank, bets), (f, c, r) in rows.items())
    return "# A comment\n" + "".join(lines)


def as_alberta(rows):
    lines = (f"{rank}:/{bets}: {r} {c} {f}\n" for (rank, bets), (f, c, r) in rows.items())
    return "# A comment\n" + "".join(lines)


def saved(text, name="strategy.txt"):
    Path(name).write_text(text)
    return name


every_format = pytest.mark.parametrize("write", [as_json, as_poker_cfr, as_alberta])
pytestmark = pytest.mark.usefixtures("workdir")


@every_format
def test_a_format_is_known_by_its_content_however_it_was_saved(write, resave):
    Path("file").write_bytes(resave(write(ROWS)))
    strategy = load_strategy("file")
    assert strategy.game == KUHN
    assert exploitability(strategy) == pytest.approx(0, abs=1e-9)


@every_format
def test_a_missing_information_set_is_named(write):
    rows = {key: row for key, row in ROWS.items() if key != ("Q", "cr")}
    with pytest.raises(InputError, match=r"set (Q:cr|47:cr|Q:/cr:) of kuhn is missing"):
        load_strategy(saved(write(rows)))


@every_format
@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ((0, 0.5, 0.4), "sum to 0.9"),
        ((0, 0.5001, 0.51), "sum to 1.0101"),
        ((0.5, 0.5, 0), "0.5 to fold, which is illegal"),
        ((0, 1.5, -0.5), "'-0.5', which is not a probability"),
        ((0, 1, float("nan")), "not a probability|needs one number"),
    ],
)
def test_a_wrong_row_is_named_with_its_line(write, row, complaint):
    with pytest.raises(InputError, match=rf"line \d+: .*(K:c|51:c|K:/c:).*({complaint})"):
        load_strategy(saved(write(ROWS | {("K", "c"): row})))


@every_format
def test_rounding_in_the_last_digits_is_made_good(write):
    strategy = load_strategy(saved(write(ROWS | {("J", "c"): (0, 0.66, 0.33)})))
    assert strategy.to_dict()["J:c"] == pytest.approx({"f": 0, "c": 2 / 3, "r": 1 / 3})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (as_alberta(ROWS).replace("Q:/cr:", "Q:/crr:"), r"line 6: Q:/crr: .* mean Q:/cr:\?"),
        (as_json(ROWS).replace('"Q:cr"', '"Q;cr"'), r"line 22: Q;cr .* mean Q:cr\?"),
        (as_json(ROWS).replace('"r"', '"rase"', 1), r"line 5: .*'rase'\. Did you mean raise"),
        (as_json(ROWS)[:-9], "not valid JSON"),
        ('{"version": 3}', "croupier export random"),
        (as_poker_cfr(ROWS) + "43: 0 0 1\n", "line 14: 43: differs from .* line 2"),
        (as_poker_cfr(ROWS) + "43: 0 1\n", "line 14: 43: needs 3 probabilities"),
    ],
)
def test_no_line_is_skipped(text, complaint):
    with pytest.raises(InputError, match=complaint):
        load_strategy(saved(text))


def test_albertas_two_files_are_named_together_or_found_side_by_side():
    saved(as_alberta(FIRST_SEAT), "eq0.strat")
    with pytest.raises(InputError, match="files of both seats"):
        load_strategy("eq0.strat")
    saved(as_alberta(SECOND_SEAT), "eq1.strat")
    saved(as_alberta(SECOND_SEAT), "second")
    for spec in ("eq0.strat", "eq1.strat", "eq0.strat,second"):
        assert exploitability(strategy_of(spec)) == pytest.approx(0, abs=1e-9)


def test_albertas_leduc_keys_put_the_board_beside_the_hole_card():
    lines = []
    for key, row in strategy_of("random").to_dict().items():
        (hole, first), *later = (part.split(":") for part in key.split("/"))
        board, second = (later[0][0], "/" + later[0][1]) if later else ("", "")
        lines.append(f"{hole}{board}:/{first}{second}: {row['r']} {row['c']} {row['f']}")
    text = "\n".join(lines).replace("JQ:/rrc/c: 0.5 0.5", "JQ:/rrc/c: 0.9 0.1")
    assert load_strategy(saved(text)).to_dict()["J:rrc/Q:c"] == {"f": 0, "c": 0.1, "r": 0.9}


@pytest.mark.parametrize("suited", [False, True])
def test_an_export_reads_back_to_the_last_bit(suited):
    weights = np.random.default_rng(0).random((936 if suited else 288, 3))
    strategy = Strategy.from_weights(LEDUC, weights, suited=suited)
    again = load_strategy(saved(json.dumps(strategy.to_dict())))
    assert again.suited == suited
    assert np.array_equal(again.probabilities, strategy.probabilities)


def test_a_text_strategy_plays_the_game_that_it_is_given(shared_data):
    game = shared_data / "games" / "one-raise.game"
    name = saved(json.dumps(strategy_of("random", game).to_dict()))
    assert exploitability(strategy_of(name, game)) == pytest.approx(1241.6666667)
    with pytest.raises(InputError, match="give --game"):
        strategy_of(name)


def test_the_public_leduc_strategy_is_evaluated_with_its_suits(shared_data):
    strategy = load_strategy(shared_data / "public" / "leduc.limit.2p-equilibrium.strategy")
    assert strategy.suited
    assert exploitability(strategy) == pytest.approx(1.9513, abs=5e-5)
