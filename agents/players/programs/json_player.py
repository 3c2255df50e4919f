"""The player that asks a `json:` program, in lines of JSON. docs/json-bots.md specifies them.

Its answers are read just as a Python bot's are.
"""

import time
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec.structs import astuple

from agents.players.bot import BotPlayer, quoted
from agents.players.player import Late, Mistake, Reply
from agents.players.programs.json_program import ONLY_ANSWERS, JsonProgram, encode_lines
from agents.players.view import Result, View, strengths
from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.wire.columns import AnyDecisions, AnyOutcomes, spell_out
from protocol.wire.messages import Crash

# A view's line has its `strength` in the place of its `game`, and an `id` if the program overlaps.
_VIEW_FIELDS = ["strength" if name == "game" else name for name in View.__struct_fields__]
_ViewLine = msgspec.defstruct(
    "view", [*_VIEW_FIELDS, ("id", Any, None)], tag=True, gc=False, omit_defaults=True
)
_ResultLine = msgspec.defstruct("result", Result.__struct_fields__, tag=True, gc=False)


class JsonPlayer(BotPlayer):
    """A bot whose `act` is a program's next line."""

    _survived = ()  # a failure of the program ends this process too

    def __init__(self, program: JsonProgram, game: Game, timeout: float) -> None:
        super().__init__(program, game)
        self._program, self._strengths, self._timeout = program, strengths(game), timeout
        self._asked = 0  # views so far, which numbers the next
        program.start(game, timeout)

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        views, cards = list(self._maker.views(decisions)), spell_out(self._game, decisions)
        lines: list[Any] = [_ViewLine(*astuple(view)) for view in views]
        for line, each in zip(
            lines, self._strengths(cards.hole, cards.board).tolist(), strict=True
        ):
            line.strength = each
        if self._program.overlaps:
            return self._ask_all_at_once(views, lines)
        self._program.send(encode_lines(lines), answers=len(views))
        return self._ask(views)

    def observe(self, outcomes: AnyOutcomes) -> Iterator[Crash]:
        lines = [_ResultLine(*astuple(result)) for result in self._maker.results(outcomes)]
        self._program.send(encode_lines(lines), answers=0)
        yield from ()

    def _ask_all_at_once(self, views: list[View], lines: list[Any]) -> Iterator[Reply]:
        """Each view has the time limit from now. An answer that comes after that is passed over."""
        for line in lines:
            line.id, self._asked = self._asked, self._asked + 1
        self._program.send(encode_lines(lines), answers=len(views))
        deadline, in_turn = time.monotonic() + self._timeout, (line.id for line in lines)
        answers: dict[int, Any] = {}

        def answer_to(_: View) -> Any:
            wanted = next(in_turn)
            while wanted not in answers:
                match line := self._program.line_before(deadline):
                    case {"id": int(number), "answer": answer} if number < self._asked:
                        answers.setdefault(number, answer)
                    case None:
                        return Late()
                    case _:
                        raise CroupierError(
                            f"The program printed {quoted(line)}. One that overlaps answers each "
                            f'view with its id, as in {{"id": 7, "answer": "c"}}. {ONLY_ANSWERS}'
                        )
            return answers[wanted]

        return self._answers(views, answer_to)

    def _row(self, answer: Any, view: View) -> bytes | Mistake:
        row = super()._row(answer, view)
        if isinstance(row, Mistake) and "neither an action" in row.text:
            self._program.stray = answer
            return Mistake(f"{row.text} {ONLY_ANSWERS}")
        return row
