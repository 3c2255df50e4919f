"""No-limit training, checked exactly: Leduc with short stacks, against every legal size.

The best response shares nothing with training but the rules. It takes games with one hole card, and
at most one board card in a round.
"""

import sys
import time

import numpy as np
from msgspec.structs import replace

import croupier
from protocol.rules.betting import Betting, Move
from protocol.rules.ranking import value_of
from protocol.rules.step import CALL, FOLD, NOBODY, RAISE

GAME = replace(croupier.load_game("leduc-nolimit"), blinds=(2, 2), stacks=(20, 20))


def exploitability_mbh(strategy) -> float:
    game = strategy.game
    start = np.full(game.cards, 1 / (game.cards - 1))
    chips = [_best(strategy, seat, Betting.start(game), (), start).mean() for seat in (0, 1)]
    return 1000 * float(np.mean(chips)) / game.big_blind


def _best(strategy, seat: int, point: Betting, board: tuple, reach: np.ndarray) -> np.ndarray:
    """What `seat` wins at best with each card. `reach` is the weight of each of the other's."""
    game, cards = strategy.game, np.arange(strategy.game.cards)
    if len(board) < point.board_shown:
        total = np.zeros(game.cards)
        for card in set(cards.tolist()) - set(board):
            live = cards != card
            total += live * _best(strategy, seat, point, (*board, card), reach * live)
        return total / (game.cards - 2 - len(board))
    if point.actor == NOBODY:
        if not point.shows(seat):
            return point.winnings_by((0, 0))[seat] * (reach.sum() - reach)
        values = np.array([value_of(game, {card, *board}) for card in cards.tolist()])
        return min(point.stakes) * np.sign(values[:, None] - values) @ reach
    if point.actor == seat:
        least, most = point.raise_range
        moves = [Move(FOLD), Move(CALL), *(Move(RAISE, to) for to in range(least, most + 1))]
        after = [point.after(move) for move in moves if point.allows(move)]
        return np.max([_best(strategy, seat, each, board, reach) for each in after], axis=0)
    live = np.setdiff1d(cards, board)
    shares, raise_to = strategy.play_sized(board, point, live[:, None])
    moves = [Move(FOLD), Move(CALL), *(Move(RAISE, to) for to in raise_to[0].tolist())]
    total = np.zeros(game.cards)
    for move, chances in zip(moves, shares.T, strict=True):
        onward = np.zeros(game.cards)
        onward[live] = reach[live] * chances
        if onward.any():
            assert point.allows(move)
            total += _best(strategy, seat, point.after(move), board, onward)
    return total


def main(seeds: list[int]) -> None:
    for iterations in (300, 1_000, 3_000, 10_000, 30_000):
        began = time.process_time()
        models = [croupier.train("rcfr+", GAME, iterations=iterations, seed=seed) for seed in seeds]
        seconds = (time.process_time() - began) / len(seeds)
        figures = ", ".join(f"{exploitability_mbh(model):.1f}" for model in models)
        print(f"{iterations:,} iterations, {seconds:.0f} s: {figures} mb/h", flush=True)


if __name__ == "__main__":
    main([*map(int, sys.argv[1:])] or [1, 2])
