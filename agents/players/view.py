"""What a Python bot is shown: one hand at a time, or many as arrays."""

from collections.abc import Sequence

import msgspec

from protocol.arrays import BoolArray, IntArray
from protocol.rules.game import Game


class View(msgspec.Struct, frozen=True, gc=False):
    """A decision, as the player sees it."""

    hand: int  # the hand's number in the match, from 0
    seat: int  # 0 or 1
    hole: tuple[str, ...]  # such as ("Kh",)
    board: tuple[str, ...]  # empty until the board card is dealt
    betting: str  # such as "rc/r"
    legal: str  # such as "fcr"
    pot: int
    to_call: int
    key: str  # the information set, such as "K:rc/J:r"


class Result(msgspec.Struct, frozen=True, gc=False):
    """A finished hand, as the player saw it."""

    hand: int
    seat: int
    hole: tuple[str, ...]
    board: tuple[str, ...]
    opponent_hole: tuple[str, ...]  # empty unless there was a showdown
    betting: str
    chips: int  # won, or lost if negative


class Hands(msgspec.Struct, frozen=True):
    """Many hands, with one row of each array for each. Ranks and suits count from 0; -1 is none."""

    game: Game
    hand: IntArray
    seat: IntArray
    hole_rank: IntArray
    hole_suit: IntArray
    board_rank: IntArray
    board_suit: IntArray
    node: IntArray  # the betting so far, as an index into `bettings`
    bettings: Sequence[str]

    def __len__(self) -> int:
        return len(self.hand)


class Views(Hands, frozen=True):
    """Many decisions, for `act_batch`."""

    round: IntArray  # from 0
    legal: BoolArray  # (rows, 3): fold, call and raise
    pot: IntArray
    to_call: IntArray
    infoset: IntArray  # the information set, as an index into `keys`
    keys: Sequence[str]


class Results(Hands, frozen=True):
    """Many finished hands, for `observe_batch`."""

    opponent_rank: IntArray
    opponent_suit: IntArray
    chips: IntArray
