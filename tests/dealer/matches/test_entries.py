"""An entrant is known by what it is, wherever it stands among the arguments."""

from pathlib import Path

import pytest

import dealer
from protocol import InputError


def test_a_newcomer_with_the_same_file_name_takes_nobodys_name_or_results(workdir, write_bot):
    def play(*specs):
        notes.clear()
        return dealer.play_tournament(specs, hands=20, out="run", on_note=notes.append)

    notes = []
    for student, choice in {"ann": -1, "ben": 0, "abe": -1}.items():  # abe has copied from ann
        Path(student).mkdir()
        write_bot(f"def act(view): return view.legal[{choice}]", f"{student}/bot.py")
    before = play("ann/bot.py", "ben/bot.py")
    assert notes == ["bot is ann/bot.py\nbot-2 is ben/bot.py"]

    Path("ben").rename("benjamin")
    after = play("abe/bot.py", "benjamin/bot.py", "./ann/bot.py")
    assert notes[0] == "bot-3 is abe/bot.py\nbot-2 is benjamin/bot.py\nbot is ./ann/bot.py"
    assert after.matches[0] == before.matches[0]
    assert after.match("bot-3", "bot-2").mbh == 1000  # it takes the ante in every hand

    write_bot("def act(view): return 'c'", "benjamin/bot.py")
    with pytest.raises(InputError, match=r"benjamin/bot\.py has changed since it played as bot-2"):
        play("benjamin/bot.py", "ann/bot.py")
    with pytest.raises(InputError, match=r"bot in run is \./ann/bot\.py, and call is not the same"):
        play("bot=call", "fold")
