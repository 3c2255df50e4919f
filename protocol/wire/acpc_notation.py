"""ACPC's notation for cards and states, which its dealer, its clients and its logs share.

ACPC's *position* is what the rules call a seat.
"""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from protocol.rules.betting import Betting, Move
from protocol.rules.game import RANKS, Game
from protocol.rules.step import ACTIONS, CALL, FOLD, NOBODY, RAISE
from protocol.wire.columns import HIDDEN, Sight

VERSION_LINE = "VERSION:2.0.0"

_VERSION = re.compile(r"VERSION:(\d{1,9})\.(\d{1,9})\.\d")
_STATE = re.compile(
    r"MATCHSTATE:(\d):(\d{1,10}):([fcrkb/\d]*):((?:[2-9TJQKA][cdhs]|[|/])*)", re.I | re.A
)
_SIZE = re.compile(r"\s*([-+]?)0*(\d{1,20})", re.A)
_ACTION_OF_LETTER = {"f": FOLD, "c": CALL, "k": CALL, "r": RAISE, "b": RAISE}
_POINTS_KEPT = 1 << 14
_SYNONYMS = str.maketrans("kb", "cr")


class Notation:
    """Names the cards of one game, and reads its states."""

    def __init__(self, game: Game) -> None:
        self.game, self.start = game, Betting.start(game)
        ranks = RANKS[-game.ranks :]  # the highest is always the ace, so Leduc's are Q, K and A
        self.deck = [ranks[card // game.suits] + name[1] for card, name in enumerate(game.deck)]
        self._numbers = {name.lower(): card for card, name in enumerate(self.deck)}
        counts = [0, *[game.hole_cards] * game.players, *game.board_cards]
        self._groups = [slice(2 * a, 2 * b) for a, b in pairwise(accumulate(counts))]

    def spell(self, hand: int, cards: Sequence[int]) -> "HandText":
        """`cards` is a whole deal. Those that no line will show may be HIDDEN."""
        deck, players = self.deck, self.game.players
        text = "".join([deck[card] for card in cards])
        groups = [text[group] for group in self._groups]
        return HandText(hand, groups[:players], groups[players:])

    def read(self, line: str) -> Sight | None:
        """The state that a line begins with, or None if this game has no such state."""
        if not (found := _STATE.match(line)):
            return None
        position, text = int(found[1]), found[3].lower().translate(_SYNONYMS)
        try:
            betting = Betting.parse(self.game, text)
            cards = self._cards(found[4].lower(), position, betting)
        except (KeyError, ValueError):
            return None
        return Sight(int(found[2]), position, betting, cards) if betting.text == text else None

    def _cards(self, text: str, position: int, betting: Betting) -> list[int]:
        game, (before, _, later) = self.game, text.partition("/")
        split = len(before) - 2 * game.board_cards[0]  # no slash precedes the first round's board
        holes = [self._numbered(hole) for hole in before[:split].split("|")]
        holes += [[]] * (game.players - len(holes))
        board = self._numbered(before[split:] + later.replace("/", ""))
        due = [at for at in range(game.players) if at == position or betting.shows(at) or holes[at]]
        if (
            not position < len(holes) == game.players
            or any(len(holes[at]) != game.hole_cards for at in due)
            or len(board) != betting.board_shown
        ):
            raise ValueError("these are not the cards that the betting shows")
        dealt = [card for hole in holes for card in hole or [HIDDEN] * game.hole_cards]
        return dealt + board + [HIDDEN] * (game.board_size - len(board))

    def _numbered(self, text: str) -> list[int]:
        return [self._numbers[text[at : at + 2]] for at in range(0, len(text), 2)]

    def reply(self, question: str, betting: Betting, line: str) -> "ClientReply":
        """Judge a client's line by ACPC's rules, when it was sent `question` at `betting`."""
        if line.startswith(question + ":"):
            return judge(betting, line[len(question) :])
        if line.startswith(("#", ";")):
            return ClientReply(None)
        if (found := _STATE.match(line)) is None or (echo := self.read(line)) is None:
            return ClientReply(None, "bad state format in response")
        if (asked := self.read(question)) is None or _essence(echo) != _essence(asked):
            return ClientReply(None, "ignoring un-requested response")
        return judge(betting, line[found.end() :])


class HandText:
    """One hand's cards by name, from which each line about the hand is made."""

    __slots__ = ("_boards", "_hand", "_holes", "_own")

    def __init__(self, hand: int, holes: list[str], boards: list[str]) -> None:
        """`holes` are by position, and `boards` by round."""
        self._hand, self._holes, self._boards = hand, holes, boards
        for number in range(1, len(boards)):
            boards[number] = f"{boards[number - 1]}/{boards[number]}"
        self._own = _holes_pattern((False,) * len(holes)).format(*holes).split()

    def states(self, betting: Betting) -> list[str]:
        """Each position's MATCHSTATE line, which has only the cards that it may see."""
        middle, board, seen = f"{self._hand}:{betting.text}", self._boards[betting.round], self._own
        if betting.actor == NOBODY:
            seen = _final_holes(betting).format(*self._holes).split()
        return [f"MATCHSTATE:{at}:{middle}:{holes}{board}" for at, holes in enumerate(seen)]

    def logged(self, betting: Betting) -> str:
        """Such as `STATE:2:rrc/crc:Ks|As/Ah`, with everyone's hole cards."""
        cards = "|".join(self._holes) + self._boards[betting.round]
        return f"STATE:{self._hand}:{betting.text}:{cards}"


class Turn(NamedTuple):
    """A legal move, and the betting that it leads to."""

    move: Move
    after: Betting


class ClientReply(NamedTuple):
    """What a client's line amounts to."""

    turn: Turn | None  # None if the line does not answer the question
    warning: str | None = None  # in the original dealer's words, which people search their logs for


@cache
def notation(game: Game) -> Notation:
    return Notation(game)


def action_text(game: Game, move: Move) -> str:
    """Such as `c`, or `r450` in no-limit."""
    return ACTIONS[move.action] + str(move.raise_to) * (game.no_limit and move.action == RAISE)


def read_version(line: str) -> tuple[int, int] | None:
    """The major and minor version in a client's first line; None if it states none."""
    found = _VERSION.match(line)
    return (int(found[1]), int(found[2])) if found else None


@lru_cache(maxsize=_POINTS_KEPT)
def _final_holes(end: Betting) -> str:
    return _holes_pattern(tuple(map(end.shows, range(end.game.players))))


@cache
def _holes_pattern(shown: tuple[bool, ...]) -> str:
    """The hole cards that each position sees, given whose are face up: `{0}| |{1}` if nobody's."""
    seats = range(len(shown))
    return " ".join(
        "|".join(f"{{{at}}}" * (shown[at] or at == own) for at in seats) for own in seats
    )


def _essence(sight: Sight) -> tuple[object, ...]:
    """What an echo must share with its question."""
    return sight.hand, sight.seat, sight.betting.text, sight.seen()


@lru_cache(maxsize=_POINTS_KEPT)  # so hands with the same betting share their points
def judge(betting: Betting, rest: str) -> ClientReply:
    """The turn that a client takes. `rest` is what follows the echoed state, such as `:r450`."""
    action, raise_to, warning = _ACTION_OF_LETTER.get(rest[1:2].lower()), 0, None
    sized = action == RAISE and betting.game.no_limit
    size = _read_size(rest[2:]) if sized else 0
    if not rest.startswith(":") or size is None:
        action, warning = CALL, "bad action format in response, changed to call"
    elif action == RAISE and (limits := betting.raise_range)[0]:
        raise_to = min(max(size, limits[0]), limits[1])
        if sized and size != raise_to:
            moved = "increased" if size < raise_to else "decreased"
            warning = f"raise of {size} {moved} to {raise_to}"
    elif action != CALL and not (action == FOLD and betting.to_call):
        action, warning = CALL, "invalid action, changed to call"
    assert action is not None
    move = Move(action, raise_to)
    return ClientReply(Turn(move, betting.after(move)), warning)


def _read_size(text: str) -> int | None:
    """As the original's `scanf` does, which stops at 64 bits and then keeps the low 32."""
    if len(text) < 10 and text.isdigit() and text.isascii():
        return int(text)
    if not (found := _SIZE.match(text)):
        return None
    size: int = min(max(int(found[1] + found[2]), -(2**63)), 2**63 - 1)
    return (size + 2**31) % 2**32 - 2**31
