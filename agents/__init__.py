"""Turn a strategy or a bot into a process that plays.

    spec, kinds         what `full.strategy`, `random`, `bot.py` or `cmd:...` stands for
    player, bot         deciding: from a strategy's table, or by calling a Python bot
    client              the conversation with the dealer
    stdio, remote       that conversation over pipes, and through a broker
    check, interview    asking an agent every question: for its faults, and for its strategy
    acpc_player         an ACPC client at our dealer; acpc_client is our agent at an ACPC dealer
    openspiel           strategies to and from OpenSpiel's policies

The names in `__init__.pyi` are the public ones. Each is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
