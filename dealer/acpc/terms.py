"""The terms of an ACPC match: the original dealer's arguments, with its defaults."""

from dataclasses import dataclass

from protocol.errors import InputError
from protocol.wire.address import LOOPBACK

_MOST = 2**32 - 1


@dataclass(frozen=True, slots=True)
class AcpcTerms:
    """Everything by seat is in the order of `players`. Times are in milliseconds."""

    name: str  # the logs are NAME.log and NAME.tlog
    game: str  # a game file, or the name of a built-in game
    hands: int
    seed: int  # as in the original, only the low 32 bits count
    players: tuple[str, ...]
    fixed_positions: bool = False
    log: bool = True
    transactions: bool = False
    append: bool = False  # with `transactions`, resume
    quiet: bool = False
    host: str = LOOPBACK
    ports: tuple[int, ...] = (0, 0)  # 0, or none, for any that is free
    t_response: int = 600_000
    t_hand: int = 600_000
    t_per_hand: int = 7_000
    start_timeout: int | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.hands <= _MOST:
            raise InputError(f"A match cannot have {self.hands} hands. Give 1 to {_MOST:,}.")
        for limit in ("t_response", "t_hand", "t_per_hand"):
            if getattr(self, limit) < 0:
                raise InputError(f"--{limit} is negative. Give a number of milliseconds.")
        if not all(0 <= port < 2**16 for port in self.ports):
            raise InputError("A port is 1 to 65535, or 0 for any that is free.")
        if any(self.ports[len(self.players) :]):
            raise InputError(f"There are more ports than the {len(self.players)} players need.")
        for name in self.players:
            if "|" in name or not name.isprintable() or not name.strip():
                raise InputError(
                    f"{name!r} cannot be a name in an ACPC log. Use printable text with no '|'."
                )
        if not (self.name + self.game).isprintable():
            raise InputError("The match's and the game's names go in the log. Use printable text.")

    @property
    def seed32(self) -> int:
        return self.seed & _MOST

    def first_position(self, hand: int) -> int:
        """The position of the first seat in a hand."""
        return 0 if self.fixed_positions else -hand % len(self.players)
