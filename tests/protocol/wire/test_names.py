from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol import InputError
from protocol.wire.names import DEALER, as_login, check_login, check_name, numbered


@pytest.mark.parametrize("name", ["J.Q.K", "cfr+", "Zoë's bot", "=1+1", "[red]", "x" * 64])
def test_any_printable_line_is_a_name(name):
    assert check_name(name) == name


@pytest.mark.parametrize("name", ["", " a", "a\nb", "\x1b[2J", "a\u202eb", "x" * 65])
def test_a_name_that_would_break_a_table_is_refused(name):
    with pytest.raises(InputError, match="NAME=SPEC"):
        check_name(name)


@pytest.mark.parametrize("name", ["a/b", "#", "+", "$SYS", "a b", "a:b", DEALER])
def test_a_login_cannot_be_a_wildcard_or_the_dealer(name):
    with pytest.raises(InputError, match="connected agent's name"):
        check_login(name)


@given(st.text(min_size=1, max_size=80))
def test_every_name_has_a_login(name):
    assert check_login(as_login(name))


def test_cfr_and_cfr_plus_keep_different_logins():
    assert (as_login("cfr"), as_login("cfr+")) == ("cfr", "cfr-plus")


def test_numbered_names_differ_and_stay_short_enough():
    assert list(islice(numbered("bot"), 3)) == ["bot", "bot-2", "bot-3"]
    assert len({check_name(name) for name in islice(numbered("x" * 64), 200)}) == 200
