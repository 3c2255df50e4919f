"""The public betting tree: the one statement of the rules that dealer, agents and solvers read."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from protocol.arrays import BoolArray, IntArray
from protocol.rules.game import Game

ACTIONS = "fcr"
FOLD, CALL, RAISE = range(3)
NOBODY = -1


@dataclass(frozen=True, eq=False)
class BettingTree:
    """Every betting sequence of a game, as arrays indexed by node.

    Nodes below `decisions` are where someone acts, and the rest are endings. The root is node 0,
    and a child's number is always above its parent's.
    """

    game: Game
    decisions: int
    betting: tuple[str, ...]  # such as "rc/r"
    actor: IntArray  # the seat to act; NOBODY at an ending
    children: IntArray  # (nodes, 3): where each action leads; -1 if it is illegal
    round: IntArray  # from 0
    stakes: IntArray  # (nodes, 2): the chips that each seat has put in
    folder: IntArray  # the seat that has folded, or NOBODY
    board_shown: BoolArray  # whether the board card is face up

    def __len__(self) -> int:
        return len(self.betting)

    @cached_property
    def legal(self) -> BoolArray:
        """(nodes, 3): whether each action may be taken."""
        return np.asarray(self.children >= 0, dtype=np.bool_)

    @cached_property
    def pot(self) -> IntArray:
        return np.asarray(self.stakes.sum(axis=1))

    @cached_property
    def to_call(self) -> IntArray:
        """(nodes,): the chips that the seat to act owes. At a fold, those that it declined."""
        seat = np.where(self.actor == NOBODY, self.folder, self.actor)
        return np.asarray(self.stakes.max(axis=1) - self.stakes[np.arange(len(self)), seat])

    @cached_property
    def showdown(self) -> BoolArray:
        """(nodes,): whether the hand ends here with both hole cards face up."""
        return np.asarray((self.actor == NOBODY) & (self.folder == NOBODY))

    @cached_property
    def payoffs(self) -> IntArray:
        """(nodes, rank 0, rank 1, board rank): seat 0's winnings in chips; 0 before an ending.

        A game with no board card has one board rank, which pairs nobody.
        """
        ranks = np.arange(self.game.ranks)
        boards = ranks if self.game.has_board else np.array([-1])
        strength = ranks[:, None] + len(ranks) * (ranks[:, None] == boards)
        winner = np.sign(strength[:, None, :] - strength[None, :, :])
        payoffs = np.zeros((len(self), *winner.shape), dtype=np.int64)
        for node in range(self.decisions, len(self)):
            first, second = self.stakes[node]
            payoffs[node] = {NOBODY: winner * first, 0: -first, 1: second}[self.folder[node]]
        return payoffs

    def legal_actions(self, node: int) -> str:
        """The letters of the actions that may be taken, such as "cr"."""
        return "".join(
            letter for letter, legal in zip(ACTIONS, self.legal[node], strict=True) if legal
        )

    def action_words(self, node: int, action: int) -> tuple[str, str]:
        """An action's verb and its chips, such as ("raise", " 4") or ("check", "")."""
        owed = self.to_call[node]
        if action == RAISE:
            return "raise" if owed else "bet", f" {self.game.raise_sizes[self.round[node]]}"
        if action == CALL and owed:
            return "call", f" {owed}"
        return "fold" if action == FOLD else "check", ""

    def path_to(self, node: int) -> list[int]:
        """The nodes from the root to `node`, both included."""
        return [*self.path_to(self._parents[node]), node] if node else [0]

    @cached_property
    def _parents(self) -> dict[int, int]:
        return {child: node for node, row in enumerate(self.children.tolist()) for child in row}


@dataclass(frozen=True, slots=True)
class _BettingState:
    """A point in the betting, from which the rules give the next."""

    betting: str
    actor: int
    stakes: tuple[int, int]
    folder: int = NOBODY

    @property
    def round(self) -> int:
        return self.betting.count("/")

    def moves(self, game: Game) -> Iterator[tuple[int, "_BettingState"]]:
        """Each legal action, with the state that it leads to."""
        if self.actor == NOBODY:
            return
        this_round = self.betting.rpartition("/")[2]
        wager, other = max(self.stakes), 1 - self.actor

        if self.stakes[self.actor] < wager:
            yield FOLD, replace(self, betting=self.betting + "f", actor=NOBODY, folder=self.actor)

        if not this_round:
            yield CALL, _BettingState(self.betting + "c", other, self._staking(wager))
        elif self.round + 1 < game.rounds:
            opener = game.first_seats[self.round + 1]
            yield CALL, _BettingState(self.betting + "c/", opener, self._staking(wager))
        else:
            yield CALL, _BettingState(self.betting + "c", NOBODY, self._staking(wager))

        room = game.max_actions is None or len(this_round) + 2 <= game.max_actions
        if room and this_round.count("r") < game.max_raises[self.round]:
            raised = wager + game.raise_sizes[self.round]
            yield RAISE, _BettingState(self.betting + "r", other, self._staking(raised))

    def _staking(self, chips: int) -> tuple[int, int]:
        return (chips, self.stakes[1]) if self.actor == 0 else (self.stakes[0], chips)


@cache
def betting_tree(game: Game) -> BettingTree:
    """Compile a game's rules."""
    states = [_BettingState("", game.first_seats[0], game.blinds)]
    for state in states:  # breadth first: the list grows as it is read
        states.extend(child for _, child in state.moves(game))
    states.sort(key=lambda state: state.actor == NOBODY)

    numbers = {state: node for node, state in enumerate(states)}
    children = np.full((len(states), len(ACTIONS)), -1)
    for node, state in enumerate(states):
        for action, child in state.moves(game):
            children[node, action] = numbers[child]

    return BettingTree(
        game=game,
        decisions=sum(state.actor != NOBODY for state in states),
        betting=tuple(state.betting for state in states),
        actor=np.array([state.actor for state in states]),
        children=children,
        round=np.array([state.round for state in states]),
        stakes=np.array([state.stakes for state in states]),
        folder=np.array([state.folder for state in states]),
        board_shown=np.array([any(game.board_cards[: state.round + 1]) for state in states]),
    )
