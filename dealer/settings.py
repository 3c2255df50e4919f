"""The terms on which a tournament is played. A single match is a tournament too."""

import math

import msgspec

from protocol.errors import InputError, check_whole, flag
from protocol.rules.game import LEDUC, Game
from protocol.wire.messages import MAX_TABLES

DEFAULT_HANDS = 100_000
DEFAULT_CAP = 100_000_000
"""The most hands in a match that stops by itself, unless `hands` says otherwise."""

MAX_HANDS = 4_000_000_000  # a hand's number travels in 32 bits

_WHOLE = {
    "hands": (2, MAX_HANDS),
    "seed": (0, 2**63 - 1),
    "tables": (1, MAX_TABLES),
    "max_faults": (1, MAX_HANDS),
}


class MatchSettings(msgspec.Struct, frozen=True, kw_only=True):
    """To resume a directory, all must be the same but `tables` and `startup_timeout`."""

    game: Game = LEDUC
    hands: int | None = None  # that an agent plays in each match; None for the default
    seed: int | None = None  # None for a random one, or the directory's own
    duplicate: bool | None = None  # None: wherever no memory can span two playings of a deal
    precision: float | None = None  # stop at this luck-corrected half-width, in mb/h
    until_clear: bool = False  # stop once one agent is surely ahead
    gauntlet: str | None = None  # play only this agent's matches
    tables: int = MAX_TABLES
    timeout: float = 10.0  # seconds for each decision
    time_budget: float | None = None  # seconds for all of an agent's decisions in a match
    startup_timeout: float = 30.0
    max_faults: int = 10  # the crashes, or the time-outs, in one match that forfeit

    def __post_init__(self) -> None:
        self._settle_dealing()
        for name, (least, most) in _WHOLE.items():
            if (value := getattr(self, name)) is not None or name in ("tables", "max_faults"):
                msgspec.structs.force_setattr(self, name, check_whole(name, value, least, most))
        if (hands := self.most_hands) % self.hands_per_sample:
            raise InputError(
                f"--hands is {hands}, but each agent must sit in each seat equally often. "
                f"Give an even number, such as {hands + 1}."
            )
        for name in ("precision", "timeout", "time_budget", "startup_timeout"):
            amount = getattr(self, name)
            if amount is not None and not 0 < amount < math.inf:
                raise InputError(f"{flag(name)} is {amount}. Give a positive number.")

    def _settle_dealing(self) -> None:
        """Only a large game for two leaves a choice to each match."""
        game, full_table = self.game, self.game.players > 2
        if full_table and self.duplicate:
            raise InputError(
                f"--duplicate is for two players, and {game.name} has {game.players}. A full "
                "table plays each deal once, with the seating drawn afresh. Leave it out."
            )
        if full_table and self.gauntlet is not None:
            raise InputError(
                f"--gauntlet chooses among pairings, and in {game.name} the whole field plays "
                "together. Leave it out."
            )
        if self.duplicate is not None:
            msgspec.structs.force_setattr(self, "duplicate", bool(self.duplicate))
        elif full_table or game.small:
            msgspec.structs.force_setattr(self, "duplicate", game.small)

    @property
    def hands_per_sample(self) -> int:
        """Heads-up, a pair of hands has one from each seat. A full table's hands stand alone."""
        return 2 if self.game.players == 2 else 1

    @property
    def stops_early(self) -> bool:
        return self.until_clear or self.precision is not None

    @property
    def most_hands(self) -> int:
        if self.hands is not None:
            return self.hands
        return DEFAULT_CAP if self.stops_early else DEFAULT_HANDS

    def words(self, name: str) -> list[str]:
        """One setting as it is written on the command line; nothing for one that is off."""
        value = self.most_hands if name == "hands" else getattr(self, name)
        if name == "duplicate" and value == MatchSettings(game=self.game).duplicate:
            return []
        if name == "duplicate":
            return ["--duplicate" if value else "--plain"]
        if value is None or isinstance(value, bool):
            return [flag(name)] if value else []
        return [flag(name), value.name if isinstance(value, Game) else str(value)]
