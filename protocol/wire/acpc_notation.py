"""ACPC's notation for cards and states, which its dealer, its clients and its logs share."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from protocol.rules.betting_tree import BettingTree, betting_tree
from protocol.rules.game import RANKS, Game
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE

VERSION_LINE = "VERSION:2.0.0"
HIDDEN = -1

_VERSION = re.compile(r"VERSION:(\d{1,9})\.(\d{1,9})\.\d")
_STATE = re.compile(r"MATCHSTATE:([01]):(\d{1,10}):([fcrkb/]*):((?:[2-9TJQKA][cdhs]|[|/])*)", re.I)
_ACTION_OF_LETTER = {"f": FOLD, "c": CALL, "k": CALL, "r": RAISE, "b": RAISE}
_SYNONYMS = str.maketrans("kb", "cr")


class MatchState(NamedTuple):
    """A hand as one player sees it. ACPC's *position* is what the betting tree calls a seat."""

    position: int
    hand: int
    node: int
    hole: int
    opponent: int = HIDDEN
    board: int = HIDDEN


class ClientReply(NamedTuple):
    """What a client's line amounts to."""

    action: int | None  # None if the line does not answer the question
    warning: str | None = None  # in the original dealer's words, which people search their logs for


@dataclass(frozen=True, eq=False)
class Notation:
    """Writes and reads the states of one game."""

    tree: BettingTree

    @cached_property
    def deck(self) -> tuple[str, ...]:
        """Each card's name. ACPC's highest rank is always the ace, so Leduc's are Q, K and A."""
        game = self.tree.game
        ranks = RANKS[-game.ranks :]
        return tuple(ranks[card // game.suits] + name[1] for card, name in enumerate(game.deck))

    def cards(self, node: int, first: int, second: int, board: int) -> str:
        """Such as `Ks|As/Ah`: the hole cards by position, and the board if `node` shows it."""
        names = self._names
        return self._card_patterns[node].format(names[first], names[second], names[board])

    def line(self, state: MatchState) -> str:
        """A state's MATCHSTATE line, less any card that the player may not see yet."""
        position, hand, node, hole, opponent, board = state
        opponent = opponent if self._showdown[node] else HIDDEN
        first, second = (opponent, hole) if position else (hole, opponent)
        cards = self.cards(node, first, second, board)
        return f"MATCHSTATE:{position}:{hand}:{self.tree.betting[node]}:{cards}"

    def state(self, line: str) -> MatchState | None:
        """The state that a line begins with, or None if this game has no such state."""
        found = _STATE.match(line)
        if not found or (node := self._nodes.get(found[3].lower().translate(_SYNONYMS))) is None:
            return None
        position = int(found[1])
        holes, _, boards = found[4].lower().partition("/")
        first, _, second = holes.partition("|")
        hole, opponent = (second, first) if position else (first, second)
        board = boards.replace("/", "")
        if self.tree.game.board_cards[0]:  # it follows the second hole card with no slash
            board = second[-2:]
            hole, opponent = (second[:-2], first) if position else (first, second[:-2])
        cards = [self._numbers.get(name) for name in (hole, opponent, board)]
        known = [card for card in cards if card is not None]
        if len(known) < len(cards) or not hole or bool(board) != self.tree.board_shown[node]:
            return None
        return MatchState(position, int(found[2]), node, *known)

    def reply(self, question: str, node: int, line: str) -> ClientReply:
        """Judge a client's line by ACPC's rules, when it was sent `question` at `node`."""
        if line.startswith(question + ":"):
            rest = line[len(question) :]
        elif line.startswith(("#", ";")):
            return ClientReply(None)
        elif (found := _STATE.match(line)) is None or (echo := self.state(line)) is None:
            return ClientReply(None, "bad state format in response")
        elif echo._replace(opponent=HIDDEN) != self.state(question):
            return ClientReply(None, "ignoring un-requested response")
        else:
            rest = line[found.end() :]
        if not rest.startswith(":") or len(rest) == 1:
            return ClientReply(CALL, "bad action format in response, changed to call")
        action = _ACTION_OF_LETTER.get(rest[1].lower())
        if action is None or ACTIONS[action] not in self._legal[node]:
            return ClientReply(CALL, "invalid action, changed to call")
        return ClientReply(action)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return (*self.deck, "")  # so that HIDDEN has no name

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name.lower(): card for card, name in enumerate(self.deck)} | {"": HIDDEN}

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {betting: node for node, betting in enumerate(self.tree.betting)}

    @cached_property
    def _legal(self) -> list[str]:
        return [self.tree.points[node].legal for node in range(self.tree.decisions)]

    @cached_property
    def _showdown(self) -> list[bool]:
        return list(self.tree.showdown.tolist())

    @cached_property
    def _card_patterns(self) -> list[str]:
        boards = ["{2}" * count for count in self.tree.game.board_cards]
        return ["{0}|{1}" + "/".join(boards[: last + 1]) for last in self.tree.round.tolist()]


@cache
def notation(game: Game) -> Notation:
    return Notation(betting_tree(game))


def read_version(line: str) -> tuple[int, int] | None:
    """The major and minor version in a client's first line; None if it states none."""
    found = _VERSION.match(line)
    return (int(found[1]), int(found[2])) if found else None
