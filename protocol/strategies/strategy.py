"""A strategy is a function, and a table with every information set of both seats is one kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self, runtime_checkable

import msgspec
import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath
from protocol.notebook import html_table
from protocol.rules.betting import Betting
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD, InfoSets, information_sets
from protocol.rules.step import ACTIONS, CALL, RAISE
from protocol.strategies.policy_tree import PolicyTree
from protocol.strategies.probabilities import bad_rows, describe_row

_ROWS_SHOWN = 12  # in a notebook


@runtime_checkable
class StrategyFunction(Protocol):
    """All that a player, a best response or a report needs of a strategy, in a game of any size."""

    @property
    def game(self) -> Game: ...

    @property
    def suits_alike(self) -> bool:
        """Whether renaming the suits is known to change nothing."""

    def play(
        self, board: tuple[int, ...], points: Sequence[Betting], holes: IntArray
    ) -> FloatArray:
        """(points, 3, hands): the probabilities of fold, call and raise.

        `points` are decisions of one round, in which `board` is face up. `holes` is (hands, hole
        cards), and has none of the board's cards.
        """

    def play_sized(
        self, board: tuple[int, ...], point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        """(hands, 2 + sizes), the probabilities of fold, call and each raise at one decision; and
        (hands, sizes), what each raise goes to.
        """


def with_least_raise(
    strategy: StrategyFunction, board: tuple[int, ...], point: Betting, holes: IntArray
) -> tuple[FloatArray, IntArray]:
    """`play_sized` in a limit game, where a raise has one size."""
    shares = strategy.play(board, [point], holes)[0].T
    return shares, np.full((len(holes), 1), point.raise_range[0])


def draws_its_actions(strategy: StrategyFunction) -> bool:
    """Whether `play` gives one sample of a bot's actions, in place of their probabilities."""
    return bool(getattr(strategy, "draws", False))


class Size(msgspec.Struct, frozen=True):
    """The regret estimates that training held, as shares of the game's sequences."""

    mean: float
    last: float
    peak: float


class Provenance(msgspec.Struct, frozen=True, kw_only=True):
    """How a strategy was made."""

    algorithm: str
    iterations: int = 0
    settings: dict[str, str | int | float | bool | None] = {}
    seed: int | None = None
    size: Size | None = None


class CurvePoint(msgspec.Struct, frozen=True, array_like=True):
    """Where training stood after one iteration."""

    iteration: int
    exploitability_mbh: float  # of the average strategy
    size: float | None  # the regret estimates then held, as a share of the game's sequences


class Gain(msgspec.Struct, frozen=True, array_like=True):
    """What the strategy of one iteration wins from that of an earlier one."""

    iteration: int
    since: int
    mbh: float
    ci95: float


class Checkpoint(msgspec.Struct, frozen=True):
    """What it takes to carry on training."""

    iterations: int  # where the run was asked to stop; 0 if only its seconds were given
    target_mbh: float | None
    arrays: dict[str, bytes]  # the solver's vectors, as little-endian floats
    features: str = ""  # a digest of the values of a user's feature function
    checksum: int = 0
    seconds: tuple[float, float] | None = None  # those spent, and those asked for

    def check_features(self, digest: str) -> None:
        if self.features != digest:
            raise InputError(
                "Cannot resume: the feature function gives other values than it did. "
                "Give the earlier one, or train without --resume."
            )


class History(msgspec.Struct, frozen=True):
    """How training went. A dealer is sent all but the checkpoint, for its report."""

    curve: list[CurvePoint]
    splits: dict[str, float] = {}  # for each feature, the tree's splits on it in a mean iteration
    threshold: float | None = None  # the tree's last, which a given size moves
    checkpoint: Checkpoint | None = None
    gains: list[Gain] = []  # in place of the curve, in a game too large for an exact one


@dataclass(frozen=True, eq=False)
class Strategy:
    """How to play a game from either seat."""

    game: Game
    probabilities: FloatArray  # (information sets, 3): fold, call and raise
    provenance: Provenance | None = None
    suited: bool = False
    history: History | None = field(default=None, repr=False)
    tree: PolicyTree | None = field(default=None, repr=False)  # if the probabilities came from one

    def __post_init__(self) -> None:
        legal, rows = self.infosets.legal, self.probabilities
        if rows.shape != legal.shape:
            raise InputError(f"The probabilities have shape {rows.shape}, not {legal.shape}.")
        for (row, *_), problem, _ in bad_rows(rows, legal):
            key = self.infosets.keys[row]
            raise InputError(f"Information set {key} {problem}: {describe_row(rows[row])}.")

    def __repr__(self) -> str:
        made = f", by {self.provenance.algorithm}" if self.provenance else ""
        return f"<Strategy for {self.game.name}: {len(self.infosets):,} information sets{made}>"

    def _repr_html_(self) -> str:
        first = zip(self.infosets.keys[:_ROWS_SHOWN], self.probabilities, strict=False)
        rows = [(key, *(f"{share:.3f}" for share in row)) for key, row in first]
        caption = (
            repr(self)[1:-1] + "." + " to_dict() has them all." * (len(rows) < len(self.infosets))
        )
        return html_table([("Information set", "Fold", "Call", "Raise"), *rows], caption)

    @property
    def infosets(self) -> InfoSets:
        return information_sets(self.game, suited=self.suited)

    @property
    def suits_alike(self) -> bool:
        return not self.suited

    def play(
        self, board: tuple[int, ...], points: Sequence[Betting], holes: IntArray
    ) -> FloatArray:
        """(points, 3, hands): as `StrategyFunction.play`."""
        nodes = [[self.infosets.tree.node_of[point.text]] for point in points]
        rows = self.infosets.row_of_cards[nodes, holes[:, 0], board[0] if board else NO_BOARD]
        return self.probabilities[rows].transpose(0, 2, 1)

    def play_sized(
        self, board: tuple[int, ...], point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        """As `StrategyFunction.play_sized`."""
        return with_least_raise(self, board, point, holes)

    @classmethod
    def from_weights(cls, game: Game, weights: FloatArray, *, suited: bool = False) -> Self:
        """Play the legal actions in proportion to `weights`, and uniformly where they have none.

        `weights` has shape (information sets, 3), or (3,) to play alike everywhere.
        """
        legal = information_sets(game, suited=suited).legal
        weights = np.where(legal, weights, 0.0)
        weights = np.where(weights.any(axis=1, keepdims=True), weights, legal)
        return cls(game, weights / weights.sum(axis=1, keepdims=True), suited=suited)

    @classmethod
    def from_tree(cls, game: Game, tree: PolicyTree) -> Self:
        """Play as `tree` says."""
        return replace(cls.from_weights(game, tree.weights(game)), tree=tree)

    @classmethod
    def from_dict(
        cls, game: Game, table: Mapping[str, Mapping[str, float]], *, suited: bool = False
    ) -> Self:
        """The inverse of `to_dict`. An action that is left out is never taken."""
        keys = information_sets(game, suited=suited).keys
        known = set(keys)
        for key, row in table.items():
            if key not in known:
                hint = did_you_mean(key, keys)
                raise InputError(f"{key[:120]} is not an information set of {game.name}.{hint}")
            if unknown := row.keys() - set(ACTIONS):
                raise InputError(f"{key} has an action {min(unknown)[:40]!r}. Use f, c and r.")
        if missing := [key for key in keys if key not in table]:
            others = f", as are {len(missing) - 1} more" if len(missing) > 1 else ""
            raise InputError(f"Information set {missing[0]} is missing{others}.")
        rows = [[table[key].get(action, 0.0) for action in ACTIONS] for key in keys]
        return cls(game, np.array(rows, dtype=np.float64), suited=suited)

    def to_dict(self) -> dict[str, dict[str, float]]:
        """`{"K:rc/J:r": {"f": 0.0, "c": 0.9, "r": 0.1}, ...}`"""
        return {
            key: dict(zip(ACTIONS, row, strict=True))
            for key, row in zip(self.infosets.keys, self.probabilities.tolist(), strict=True)
        }

    def in_game(self, game: Game, source: StrPath = "This") -> Self:
        """This strategy for use in `game`, or an error that names its `source`.

        One that was made without the ACPC's limit on actions calls where it can no longer raise.
        """
        if game == self.game:
            return self
        check_game(self.game, game, source)
        kept = information_sets(game, suited=self.suited)
        row_of = {key: row for row, key in enumerate(self.infosets.keys)}
        rows = self.probabilities[[row_of[key] for key in kept.keys]]
        barred = ~kept.legal[:, RAISE]
        rows[barred, CALL] += rows[barred, RAISE]
        rows[barred, RAISE] = 0
        return type(self)(game, rows, self.provenance, self.suited)

    def with_suits(self) -> Self:
        """The same play, with a row for every information set that tells suits apart."""
        suited = information_sets(self.game, suited=True)
        rows = self.infosets.row_of_cards[suited.node, suited.hole, suited.board]
        return replace(self, probabilities=self.probabilities[rows], suited=True)

    def without_idle_suits(self) -> Self:
        """The same play with a row for each rank, if suits make no difference to it."""
        if not self.suited:
            return self
        suited, ranked = self.infosets, information_sets(self.game)
        rows = ranked.row_of_cards[suited.node, suited.hole, suited.board]
        merged = np.empty(ranked.legal.shape)
        merged[rows] = self.probabilities
        same = np.array_equal(merged[rows], self.probabilities)
        return replace(self, probabilities=merged, suited=False) if same else self


def check_game(made_for: Game, game: Game, source: StrPath = "This") -> None:
    """Refuse a strategy that cannot play `game`."""
    if made_for.players != game.players:
        raise InputError(
            f"{source} is a strategy for the {made_for.players} players of {made_for.name}, and "
            f"{game.name} has {game.players}. Enter a bot or a built-in player, or change --game."
        )
    if not game.admits(made_for):
        raise InputError(
            f"{source} is a strategy for {made_for.name}, but the game is {game.name}. "
            "Choose its game with --game."
        )
