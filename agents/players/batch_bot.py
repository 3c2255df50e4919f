"""The player that asks a Python bot for a whole message of decisions at once."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.players.awaiting import awaited
from agents.players.batch_view import Results, Views
from agents.players.bot import BotPlayer, quoted, read_action
from agents.players.bot_file import has
from agents.players.player import Mistake, Reply, as_replies
from agents.players.script import bot_traceback
from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import MAX_CHIPS, Game
from protocol.rules.step import ACTIONS, RAISE
from protocol.wire.columns import MAX_SIZES, AnyDecisions, AnyOutcomes, Choices, rows_of, spell_out
from protocol.wire.messages import MAX_TABLES, Crash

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

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        if not has(self._bot, "act_batch"):
            yield from super().decide(decisions)
            return
        done = 0
        while done < len(decisions.hand):
            began, batch = time.monotonic(), rows_of(decisions, slice(done, done + self._batch))
            yield from self._decide_together(batch)
            done += len(batch.hand)
            if len(batch.hand) == self._batch and time.monotonic() - began < _QUICK_SECONDS:
                self._batch *= 2

    def _decide_together(self, decisions: AnyDecisions) -> Iterator[Reply]:
        game, count = self._game, len(decisions.hand)
        try:
            answer = awaited(self._bot.act_batch(Views.of(game, decisions)))
        except (Exception, SystemExit) as error:
            yield Crash(f"In a batch from hand {decisions.hand[0]}:\n{bot_traceback(error)}")
            answer = spell_out(game, decisions).legal.argmax(axis=1)  # fold, or check
        least = spell_out(game, decisions).min_raise if game.no_limit else None
        try:
            rows, sizes = _read(answer, count, least)
        except _NoAnswer as what:
            sized = (
                f" To size the raises, return (answers, raise_to), with {count} whole numbers. "
                f"For k sizes in a row, their shapes are ({count}, 2 + k) and ({count}, k)."
            )
            yield Mistake(
                f"returned {what} from act_batch, for {count} decisions. Return probabilities of "
                f"shape ({count}, 3), or {count} actions: 0 to fold, 1 to call and 2 to raise."
                + sized
                * game.no_limit
            )
            rows, sizes = np.full((count, len(ACTIONS)), np.nan), least
        yield from as_replies(Choices.unsized(rows)) if sizes is None else _sized(rows, sizes)

    def observe(self, outcomes: AnyOutcomes) -> Iterator[int | Crash]:
        if not has(self._bot, "observe_batch"):
            yield from super().observe(outcomes)
            return
        try:
            awaited(self._bot.observe_batch(Results.of(self._game, outcomes)))
        except (Exception, SystemExit) as error:
            yield Crash(f"While observing from hand {outcomes.hand[0]}:\n{bot_traceback(error)}")


class _NoAnswer(Exception):
    """Its message says what a bot returned instead."""


def _read(answer: Any, count: int, least: IntArray | None) -> tuple[FloatArray, Any]:
    """An answer as (count, 3) probabilities, legal or not, and in no-limit each row's size.

    With several sizes in a row, their shapes are (count, 2 + sizes) and (count, sizes).
    """
    if isinstance(answer, tuple) and len(answer) == 2 and _array(answer[0]).shape[:1] == (count,):
        answer, sizes = answer[0], _array(answer[1])
        if least is not None and _are_several(sizes, _array(answer)):
            return _array(answer), sizes
        if sizes.shape not in ((), (count,), (count, 1)) or sizes.dtype.kind not in "fiu":
            raise _NoAnswer(f"sizes that are {sizes.dtype} of shape {sizes.shape}")
        least = None if least is None else np.broadcast_to(sizes.ravel(), count)
    array = _array(answer)
    if array.shape == (count, len(ACTIONS)) and array.dtype.kind in "fiub":
        return array, least
    if array.shape != (count,) or array.dtype.kind not in "iuUO":
        raise _NoAnswer(f"{array.dtype} of shape {array.shape}" if array.ndim else quoted(answer))
    actions = array
    if array.dtype.kind in "UO":
        words, places = np.unique(array.astype(str), return_inverse=True)
        actions, sizes = np.array([_action(word, least is not None) for word in words])[places].T
        least = None if least is None else np.where(sizes < 0, least, sizes)
    chosen = np.asarray(actions[:, None] == np.arange(len(ACTIONS)))
    if not (known := chosen.any(axis=1)).all():
        raise _NoAnswer(f"the action {quoted(array[~known].tolist()[0])}")
    return chosen, least


def _are_several(sizes: NDArray[Any], shares: NDArray[Any]) -> bool:
    """Whether they are a table of sizes, and the probabilities that go with it."""
    if sizes.ndim != 2 or not 1 < sizes.shape[1] <= MAX_SIZES:
        return False
    are_numbers = sizes.dtype.kind in "fiu" and shares.dtype.kind in "fiub"
    return are_numbers and shares.shape == (len(sizes), RAISE + sizes.shape[1])


def _array(value: object) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except Exception as error:  # such as a tensor that is still on its device
        raise _NoAnswer(f"something that is not an array ({quoted(error)})") from None


def _action(word: str, no_limit: bool) -> tuple[int, int]:
    """Either is −1 if the word has none."""
    try:
        action, size = read_action(word, no_limit=no_limit)
    except ValueError:
        return -1, -1
    return action, -1 if size is None else size


def _sized(rows: FloatArray, sizes: NDArray[Any]) -> Iterator[Reply]:
    """A size that is no number of chips goes as −1, and the first that matters is quoted."""
    sizes = sizes.reshape(len(rows), -1)
    whole = np.isfinite(sizes) & (sizes >= 0) & (sizes == np.floor(sizes))
    chips = np.where(whole, np.minimum(sizes.astype(np.float64), MAX_CHIPS), -1)
    choices = Choices(rows, chips)
    for first, column in np.argwhere(~whole & (rows[:, RAISE:] > 0))[:1]:
        yield from as_replies(rows_of(choices, slice(first)))
        yield Mistake(
            f"raised to {sizes[first, column]} from act_batch. Give a whole number of chips, from "
            "`min_raise` to `max_raise`."
        )
        choices = rows_of(choices, slice(first, None))
    yield from as_replies(choices)
