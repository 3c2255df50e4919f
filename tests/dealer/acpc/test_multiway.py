"""Scoring logs of three or more players."""

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from dealer import score_logs
from protocol import InputError

pytestmark = pytest.mark.usefixtures("workdir")
SESSION = """
STATE:41:ffr225fff:2c7d|3c8d|4c9d|5cTd|AsAh|6cJd:-50|-100|0|0|150|0:Ann|Bo|Cy|Di|Bot|Ed

STATE:42:fffff:2c7d|3c8d|4c9d|5cTd|6cJd|7c2d:-50|50|0|0|0|0:Bo|Cy|Di|Bot|Ed|Ann
STATE:43:fr200cfff/cc/cc/cc:2c7d|3c8d|4c9d|AcKd|AdKc|6cJd/2s2h9s/Ts/3h:-50|-100|0|75|75|0:Cy|Di|Bot|Ed|Ann|Bo"""


def log(seats, values, seed=1, fixed=False):
    """`values` has a row for each hand, by position."""
    lines = [f"# name/game/hands/seed m three.game {len(values)} {seed}"]
    for hand, chips in enumerate(values):
        names = "|".join(np.roll(list(seats), 0 if fixed else -hand))
        lines.append(f"STATE:{hand}:rcc:As|Ks|Qs:{'|'.join(map(str, chips))}:{names}")
    return "\n".join([*lines, ""])


def score(*contents, **options):
    paths, notes = [Path(f"{number}.log") for number in range(len(contents))], []
    for path, content in zip(paths, contents, strict=True):
        path.write_text(content)
    result = score_logs(paths, on_note=notes.append, **options)
    return result, {row.name: row for row in result.standings}, "\n".join(notes)


def test_the_six_seatings_of_a_competition_have_their_known_scores(shared_data, croupier):
    logs = sorted((shared_data / "public" / "kuhn3-competition").glob("*.log"))
    done = croupier("score", *logs, "--json")
    document = json.loads(done.stdout)
    assert (document["duplicate"], done.stderr) == (True, "")
    assert {row["name"]: (row["mbh"], row["ci95"]) for row in document["standings"]} == {
        "hyperborean3pk.RMPUE": pytest.approx((95.06, 13.45), abs=0.015),
        "HITSZ_CS": pytest.approx((-14.22, 11.42), abs=0.015),
        "Bluffer": pytest.approx((-80.83, 13.17), abs=0.015),
    }


def test_split_pots_add_up_to_the_published_score(shared_data, croupier):
    table = croupier("score", shared_data / "public" / "holdem-nolimit-3p-1000.log").stdout
    rows = [line.split() for line in table.splitlines() if line[:1].isdigit()]
    assert [(row[1], row[2], row[-1]) for row in rows] == [
        ("p1", "+6844.52", "+684,452"),
        ("p2", "+5525.85", "+552,584.5"),
        ("p3", "-12370.36", "-1,237,036.5"),
    ]


def test_logs_shaped_like_pluribuss_count_each_hand_once_whoever_is_at_the_table():
    _, rows, notes = score(SESSION, SESSION.replace("Ann", "Flo").partition("\n\n")[0] + "\n")
    mbh = [1500, 0, 0, 1500]
    assert (rows["Bot"].hands, rows["Bot"].mbh, notes) == (4, 750, "")
    assert rows["Bot"].ci95 == pytest.approx(stats.t.ppf(0.975, 3) * stats.sem(mbh))
    assert (rows["Ann"].chips, rows["Flo"].chips, rows["Flo"].ci95) == (25, -50, None)


def test_the_luck_of_the_cards_cancels_in_a_whole_set_of_seatings():
    values = [(4, -2, -2), (-2, -2, 4), (-1, 2, -1)] * 4
    logs = [log(seats, values) for seats in permutations("abc")]
    result, rows, _ = score(*logs, logs[0], big_blind=1)
    assert (rows["a"].hands, rows["a"].mbh, rows["a"].ci95, result.duplicate) == (72, 0, 0, True)
    assert rows["a"].cautious_ci95 > 0
    result, rows, _ = score(logs[0], log("bca", values, seed=2), big_blind=1)
    assert (rows["a"].ci95 > 0, result.duplicate) == (True, False)


def test_sets_of_unequal_size_are_weighed_by_their_hands():
    first, second = [(4, -2, -2), (-2, -2, 4), (-1, 2, -1)], [(2, -1, -1)]
    _, rows, _ = score(log("abc", first, fixed=True), log("acb", second), big_blind=1)
    errors = np.array([6, -2, -1]) - 0.75 * np.array([2, 1, 1])
    deviation = np.sqrt(errors @ errors * 3 / 2) / 4
    assert rows["a"].mbh == 750
    assert rows["a"].ci95 == pytest.approx(1000 * stats.t.ppf(0.975, 2) * deviation)


def test_fixed_seats_give_no_clear_lead_without_the_other_seatings():
    logs = [log(seats, [(2, -1, -1)] * 100, fixed=True) for seats in ("abc", "bca", "cab")]
    _, rows, notes = score(*logs[:2], big_blind=1)
    assert rows["a"].cautious_ci95 is None
    assert "a, b, c did not sit in each seat equally often" in notes
    _, rows, notes = score(*logs, big_blind=1)
    assert rows["a"].cautious_ci95 is not None
    assert "each seat" not in notes


def test_seats_that_share_a_name_are_numbered():
    _, rows, _ = score(log("aab", [(2, -1, -1)] * 2), big_blind=1)
    assert {name: row.chips for name, row in rows.items()} == {"a": 1, "a-2": 1, "b": -2}


def test_tables_of_different_sizes_are_not_scored_together():
    with pytest.raises(InputError, match=r"0\.log has a match of 6 players, and 1\.log one of 3"):
        score(SESSION, log("abc", [(2, -1, -1)]))
