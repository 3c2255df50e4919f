"""The player that asks a Python bot, one decision at a time."""

import math
import struct
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from agents.players.bot_file import BotFailure, has
from agents.players.player import Mistake
from agents.players.script import bot_traceback
from agents.players.view import Result, View
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy
from protocol.wire.messages import Crash, Decisions, Outcomes, describe_nodes

DEFAULT_TABLES = 16_384
LEARNING_TABLES = 1024  # for a bot that observes in batches
ACTION_OF_WORD = {"fold": FOLD, "call": CALL, "check": CALL, "raise": RAISE, "bet": RAISE} | {
    letter: action for action, letter in enumerate(ACTIONS)
}
"""What a bot may call each action, in any letter case."""

_pack_row = struct.Struct("<3f").pack
_ROW_OF_ACTION = {"f": _pack_row(1, 0, 0), "c": _pack_row(0, 1, 0), "r": _pack_row(0, 0, 1)}
_NO_ANSWER = _pack_row(math.nan, math.nan, math.nan)


def observes(bot: Any) -> bool:
    return has(bot, "observe") or has(bot, "observe_batch")


def tables_of(bot: Any) -> int:
    """How many hands the bot plays at once. One that learns sees each result before it goes on."""
    usual = LEARNING_TABLES if observes(bot) else DEFAULT_TABLES
    tables = getattr(bot, "tables", 1 if has(bot, "observe") else usual)
    if not isinstance(tables, int) or tables < 1:
        raise BotFailure(
            f"The bot sets `tables` to a {type(tables).__name__}, but that name is for the number "
            "of hands it plays at once. Make it a whole number of at least 1, or rename it."
        )
    return tables


class BotPlayer:
    """Calls `act` and `observe`. An exception costs the bot that decision, not its process."""

    strategy: Strategy | None = None

    def __init__(self, bot: Any, game: Game) -> None:
        self._bot = bot
        self._nodes = describe_nodes(game)
        self._infosets = information_sets(game)
        self._cards = [*((card,) for card in game.deck), ()]  # so that -1 is no card
        self._situation = cache(self._describe)

    def decide(self, decisions: Decisions) -> Iterator[bytes | Mistake | Crash]:
        act, situation = self._bot.act, self._situation
        for hand, node, hole, board in zip(*(column.tolist() for column in decisions), strict=True):
            view = View(hand, *situation(node, hole, board))
            try:
                answer = act(view)
            except (Exception, SystemExit) as error:
                yield Crash(f"In hand {hand}, at {view.key}:\n{bot_traceback(error)}")
                answer = view.legal[0]  # fold, or check where that is free
            row = _ROW_OF_ACTION.get(answer) if type(answer) is str else None  # the usual case
            if row is None and (row := _row(answer)) is None:
                yield Mistake(
                    f"answered {quoted(answer)}, which is neither an action nor a set of "
                    'probabilities. Return "f", "c" or "r", or a dict like {"c": 0.2, "r": 0.8}.'
                )
            yield row or _NO_ANSWER

    def observe(self, outcomes: Outcomes) -> Iterator[int | Crash]:
        cards = self._cards
        rows = zip(*(column.tolist() for column in outcomes), strict=True)
        for done, (hand, node, seat, hole, board, opponent, chips) in enumerate(rows, 1):
            betting = self._nodes[node].betting
            result = Result(hand, seat, cards[hole], cards[board], cards[opponent], betting, chips)
            try:
                self._bot.observe(result)
            except (Exception, SystemExit) as error:
                yield Crash(f"While observing hand {hand}:\n{bot_traceback(error)}")
            yield done

    def _describe(
        self, node: int, hole: int, board: int
    ) -> tuple[int, tuple[str, ...], tuple[str, ...], str, str, int, int, str]:
        """The fields of a view after `hand`."""
        at, cards = self._nodes[node], self._cards
        key = self._infosets.keys[self._infosets.row_of_cards[node, hole, board]]
        return at.seat, cards[hole], cards[board], at.betting, at.legal, at.pot, at.to_call, key


def quoted(value: object) -> str:
    """A bot's value as Python shows it, on one short line."""
    try:
        text = " ".join(repr(value).splitlines())
    except Exception:
        text = f"a {type(value).__name__}"
    return text[:200].encode(errors="replace").decode() + "..." * (len(text) > 200)


def _row(answer: object) -> bytes | None:
    """An answer in its wire form, if it has one. Whether it is legal is for the dealer to judge."""
    try:
        if isinstance(answer, str):
            return _ROW_OF_ACTION[ACTIONS[ACTION_OF_WORD[answer.lower()]]]
        if isinstance(answer, Mapping):
            if answer.keys() <= _ROW_OF_ACTION.keys():
                return _pack_row(answer.get("f", 0), answer.get("c", 0), answer.get("r", 0))
            weights = [0.0] * len(ACTIONS)
            for word, weight in answer.items():
                weights[ACTION_OF_WORD[word.lower()]] += weight
            return _pack_row(*weights)
    except (AttributeError, KeyError, OverflowError, TypeError, struct.error):
        pass
    return None
