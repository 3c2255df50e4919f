"""How many of a match's hands are put in play together. A batch is saved only once it is over."""

from agents.probe.pace import Pace
from dealer.seats.lineup import FEW_TABLES, Lineup
from dealer.table.endings import Endings
from protocol.arrays import IntArray
from protocol.rules.game import Game

_FIRST_TABLES = FEW_TABLES
_BETTING_BYTES = 4 << 20  # for the text of a batch, if it is as long as that of the last


class Batches:
    """Code may be slow, so unless every agent plays a declared strategy, batches start small.

    They grow with the `Pace`, and then to a sixteenth of what has been played.
    """

    def __init__(self, game: Game, lineup: Lineup) -> None:
        self._lineup = lineup
        self._pace = Pace(fewest=max(len(lineup.seats) // game.players, 1))
        self._longest = 1 if game.small else _BETTING_BYTES // _FIRST_TABLES

    def size(self, players: IntArray, played: int) -> int:
        """How many of the hands that these players have next are in the next batch."""
        if not all(seat.declared for seat in self._lineup.seats.values()):
            room = min(played // 16, _BETTING_BYTES // self._longest)
            players = players[: max(_FIRST_TABLES, room)]
        if self._lineup.may_be_slow:
            players = players[: self._pace.hands]
        return self._lineup.room(players)

    def note(self, endings: Endings, seconds: float) -> None:
        """A batch has ended so, after so long."""
        self._longest = endings.itemsize
        self._pace.note(len(endings), seconds)
