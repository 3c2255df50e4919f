"""Hold'em hands in PHH, the Poker Hand History format that PokerKit reads.

A `.phhs` file is TOML, with a numbered table for each hand. Its first player is the first to act on
the flop: the small blind, or heads-up the big blind. Its raise sizes are totals for the round,
where ours are totals for the hand.
"""

import json
import math
from functools import lru_cache
from itertools import count, pairwise
from typing import BinaryIO

from dealer.hands.hand_columns import Parts, chips_as_text
from protocol.errors import InputError
from protocol.rules.betting import Betting
from protocol.rules.game import BUILT_IN_GAMES, Game
from protocol.rules.step import FOLD, NOBODY, RAISE

_MOST_LIMIT_RAISES = 4


def write_phh(file: BinaryIO, game: Game, parts: Parts) -> None:
    _require_holdem(game)
    seats, numbers = _seats_by_player(game), count(1)
    stacks = [game.stacks[seat] if game.stacks else 10 * game.most_at_stake for seat in seats]
    terms = _terms(game, stacks)
    for hands in parts:
        names = [json.dumps(name, ensure_ascii=False) for name in hands.names]
        players = zip(
            *([names[agent] for agent in hands.agents[seat].tolist()] for seat in seats),
            strict=True,
        )
        chips = (hands.chips[seat] + stack for seat, stack in zip(seats, stacks, strict=True))
        finishing = zip(*(chips_as_text(each).astype(str).tolist() for each in chips), strict=True)
        texts = (each.astype(str).tolist() for each in (hands.betting, hands.board, *hands.holes))
        rows = zip(hands.hand.tolist(), players, finishing, *texts, strict=True)
        for hand, seated, ended_with, betting, board, *holes in rows:
            actions = _actions(game, betting).format(*holes, board[:6], board[6:8], board[8:])
            file.write(
                f"[{next(numbers)}]\n{terms}actions = {actions}\nhand = {hand}\n"
                f"players = [{', '.join(seated)}]\n"
                f"finishing_stacks = [{', '.join(ended_with)}]\n\n".encode()
            )


def _seats_by_player(game: Game) -> list[int]:
    return [(game.first_seats[-1] + player) % game.players for player in range(game.players)]


def _require_holdem(game: Game) -> None:
    """Refuse a game that PHH has no name for."""
    holdem, seats = BUILT_IN_GAMES["holdem-limit"], _seats_by_player(game)
    small, big, *others = seats[::-1] if game.players == 2 else seats
    cards = game.cards, game.hole_cards, game.board_cards
    if not (
        cards == (holdem.cards, holdem.hole_cards, holdem.board_cards)
        and game.first_seats == ((big + 1) % game.players, *[seats[0]] * 3)
        and game.blinds[big] > game.blinds[small] > 0
        and not any(game.blinds[seat] for seat in others)
        and min(game.stacks or [math.inf]) > game.big_blind
        and game.raise_sizes[::2] == game.raise_sizes[1::2]
        and (game.no_limit or max(game.max_raises) <= _MOST_LIMIT_RAISES)
    ):
        raise InputError(
            f"PHH is for Texas hold'em with the usual betting, and {game.name} is not that. "
            "Write a .csv or a .parquet file."
        )


def _terms(game: Game, stacks: list[int]) -> str:
    if game.no_limit:
        variant, bets = "NT", f"min_bet = {game.big_blind}"
    else:
        variant, bets = "FT", f"small_bet = {game.raise_sizes[0]}\nbig_bet = {game.raise_sizes[2]}"
    blinds = [*sorted(game.blinds)[-2:], *[0] * (game.players - 2)]
    return (
        f"variant = '{variant}'\nante_trimming_status = true\nantes = {[0] * game.players}\n"
        f"blinds_or_straddles = {blinds}\n{bets}\nstarting_stacks = {stacks}\n"
    )


@lru_cache(maxsize=1 << 14)
def _actions(game: Game, betting: str) -> str:
    """The list of actions, with a numbered gap for each seat's cards and then for each street's."""
    seats = _seats_by_player(game)
    player = {seat: f"p{number}" for number, seat in enumerate(seats, 1)}
    actions = [f"d dh {name} {{{seat}}}" for seat, name in player.items()]
    before_round, shows_first = 0, seats[0]
    for point, child in pairwise(Betting.path(game, betting)):
        action, raise_to = point.move_to(child)
        words = "f" if action == FOLD else "cc"
        if action == RAISE:
            words, shows_first = f"cbr {raise_to - before_round}", point.actor
        actions.append(f"{player[point.actor]} {words}")
        if child.actor == NOBODY:  # before any board that an all-in leaves
            in_turn = ((shows_first + place) % game.players for place in range(game.players))
            actions += [f"{player[seat]} sm {{{seat}}}" for seat in in_turn if child.shows(seat)]
        for round_ in range(point.round + 1, child.round + 1):
            actions.append(f"d db {{{game.players + round_ - 1}}}")
            before_round, shows_first = max(child.stakes), seats[0]
    return str(actions)
