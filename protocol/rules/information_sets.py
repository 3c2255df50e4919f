"""Information sets: what a player can tell apart when it is their turn."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from protocol.arrays import BoolArray, IntArray
from protocol.rules.betting_tree import BettingTree, betting_tree
from protocol.rules.game import Game

NO_BOARD = -1


@dataclass(frozen=True, eq=False)
class InfoSets:
    """A game's information sets, as arrays in the order of a strategy's rows.

    Suits never decide a hand, so a player normally sees only a card's rank. `suited` sets tell
    every card apart. A *face* is what is seen of a card: its rank, or the card itself.
    """

    tree: BettingTree
    suited: bool
    node: IntArray
    hole: IntArray  # the face of the player's card
    board: IntArray  # the face of the board card, or NO_BOARD while it is hidden

    def __len__(self) -> int:
        return len(self.node)

    @cached_property
    def faces(self) -> tuple[str, ...]:
        """The name of each face."""
        return self.tree.game.deck if self.suited else tuple(self.tree.game.rank_names)

    @cached_property
    def seat(self) -> IntArray:
        return self.tree.actor[self.node]

    @cached_property
    def legal(self) -> BoolArray:
        """(information sets, 3): whether each action may be taken. Each true one is a sequence."""
        return self.tree.legal[self.node]

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """Names such as `K:rc/J:r`: for each round, the cards that it showed and its betting."""
        return tuple(map(self._key, self.node.tolist(), self.hole.tolist(), self.board.tolist()))

    @cached_property
    def row_of_cards(self) -> IntArray:
        """(decision nodes, hole card, board card + 1): the row that a player is in; -1 if none.

        Indexed by real cards, whatever the faces. While the board is hidden, every index on the
        last axis gives the same row, so NO_BOARD works there too.
        """
        game, faces = self.tree.game, len(self.faces)
        rows = np.full((self.tree.decisions, faces, faces + 1), -1, dtype=np.int32)
        rows[self.node, self.hole, self.board] = np.arange(len(self))
        hidden = ~self.tree.board_shown[: self.tree.decisions]
        rows[hidden] = rows[hidden][:, :, NO_BOARD:]
        face = np.arange(game.cards) // (game.cards // faces)
        return np.ascontiguousarray(rows[:, face][:, :, np.append(face, NO_BOARD)])

    def _key(self, node: int, hole: int, board: int) -> str:
        rounds = self.tree.betting[node].split("/")
        dealt = zip(self.tree.game.board_cards, rounds, strict=False)
        return self.faces[hole] + "/".join(
            f"{self.faces[board] if shows_board else ''}:{betting}"
            for shows_board, betting in dealt
        )


def information_sets(game: Game, *, suited: bool = False) -> InfoSets:
    """Every decision that a player can face: 288 in Leduc, or 936 if suits are told apart."""
    return _information_sets(game, suited)


@cache
def _information_sets(game: Game, suited: bool) -> InfoSets:
    game.require_small("A table of probabilities")
    tree = betting_tree(game)
    faces = range(game.cards if suited else game.ranks)
    face_repeats = not suited and game.suits > 1
    rows = [
        (node, hole, board)
        for node in range(tree.decisions)
        for board, hole in product(faces if tree.board_shown[node] else [NO_BOARD], faces)
        if hole != board or face_repeats
    ]
    node, hole, board = np.ascontiguousarray(np.array(rows).T)
    return InfoSets(tree, suited, node, hole, board)
