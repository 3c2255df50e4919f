"""What a Python bot is shown."""

import msgspec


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
