"""What dealer and agents must agree on: the rules, the messages and the strategy file.

    game, game_file     a game's parameters, and the ACPC files that state them
    tree, infosets      the betting tree that they compile to, and what a player sees in it
    strategy            action probabilities for every information set; strategy_file stores them
    messages            what dealer and agent say; pipe and mqtt are the links that carry it

The names in `__init__.pyi` are the public ones. Each is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
