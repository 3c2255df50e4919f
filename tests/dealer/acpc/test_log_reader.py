import gzip
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dealer import acpc_log_lines, play_tournament
from dealer.acpc.log_reader import last_header, read_log
from dealer.acpc.transactions import read_transactions
from protocol import InputError

pytestmark = pytest.mark.usefixtures("workdir")
HEADER = "# name/game/hands/seed my match leduc.game 2 7\n"
LOG = HEADER + "STATE:0:rf:Ks|As:1|-1:a|b\nSTATE:1:cc/cc:Ks|As/Ah:-1|1:b|a\nSCORE:2|-2:a|b\n"
GAP = " " * 20_000


def read(content):
    Path("m.log").write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_log("m.log", lambda note: None))


@pytest.mark.parametrize(
    "line", ["STARTED at 5.5", "TO 2 at 5.6 MATCHSTATE:1:0::|As", "18791 18374", "WARNING: late"]
)
def test_what_a_dealer_prints_points_to_its_log(line):
    with pytest.raises(InputError, match=r"line 2: .* standard error.* Score my match\.log"):
        read(f"{HEADER}{line}\n")


@pytest.mark.parametrize(
    "line",
    [
        f"STATE:0:{GAP}:{GAP}:1|-1:{GAP}a",
        f"STATE:0:rf:{'K' * 20_000}{GAP}:1|-1:{GAP}a",
        f"SCORE:1|-1:{GAP}a{GAP}b",
    ],
    ids=range(3),
)
def test_a_line_of_spaces_is_refused(line):
    """An expression that tried every way to share out the spaces would not finish."""
    with pytest.raises(InputError, match="line 1 is not like STATE"):
        read(line + "\n")


def test_a_line_has_a_limit_even_if_it_is_compressed():
    assert len(read("#" * 65_536 + "\n" + LOG)) == 2
    with pytest.raises(InputError, match="line 5 is longer than 65,536 characters"):
        read(gzip.compress(LOG.encode() + b" " * 1_000_000))


def test_an_overlong_transaction_is_refused_and_nothing_is_cut_off():
    text = "r" + " " * 2000 + "\nc 0 1.000000 2.000000\n"
    Path("m.tlog").write_text(text)
    with pytest.raises(InputError, match="line 1 has 1,024 bytes or more"):
        list(read_transactions(Path("m.tlog")))
    assert Path("m.tlog").read_text() == text


def test_a_name_that_a_log_can_hold_is_kept_in_every_log():
    play_tournament(["x|1=fold", "x_1=raise", "y=call"], hands=2, out="run")
    for agents, names in [(("x|1", "x_1"), {"x_1-2", "x_1"}), (("x|1", "y"), {"x_1-2", "y"})]:
        text = "\n".join([*acpc_log_lines("run", *agents), ""])
        assert set(read(text)[0].run.names) == names
        assert "# x_1-2 is the agent x|1\n" in text
    run = read("\n".join([*acpc_log_lines("run", "x|1", "x_1"), ""]))[0].run
    assert run.chips[0] == (2 if run.names[0] == "x_1" else -2)  # a folder loses both antes


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(LOG)), st.integers(0, 9), st.text("09.-:|/# a\n\0", max_size=4)
        ),
        max_size=3,
    )
)
def test_an_edited_log_gives_hands_or_a_plain_error(edits):
    text = LOG
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    with suppress(InputError):
        assert len(read(text)) <= text.count("STATE")
        last_header("m.log")
