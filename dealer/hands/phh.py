"""Hold'em hands in PHH, the Poker Hand History format that PokerKit reads.

A `.phhs` file is TOML, with a numbered table for each hand. Heads-up, its first player has the big
blind. Its raise sizes are totals for the round, where ours are totals for the hand.
"""

import json
import math
from functools import lru_cache
from itertools import count, pairwise
from typing import BinaryIO

from dealer.hands.hand_columns import Parts
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.game import BUILT_IN_GAMES, Game
from protocol.rules.step import FOLD, NOBODY, RAISE

_MOST_LIMIT_RAISES = 4


def write_phh(file: BinaryIO, game: Game, parts: Parts) -> None:
    big = _big_blind_seat(game)
    order = slice(None, None, -1 if big else 1)  # from by seat to by player
    first, second = stacks = (game.stacks or (10 * game.most_at_stake,) * 2)[order]
    terms, numbers = _terms(game, stacks), count(1)
    for agents, hands in parts:
        names = [json.dumps(name, ensure_ascii=False) for name in agents]
        players = f"[{names[0]}, {names[1]}]", f"[{names[1]}, {names[0]}]"
        texts = (column.astype(str) for column in hands[3:7])
        columns = hands.hand, hands[1:3][big], hands[7:][big], *texts
        for hand, agent, won, *holes, board, betting in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            actions = _actions(game, betting).format(*holes, board[:6], board[6:8], board[8:])
            file.write(
                f"[{next(numbers)}]\n{terms}actions = {actions}\nhand = {hand}\n"
                f"players = {players[agent]}\n"
                f"finishing_stacks = [{first + won}, {second - won}]\n\n".encode()
            )


def _big_blind_seat(game: Game) -> int:
    """Refuse a game that PHH has no name for."""
    holdem, big = BUILT_IN_GAMES["holdem-limit"], game.first_seats[-1]
    cards = game.cards, game.hole_cards, game.board_cards
    if not (
        cards == (holdem.cards, holdem.hole_cards, holdem.board_cards)
        and game.first_seats == (1 - big, big, big, big)
        and game.blinds[big] > game.blinds[1 - big] > 0
        and min(game.stacks or [math.inf]) > game.big_blind
        and game.raise_sizes[::2] == game.raise_sizes[1::2]
        and (game.no_limit or max(game.max_raises) <= _MOST_LIMIT_RAISES)
    ):
        raise InputError(
            f"PHH is for Texas hold'em with the usual betting, and {game.name} is not that. "
            "Write a .csv or a .parquet file."
        )
    return big


def _terms(game: Game, stacks: tuple[int, ...]) -> str:
    if game.no_limit:
        variant, bets = "NT", f"min_bet = {game.big_blind}"
    else:
        variant, bets = "FT", f"small_bet = {game.raise_sizes[0]}\nbig_bet = {game.raise_sizes[2]}"
    return (
        f"variant = '{variant}'\nante_trimming_status = true\nantes = [0, 0]\n"
        f"blinds_or_straddles = {sorted(game.blinds)}\n{bets}\nstarting_stacks = {list(stacks)}\n"
    )


@lru_cache(maxsize=1 << 14)
def _actions(game: Game, betting: str) -> str:
    """The list of actions, with {0} and {1} for each seat's cards and {2} to {4} for the board."""
    big = game.first_seats[-1]
    player = {big: "p1", 1 - big: "p2"}
    actions = [f"d dh {name} {{{seat}}}" for seat, name in player.items()]
    before_round, shows_first = 0, big
    for point, child in pairwise(Betting.path(game, betting)):
        action, raise_to = point.move_to(child)
        words = "f" if action == FOLD else "cc"
        if action == RAISE:
            words, shows_first = f"cbr {raise_to - before_round}", point.actor
        actions.append(f"{player[point.actor]} {words}")
        if child.actor == NOBODY and action != FOLD:  # before any board that an all-in leaves
            actions += [f"{player[seat]} sm {{{seat}}}" for seat in (shows_first, 1 - shows_first)]
        for round_ in range(point.round + 1, child.round + 1):
            actions.append(f"d db {{{round_ + 1}}}")
            before_round, shows_first = max(child.stakes), big
    return str(actions)
