"""The Annual Computer Poker Competition's dealer and its logs.

    terms, cards        a match's arguments, and the original's cards from its seed
    match, seats        dealing it, to two clients under ACPC's clocks
    log, transactions   the `.log` and the `.tlog` that it writes
    export              one of our own matches as a log
    log_reader, score   anyone's logs as mb/h

The notation is in `protocol.acpc`, since agents use it too.
"""
