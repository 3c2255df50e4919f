import csv
import gzip
import io
import json
import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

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
OWN = {":".join(key): row for key, row in ROWS.items()}
PASS_BET = {
    f"{'JQK'.index(rank)}{bets.replace('c', 'p').replace('r', 'b')}": (f, c)
    if "r" in bets
    else (c, r)
    for (rank, bets), (f, c, r) in ROWS.items()
}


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


def as_csv(lines, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(lines)
    return text.getvalue()


def table(headings, cells, rows=OWN, **dialect):
    """`cells` makes a line from a key and its numbers."""
    return as_csv([*headings, *(cells(key, *row) for key, row in rows.items())], **dialect)


def plain(*cells):
    return cells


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


SHAPES = {
    "CSV": table([["infoset", *"fcr"]], plain),
    "TSV": table([["", "Fold", "Call", "Raise"]], plain, delimiter="\t"),
    "no headings": table([], plain),
    "another order": table([["r", "key", "f", "c"]], lambda key, f, c, r: (r, key, f, c)),
    "keys last": table([["p_fold", "p_call", "p_raise", "key"]], lambda key, *row: (*row, key)),
    "index and notes": table([["", "key", *"fcr", "why"]], lambda *row: (7, *row, "a, b")),
    "empty cells": table([["key", *"fcr"]], lambda *row: [cell or "" for cell in row]),
    "German spreadsheet": table(
        [["My strategy"], [], ["key", "Fold %", "Check/Call %", "Bet/Raise %"], ["", *"---"]],
        lambda key, *row: (key, *(f"{100 * p:.8f}%".replace(".", ",") for p in row), ""),
        delimiter=";",
    ),
    "fractions": table([], lambda key, *row: (key, *(f"{3 * p:.0f}/3" for p in row))),
    "numbered by pandas": table([["", *range(4)]], lambda *row: (7, *row)),
    "no heading over the keys": table([list("rcf")], lambda key, *row: (key, *row[::-1])),
    "keys along the top": as_csv([["", *OWN], *zip("fcr", *OWN.values(), strict=True)]),
    "a line for each action": as_csv(
        [["key", "action", "prob"]]
        + [(key, "fcr"[action], row[action]) for action in range(3) for key, row in OWN.items()]
    ),
    "check and bet": table(
        [["key", "fold", "check", "call", "bet"]],
        lambda key, f, c, r: (key, f, 0, c, 0) if key[-1] == "r" else (key, 0, c, 0, r),
    ),
    "lists": json.dumps(OWN),
    "OpenSpiel lists": json.dumps(PASS_BET),
    "OpenSpiel pairs": json.dumps({key: [[1, b], [0, p]] for key, (p, b) in PASS_BET.items()}),
    "OpenSpiel columns": table([], plain, PASS_BET, delimiter=" "),
    "OpenSpiel by number": table([["", 1, 0]], lambda key, p, b: (key, b, p), PASS_BET),
    "headings in a comment": table(
        [["#", "key", "bet", "pass"]], lambda key, p, b: (key, b, p), PASS_BET, delimiter=" "
    ),
    "cards from 1": table(
        [["key", "p", "b"]], lambda key, *row: (f"{int(key[0]) + 1}{key[1:]}", *row), PASS_BET
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_strategy(shape):
    read = load_strategy(saved(SHAPES[shape])).to_dict()
    for key, row in OWN.items():
        assert list(read[key].values()) == pytest.approx(row)


def test_a_csv_is_read_however_it_was_saved(resave):
    Path("file").write_bytes(resave(SHAPES["index and notes"]))
    assert exploitability(load_strategy("file")) == pytest.approx(0, abs=1e-9)


def test_one_action_for_each_key():
    calls = dict.fromkeys(OWN, "Call")
    for text in (
        json.dumps(calls),
        as_csv(calls.items()),
        as_csv([("", "action"), *calls.items()]),
    ):
        assert exploitability(load_strategy(saved(text))) == pytest.approx(1000 / 3)  # OpenSpiel's


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (table([], lambda key, *row: (key, *row[::-1])), "fit raise, call, fold and not fold"),
        (
            json.dumps({key: [1, 0, 0] if key[-1] == "r" else [0, 1, 0] for key in OWN}),
            "ambiguous. They fit .* as well as fold, call, raise",
        ),
        (json.dumps(dict.fromkeys(OWN, (0.5, 0.5))), "order is ambiguous"),
        (json.dumps({"Kpb": [0, 1]}), "order is ambiguous"),
        (table([["key", "x", "y"]], plain, PASS_BET), "does not say which action is which"),
        (table([], lambda key, p, b: (key, round(p)), PASS_BET), "needs 2 probabilities and has 1"),
        (json.dumps(dict.fromkeys(OWN, "check")), "J:r faces a bet, where check could mean"),
        ("key f c r\nJ: 0 1 0\nQ:   1 0\n", "line 3 lacks a column"),
        (SHAPES["CSV"] + "Total,3,8,1\n", "line 14: Total is not an information set"),
    ],
    ids=range(9),
)
def test_nothing_is_guessed(text, complaint):
    with pytest.raises(InputError, match=complaint):
        load_strategy(saved(text))


def test_openspiels_keys_are_for_their_own_game():
    with pytest.raises(InputError, match="for kuhn, but the game is leduc"):
        load_strategy(saved(SHAPES["OpenSpiel lists"]), LEDUC)


@pytest.mark.parametrize(
    "data",
    [b"a,b\n1,2\n", b'{"weights": [1]}', b"{'J:': 1}", b"\x89PNG", gzip.compress(b"J: c", mtime=0)],
)
def test_a_refusal_names_the_formats_and_the_way_round(data):
    Path("file").write_bytes(data)
    with pytest.raises(InputError, match=r"JSON, CSV, TSV.*OpenSpiel.*bot\.py"):
        load_strategy("file")


@pytest.mark.parametrize("protocol", [0, 1, 2, 5])
def test_a_pickle_is_refused_with_two_lines_that_convert_it(protocol):
    Path("it's.pkl").write_bytes(pickle.dumps({k: np.array(v) for k, v in OWN.items()}, protocol))
    with pytest.raises(InputError, match="is a pickle") as refusal:
        load_strategy("it's.pkl")
    _, *lines = str(refusal.value).splitlines()
    exec("\n".join(lines), {"open": lambda name, _: io.BytesIO(Path(name).read_bytes())})
    assert len(lines) == 2
    assert exploitability(load_strategy("it's.pkl.strategy")) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("start", "limit"), [("", "256 MB"), (SHAPES["lists"], "64 MB")], ids="bt")
def test_a_huge_file_is_refused_by_its_size(start, limit):
    with Path(saved(start)).open("ab") as file:
        file.truncate(4 << 30)
    with pytest.raises(InputError, match=f"larger than {limit}"):
        load_strategy("strategy.txt")


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(SHAPES.values())),
    st.lists(
        st.tuples(
            st.integers(0, 300), st.integers(0, 9), st.text('01fcr:,;"#[]{}%/ \t\n\0', max_size=4)
        ),
        max_size=3,
    ),
)
def test_an_edited_file_is_a_strategy_or_a_plain_error(text, edits):
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    with suppress(InputError):
        assert load_strategy(saved(text)).probabilities.sum(axis=1) == pytest.approx(1)
