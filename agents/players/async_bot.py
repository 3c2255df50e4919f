"""The player of a bot with `async def act`. It makes all of a message's calls at once."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from agents.players.awaiting import begin, working_loop
from agents.players.batch_bot import BatchPlayer
from agents.players.bot import overlaps
from agents.players.player import Late, Player, Reply
from agents.players.view import View
from protocol.rules.game import Game


def bot_player(bot: Any, game: Game, timeout: float) -> Player:
    """The player that suits a Python bot. It has `timeout` for each decision."""
    return AsyncPlayer(bot, game, timeout) if overlaps(bot) else BatchPlayer(bot, game)


class AsyncPlayer(BatchPlayer):
    """The dealer cannot see when each call ends, so the time limit is kept here."""

    def __init__(self, bot: Any, game: Game, timeout: float) -> None:
        super().__init__(bot, game)
        self._timeout = timeout
        working_loop()

    def _ask(self, views: Iterable[View]) -> Iterator[Reply]:
        views = list(views)
        deadline = time.monotonic() + self._timeout
        calls = {id(view): begin(self._bot.act, view) for view in views}

        def answer_to(view: View) -> Any:
            seconds = max(deadline - time.monotonic(), 0.0)
            try:
                returned = calls[id(view)].result(None if seconds == math.inf else seconds)
            except TimeoutError:
                calls[id(view)].cancel()
                return Late()
            if returned.error:
                return self._crash(view, returned.error)
            return returned.value

        try:
            yield from self._answers(views, answer_to)
        finally:
            for call in calls.values():
                call.cancel()
