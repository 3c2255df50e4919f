"""Local best response (Lisý and Bowling, 2017): a lower bound on exploitability in any game.

It plays hands against a strategy, and follows the opponent's range by Bayes' rule. At each turn it
takes the action that wins most if the hand is then checked down, counting the folds that a raise
would get. It sees no hidden card, so a best response wins at least as much as it does.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from numbers import Real

import numpy as np
from threadpoolctl import threadpool_limits

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.errors import InputError, check_whole
from protocol.files import StrPath
from protocol.notebook import shows_progress
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.jitted import sampled_edge
from protocol.rules.ranking import card_bits, card_set_of, hand_value
from protocol.rules.step import CALL, FOLD, NOBODY, RAISE
from protocol.strategies.strategy import StrategyFunction, draws_its_actions
from protocol.strategies.strategy_file import as_function
from protocol.text import OnProgress

_USUAL_HANDS, _USUAL_SECONDS, _FEWEST_HANDS = 20_000, 60.0, 100
_POT_SHARES = (0.5, 1.0, 2.0)  # no-limit raises, beside all in
_RUN_OUTS = 6_000  # for a decision, over all the hands of a range
_HANDS_GUESSED_AT = 300  # that stand for the range of a bot that draws its own actions
_DOUBT = 0.1  # the weight that a hand keeps if it was not seen to take the action


@dataclass(frozen=True, slots=True)
class LowerBound:
    """What local best response wins, and the half-width of its 95% interval."""

    mbh: float
    ci95: float
    hands: int


@shows_progress
def local_best_response(
    strategy: StrategyFunction | StrPath,
    *,
    hands: int | None = None,
    seed: int = 0,
    bet_sizes: Iterable[float] | None = None,
    on_progress: OnProgress | None = None,
) -> LowerBound:
    """A lower bound on a strategy's exploitability, in a game of any size.

    It plays `hands`, with the seats alternating. Unless given, that is 20,000 or a minute's worth.
    In no-limit it tries all in, and raises by each of `bet_sizes` times the pot. Those are
    0.5, 1 and 2 unless given.
    """
    from scipy.special import stdtrit

    against = as_function(strategy)
    against.game.require_heads_up("Local best response")
    most = _USUAL_HANDS if hands is None else check_whole("hands", hands, _FEWEST_HANDS)
    kind = _ResponseToDice if draws_its_actions(against) else _LocalResponse
    pot_shares = _POT_SHARES if bet_sizes is None else check_bet_sizes(bet_sizes, against.game)
    player = kind(against, check_whole("seed", seed, 0), pot_shares)
    pairs: list[FloatArray] = []
    began, share = time.monotonic(), 0.0
    with threadpool_limits(1):
        while share < 1 or 2 * len(pairs) < _FEWEST_HANDS:
            pairs.append((player.play(seat=0) + player.play(seat=1)) / 2)
            late = 0 if hands else (time.monotonic() - began) / _USUAL_SECONDS
            share = max(2 * len(pairs) / most, late)
            if on_progress:
                on_progress(min(share, 1), f"{2 * len(pairs):,} hands")

    # Luck has a mean of zero, so any multiple of it may be taken off. Each half of the hands says
    # how much to take off the other.
    table = np.array(pairs) * 1000 / against.game.big_blind
    halves = table[::2], table[1::2]
    shares = [np.linalg.lstsq(half[:, 1:], half[:, 0] - half[:, 0].mean())[0] for half in halves]
    won = np.concatenate(
        [h[:, 0] - h[:, 1:] @ s for h, s in zip(halves, shares[::-1], strict=True)]
    )
    ci95 = stdtrit(len(won) - 1, 0.975) * won.std(ddof=1) / np.sqrt(len(won))
    return LowerBound(float(won.mean()), float(ci95), 2 * len(pairs))


def check_bet_sizes(given: Iterable[object], game: Game) -> tuple[float, ...]:
    if not game.no_limit:
        raise InputError(f"--bet-sizes is for no-limit, and {game.name} has fixed bets. Drop it.")
    sizes = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    shares = []
    for size in sizes or [None]:
        if not (isinstance(size, Real) and 0 < float(size) < math.inf):
            raise InputError(
                f"--bet-sizes has {size!r}. Give shares of the pot above 0, such as 0.5,1,2."
            )
        shares.append(float(size))
    return tuple(shares)


class _LocalResponse:
    """A hand's *edge* is how much more often it wins a showdown than it loses one."""

    def __init__(self, against: StrategyFunction, seed: int, pot_shares: tuple[float, ...]) -> None:
        self._pot_shares = pot_shares
        self._against, self._game = against, (game := against.game)
        self._random, self._bits = np.random.default_rng(seed), card_bits(game)
        self._holes = np.array(list(combinations(range(game.cards), game.hole_cards)), np.int8)
        self._sets = np.bitwise_or.reduce(self._bits[self._holes], axis=1)
        self._answers = lru_cache(256)(self._ask)

    def play(self, seat: int) -> FloatArray:
        """One hand's chips, the luck of the opponent's actions, and that of each round's cards.

        The chips are a mean over the opponent's range, which is less noisy than their real hand.
        """
        game, size = self._game, self._game.hole_cards
        cards = self._random.permutation(game.cards)[: game.cards_dealt].tolist()
        own, theirs = card_set_of(game, cards[:size]), card_set_of(game, cards[size : 2 * size])
        real, likely = int(np.argmax(self._sets == theirs)), 1.0 * (self._sets & own == 0)
        point, luck = Betting.start(game), np.zeros(1 + game.rounds)
        edges: FloatArray = np.zeros(len(likely))
        number = -1
        while point.actor != NOBODY:
            likely /= likely.sum()
            if point.round != number:
                number, board = point.round, tuple(cards[2 * size :][: point.board_shown])
                expected = likely @ edges
                likely *= self._sets & card_set_of(game, board) == 0
                likely /= likely.sum()
                # The score has run-outs of its own: those that chose an action would flatter it.
                guide = self._edges(own, board, likely, _RUN_OUTS)
                edges = self._edges(own, board, likely, _RUN_OUTS // 4)
                luck[1 + number] = max(point.stakes) * (likely @ edges - expected)
            if point.actor == seat:
                point = point.after(self._choose(point, board, likely, guide))
                continue
            moves, chances = self._answers(board, point.text)
            taken = self._random.choice(len(moves), p=chances[:, real])
            weights, stakes = chances @ likely, [max(m.raise_to, *point.stakes) for m in moves]
            worth = np.array(stakes) * (chances @ (likely * edges))
            worth[0] = weights[0] * point.stakes[1 - seat]
            luck[0] += worth[taken] / weights[taken] - worth.sum()
            point, likely = point.after(moves[taken]), likely * chances[taken]

        chips = point.winnings_by((0, 0))[seat]
        if point.shows(seat):
            chips = min(point.stakes) * (likely @ edges) / likely.sum()
        return np.append(chips, luck)

    def _choose(
        self, point: Betting, board: tuple[int, ...], likely: FloatArray, edges: FloatArray
    ) -> Move:
        seat, stakes = point.actor, point.stakes
        called = min(stakes[seat] + point.to_call, stakes[1 - seat])
        worth = {Move(CALL): called * float(likely @ edges)}
        for raise_to in self._raises(point):
            after = point.after(Move(RAISE, raise_to))
            folds = likely * self._answers(board, after.text)[1][FOLD]
            matched = stakes[1 - seat] + after.to_call
            worth[Move(RAISE, raise_to)] = float(
                folds.sum() * stakes[1 - seat] + matched * ((likely - folds) @ edges)
            )
        if point.to_call:
            worth[Move(FOLD)] = -stakes[seat]
        return max(worth, key=worth.__getitem__)

    def _raises(self, point: Betting) -> list[int]:
        """In no-limit it waits for the last two rounds, or it would go all in on a slight edge."""
        least, most = point.raise_range
        if not most or (self._game.no_limit and point.round < self._game.rounds - 2):
            return []
        bet = max(point.stakes)
        wanted = (bet + int(min(share * 2 * bet, most)) for share in self._pot_shares)
        sizes = {min(max(size, least), most) for size in wanted}
        return sorted({*sizes, most})

    def _ask(self, board: tuple[int, ...], betting: str) -> tuple[list[Move], FloatArray]:
        """Fold, call and each raise that the opponent makes; and (moves, hands), their chances."""
        point = Betting.parse(self._game, betting)
        live = np.flatnonzero(self._sets & card_set_of(self._game, board) == 0)
        answers, raise_to = self._against.play_sized(board, point, self._holes[live])
        sizes, which = np.unique(raise_to, return_inverse=True)
        chances = np.zeros((RAISE + len(sizes), len(self._holes)))
        chances[:RAISE, live] = answers[:, :RAISE].T
        for column, size in enumerate(which.reshape(raise_to.shape).T, start=RAISE):
            chances[RAISE + size, live] += answers[:, column]
        chances /= np.maximum(chances.sum(axis=0), 1e-300)
        return [Move(FOLD), Move(CALL), *(Move(RAISE, size) for size in sizes.tolist())], chances

    def _edges(
        self, own: int, board: tuple[int, ...], likely: FloatArray, run_outs: int
    ) -> FloatArray:
        """Against each hand of the range."""
        missing = self._game.board_size - len(board)
        each = -(-run_outs // int(np.count_nonzero(likely)))
        dice = self._random.integers(2**64, size=len(likely), dtype=np.uint64)
        shown = card_set_of(self._game, board)
        return _edges(self._bits, own, shown, self._sets, likely, missing, each, dice)


class _ResponseToDice(_LocalResponse):
    """Against a bot that draws its own actions, so that each of its answers is only a sample.

    The samples guide the play, and their noise weakens the bound. It does not bias it, because the
    bot's real action is asked for apart, and the hand is scored against its real cards.
    """

    def __init__(self, against: StrategyFunction, seed: int, pot_shares: tuple[float, ...]) -> None:
        super().__init__(against, seed, pot_shares)
        self._every_hole, self._every_set = self._holes, self._sets

    def play(self, seat: int) -> FloatArray:
        game, size = self._game, self._game.hole_cards
        cards = self._random.permutation(game.cards)[: game.cards_dealt].tolist()
        own, theirs = card_set_of(game, cards[:size]), card_set_of(game, cards[size : 2 * size])
        real = np.flatnonzero(self._every_set == theirs)
        guessed = self._random.permutation(len(self._every_set))[:_HANDS_GUESSED_AT]
        likely = 1.0 * (self._every_set[guessed] & own == 0)
        point, luck = Betting.start(game), np.zeros(1 + game.rounds)
        number, edge = -1, 0.0
        while point.actor != NOBODY:
            if point.round != number:
                number, board = point.round, tuple(cards[2 * size :][: point.board_shown])
                self._look_at(real)
                expected, edge = edge, self._edges(own, board, np.ones(1), _RUN_OUTS // 20)[0]
                luck[1 + number] = max(point.stakes) * (edge - expected)
                self._look_at(guessed)
                likely *= self._sets & card_set_of(game, board) == 0
                guide = self._edges(own, board, likely, _RUN_OUTS)
            if point.actor == seat:
                point = point.after(self._choose(point, board, likely / likely.sum(), guide))
                continue
            self._look_at(real)
            moves, chances = self._ask(board, point.text)
            move = moves[self._random.choice(len(moves), p=chances[:, 0])]
            self._look_at(guessed)
            moves, chances = self._ask(board, point.text)
            alike = chances[[each.action == move.action for each in moves]].sum(axis=0)
            point, likely = point.after(move), likely * (_DOUBT + (1 - _DOUBT) * alike)

        chips = min(point.stakes) * edge if point.shows(seat) else point.winnings_by((0, 0))[seat]
        return np.append(chips, luck)

    def _look_at(self, hands: IntArray) -> None:
        """Let these hands be the range that the other methods work on."""
        self._holes, self._sets = self._every_hole[hands], self._every_set[hands]
        self._answers.cache_clear()


@kernel
def _edges(
    bits: IntArray,
    own: int,
    board: int,
    holes: IntArray,
    likely: FloatArray,
    missing: int,
    run_outs: int,
    dice: IntArray,
) -> FloatArray:
    edges, deck, value = np.zeros(len(holes)), np.empty_like(bits), hand_value(own | board)
    for hand, hole in enumerate(holes):
        if likely[hand] > 0 and missing:
            edges[hand] = sampled_edge(
                bits, deck, own, hole, board, (0, missing), run_outs, dice[hand]
            )
        elif likely[hand] > 0:
            edges[hand] = np.sign(value - hand_value(hole | board))
    return edges
