"""The player that asks a Python bot for a whole message of decisions at once."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from agents.players.bot import ACTION_OF_WORD, BotPlayer, quoted
from agents.players.bot_file import has
from agents.players.player import Mistake
from agents.players.script import bot_traceback
from agents.players.view import Results, Views
from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD
from protocol.rules.step import ACTIONS
from protocol.wire.messages import MAX_TABLES, PROBABILITIES, Crash, Decisions, Outcomes

_FIRST_BATCH = 16
_QUICK_SECONDS = 0.1


class BatchPlayer(BotPlayer):
    """Calls `act_batch` and `observe_batch` where the bot has them."""

    def __init__(self, bot: Any, game: Game) -> None:
        """The dealer's clock is for one decision, so batches start small and grow while they are
        quick. A bot that sets `tables` has chosen its own size.
        """
        super().__init__(bot, game)
        self._batch = MAX_TABLES if hasattr(bot, "tables") else _FIRST_BATCH

    def decide(self, decisions: Decisions) -> Iterator[bytes | Mistake | Crash]:
        if not has(self._bot, "act_batch"):
            yield from super().decide(decisions)
            return
        done = 0
        while done < len(decisions.hand):
            began, batch = time.monotonic(), decisions.rows(done, done + self._batch)
            yield from self._decide_together(batch)
            done += len(batch.hand)
            if len(batch.hand) == self._batch and time.monotonic() - began < _QUICK_SECONDS:
                self._batch *= 2

    def _decide_together(self, decisions: Decisions) -> Iterator[bytes | Mistake | Crash]:
        views = self._views(decisions)
        try:
            answer = self._bot.act_batch(views)
        except (Exception, SystemExit) as error:
            yield Crash(f"In a batch from hand {decisions.hand[0]}:\n{bot_traceback(error)}")
            answer = self._infosets.tree.legal[decisions.node].argmax(axis=1)  # fold, or check
        count = len(decisions.hand)
        rows = _rows(answer, count)
        if isinstance(rows, str):
            yield Mistake(
                f"returned {rows} from act_batch, for {count} decisions. Return probabilities of "
                f"shape ({count}, 3), or {count} actions: 0 to fold, 1 to call and 2 to raise."
            )
            rows = np.full((count, len(ACTIONS)), np.nan)
        yield rows.astype(PROBABILITIES.base).tobytes()

    def observe(self, outcomes: Outcomes) -> Iterator[int | Crash]:
        if not has(self._bot, "observe_batch"):
            yield from super().observe(outcomes)
            return
        results = Results(
            **self._hands(outcomes, outcomes.seat),
            **self._card("opponent", outcomes.opponent),
            chips=outcomes.chips.astype(int),
        )
        try:
            self._bot.observe_batch(results)
        except (Exception, SystemExit) as error:
            yield Crash(f"While observing from hand {outcomes.hand[0]}:\n{bot_traceback(error)}")

    def _views(self, decisions: Decisions) -> Views:
        tree, node = self._infosets.tree, decisions.node.astype(int)
        return Views(
            **self._hands(decisions, tree.actor[node]),
            round=tree.round[node],
            legal=tree.legal.take(node, axis=0),
            pot=tree.pot[node],
            to_call=tree.to_call[node],
            infoset=self._infosets.row_of_cards[node, decisions.hole, decisions.board].astype(int),
            keys=self._infosets.keys,
        )

    def _hands(self, columns: Decisions | Outcomes, seat: IntArray) -> dict[str, Any]:
        """The fields of `Hands`, in wide integers so that a bot's arithmetic cannot overflow."""
        tree = self._infosets.tree
        return {
            "game": tree.game,
            "hand": columns.hand.astype(int),
            "seat": seat.astype(int),
            **self._card("hole", columns.hole),
            **self._card("board", columns.board),
            "node": columns.node.astype(int),
            "bettings": tree.betting,
        }

    def _card(self, name: str, cards: IntArray) -> dict[str, Any]:
        rank, suit = np.divmod(cards.astype(int), self._infosets.tree.game.suits)
        return {f"{name}_rank": rank, f"{name}_suit": np.where(cards == NO_BOARD, NO_BOARD, suit)}


def _rows(answer: object, count: int) -> FloatArray | str:
    """(count, 3): an answer as probabilities, legal or not. Failing that, what it is instead."""
    try:
        array = np.asarray(answer)
    except Exception as error:  # such as a tensor that is still on its device
        return f"something that is not an array ({quoted(error)})"
    if array.shape == (count, len(ACTIONS)) and array.dtype.kind in "fiub":
        return array
    if array.shape != (count,) or array.dtype.kind not in "iuUO":
        return f"{array.dtype} of shape {array.shape}" if array.ndim else quoted(answer)
    actions = array
    if array.dtype.kind in "UO":
        words, places = np.unique(array.astype(str), return_inverse=True)
        actions = np.array([ACTION_OF_WORD.get(word.lower(), -1) for word in words])[places]
    chosen = np.asarray(actions[:, None] == np.arange(len(ACTIONS)))
    known = chosen.any(axis=1)
    return chosen if known.all() else f"the action {quoted(array[~known].tolist()[0])}"
