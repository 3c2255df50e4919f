"""A bot that decides thousands of hands in one call, as a neural network would.

Try it: croupier match examples/vectorised_bot.py random --hands 10M
"""

import numpy as np

WEIGHTS = np.array(
    [  # fold, call, raise
        [-1.0, 0.0, -2.0],  # a constant
        [-6.0, 0.0, 3.0],  # the hole card's rank, from 0 to 1
        [-20.0, 0.0, 8.0],  # a pair with the board
        [3.0, 0.0, -0.5],  # the last round
        [4.0, 0.0, -3.0],  # the price of a call, as a share of the pot
    ]
)


def act_batch(views):
    features = np.column_stack(
        [
            np.ones(len(views)),
            views.hole_rank / max(views.game.ranks - 1, 1),
            views.hole_rank == views.board_rank,
            views.round == views.game.rounds - 1,
            views.to_call / views.pot,
        ]
    )
    odds = np.exp(features @ WEIGHTS) * views.legal
    return odds / odds.sum(axis=1, keepdims=True)
