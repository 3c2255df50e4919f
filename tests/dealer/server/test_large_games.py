"""Connected agents in hold'em, where the dealer cannot start them twice."""

import json

import dealer


def test_connected_agents_are_dealt_plain_unless_duplicate_is_insisted_on(
    open_club, write_bot, croupier
):
    bot = write_bot("""
        held = {}
        def act(view):
            earlier = held.setdefault(view.board[:3], {})
            earlier[view.hole] = view.strength()
            others = [strength for hole, strength in earlier.items() if hole != view.hole]
            return view.legal[-1] if view.board and others and view.strength() > others[0] else "c"
    """)
    open_club().seat(cheat=bot, a="call", b="call")
    terms = ("tournament", "--game", "holdem-limit", "--hands", 3000, "--seed", 1)
    done = croupier(*terms, "--out", "fair")
    assert done.stderr.count("The deals are plain for a, b and cheat") == 1
    assert "holdem-limit, plain" in done.stdout
    assert all(abs(match.mbh) < 100 for match in dealer.read_tournament("fair").matches)
    done = croupier(*terms, "--duplicate", "--out", "unfair")
    assert "can recognise a duplicate deal" in done.stderr
    assert dealer.read_tournament("unfair").match("cheat", "b").mbh > 800


def test_a_full_table_through_a_broker_equals_one_over_pipes(club, croupier, raw_agent):
    specs = {name: name for name in ("call", "raise", "random", "strength")}
    terms = ("--game", "holdem-nolimit-3", "--hands", 3000, "--seed", 1, "--json")
    club.seat(call="call", old=raw_agent("spy").partition("=")[2], random="random")
    refused = croupier("tournament", *terms, status=1).stderr
    assert "old is left out: it speaks version 1" in refused
    assert "needs 3 agents for holdem-nolimit-3, and the dealer has 2" in refused
    club.seat(**{"raise": "raise", "strength": "strength"})
    connected, started = (croupier("tournament", *named, *terms) for named in ((), specs))
    assert json.loads(connected.stdout)["field"] == json.loads(started.stdout)["field"]
