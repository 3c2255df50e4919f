"""A Leduc bot that learns how its opponent plays, and plays the best response to that.

It starts out believing that the opponent is near an equilibrium, and counts the opponent's actions
at each information set. After a fold it has not seen the opponent's card, so it shares the count
among the ranks by Bayes' rule.

Try it: croupier match examples/learning_bot.py raise
"""

import math

import numpy as np

from croupier import LEDUC, Strategy, best_response, strategy_of

tables = 50  # it learns a little later than with one table, and plays far faster

HANDS_BETWEEN_PLANS = 250
EXPLORATION = 0.1  # a pure best response would never test the lines that it has written off

equilibrium, uniform = strategy_of("equilibrium", LEDUC), strategy_of("random", LEDUC)
plan = equilibrium.to_dict()
counts = 2 * equilibrium.probabilities + uniform.probabilities / 2
row_of_key = {key: row for row, key in enumerate(plan)}


def act(view):
    return plan[view.key]


def observe(result):
    seen = [card[0] for card in result.hole + result.board]
    ranks = [card[0] for card in result.opponent_hole] or "JQK"
    moves = {rank: list(opponents_moves(result, rank)) for rank in ranks}
    odds = {
        rank: (2 - seen.count(rank))
        * math.prod(counts[row, action] / counts[row].sum() for row, action in moves[rank])
        for rank in ranks
    }
    for rank in ranks:
        for move in moves[rank]:
            counts[move] += odds[rank] / sum(odds.values())

    if (result.hand + 1) % HANDS_BETWEEN_PLANS == 0:
        counter = best_response(Strategy.from_weights(LEDUC, counts))
        mixture = np.average(
            [counter.probabilities, equilibrium.probabilities],
            weights=[1 - EXPLORATION, EXPLORATION],
            axis=0,
        )
        plan.update(Strategy(LEDUC, mixture).to_dict())


def opponents_moves(result, rank):
    """The row and the column of `counts` for each of the opponent's actions, had it this rank."""
    key = f"{rank}:"
    for number, betting in enumerate(result.betting.split("/")):
        if number:
            key += f"/{result.board[0][0]}:"
        for turn, action in enumerate(betting):
            if turn % 2 != result.seat:
                yield row_of_key[key], "fcr".index(action)
            key += action
