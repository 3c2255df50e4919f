"""Cards and betting, spelled out so that a page can show any game without knowing its rules."""

from itertools import accumulate
from typing import Self

import msgspec

from dealer.records.archive import RecordedBlock
from dealer.records.hands import round_names
from dealer.records.schema import MatchRecord
from dealer.stats.results import whole_if_so
from dealer.table.endings import betting_of
from protocol.rules.betting import Betting, Move
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS

_FACE_DOWN = -1


class BettingPoint(msgspec.Struct, array_like=True):
    """A point in the betting, and the move that led to it from the point `before`."""

    before: int  # −1 at the start
    verb: str  # such as "raise"
    amount: str  # such as " to 450"
    stakes: list[int]
    round: int
    actor: int  # −1 once the hand is over
    choices: str  # the verbs for fold, call and raise, where they are legal: ",check,bet"


class ExampleHand(msgspec.Struct, array_like=True):
    """A hand to step through. Its agents, holes and chips are by seat."""

    number: int
    agents: tuple[str, ...]
    holes: list[list[int]]
    board: list[int]  # as far as it was shown
    ending: int
    chips: list[int | float]


class Rules(msgspec.Struct, kw_only=True, dict=True):
    """What a page knows of its game. `points` grows by each hand that the page is given."""

    big_blind: int
    stacks: tuple[int, ...] | None
    no_limit: bool
    ranks: str
    deck: tuple[str, ...]
    hole_cards: int
    boards: list[int]  # the cards that are face up in each round
    rounds: list[str]
    seats: list[str]
    points: list[BettingPoint]  # in a small game, the nodes of its tree

    def __post_init__(self) -> None:
        self._numbers: dict[str, int] = {}

    @classmethod
    def of(cls, game: Game) -> Self:
        rules = cls(
            big_blind=game.big_blind,
            stacks=game.stacks,
            no_limit=game.no_limit,
            ranks=game.rank_names,
            deck=game.deck,
            hole_cards=game.hole_cards,
            boards=[*accumulate(game.board_cards)],
            rounds=round_names(game),
            seats=_seat_names(game),
            points=[],
        )
        if game.small:
            tree = betting_tree(game)
            befores = {child: node for node, row in enumerate(tree.children) for child in row}
            for node, point in enumerate(tree.points):
                rules._add(tree.points[befores[node]] if node else None, point)
        return rules

    def hand(
        self,
        game: Game,
        match: MatchRecord,
        block: RecordedBlock,
        row: int,
        seen_by: str | None = None,
    ) -> ExampleHand:
        """One of a match's hands: with every hole card, or only those that one agent saw."""
        end, cards = betting_of(game, block.endings[row]), block.deal.cards[row].tolist()
        size, agents = game.hole_cards, block.names(match, row)
        holes = [
            cards[seat * size :][:size]
            if seen_by in (None, name) or end.shows(seat)
            else [_FACE_DOWN] * size
            for seat, name in enumerate(agents)
        ]
        return ExampleHand(
            block.deal.first_hand + row,
            agents,
            holes,
            cards[game.players * size :][: end.board_shown],
            self.number(end),
            [*map(whole_if_so, block.chips[row])],
        )

    def number(self, end: Betting) -> int:
        """Its place in `points`, to which it is added if it is new."""
        if end.text not in self._numbers:
            before = None
            for point in Betting.path(end.game, end.text):
                if point.text not in self._numbers:
                    self._add(before, point)
                before = point
        return self._numbers[end.text]

    def _add(self, before: Betting | None, point: Betting) -> None:
        choices = (
            point.words(Move(action))[0] * (letter in point.legal)
            for action, letter in enumerate(ACTIONS)
        )
        self._numbers[point.text] = len(self.points)
        self.points.append(
            BettingPoint(
                self._numbers[before.text] if before else -1,
                *(before.words(before.move_to(point)) if before else ("", "")),
                point.stakes,
                point.round,
                point.actor,
                ",".join(choices),
            )
        )


def _seat_names(game: Game) -> list[str]:
    """By its blind where it has one of two, and else by its number."""
    names = [f"Seat {seat}" for seat in range(game.players)]
    if game.players == 2:
        names = ["First seat", "Second seat"]
    blinds = sorted(filter(None, game.blinds))
    if len(blinds) == len(set(blinds)) == 2:
        names[game.blinds.index(blinds[0])] = "Small blind"
        names[game.blinds.index(blinds[1])] = "Big blind"
        if not game.blinds[last := game.first_seats[-1] - 1]:
            names[last] = "Button"
    return names
