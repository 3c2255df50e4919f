"""One round of no-limit betting, grown afresh for each iteration with sizes that are drawn."""

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import interruptible, kernel
from protocol.rules.game import Game
from protocol.rules.step import ACTOR, FOLDED, NOBODY, RAISE, RAISES, ROUND, STAKES
from protocol.strategies.models.betting_features import (
    SIZES,
    SLOTS,
    Offers,
    advance,
    betting_feature_count,
    describe_betting,
    offer,
    rules_and_first_line,
    usual_shares,
)
from training.cfr.forms.form import RoundBetting
from training.exact.round_walk import RoundWalk

_MOST_RAISES = 8  # in a round, after which only all in is offered
_USUAL_RAISES = 2  # in a round; one more in the first
_GOES_ON = 0.3  # the chance that a raise beyond those is offered
_SPREADS = np.array([0, 0, 0, 0.4, 0.4, 0.4, 0.4, 0.4, 0.8, 1.3])  # of a size's logarithm

# At most: two openings, each with a war of raises from each size, and all in at every turn of it
_MOST_DECISIONS = 2 * (2 + 2 * SIZES * _MOST_RAISES)
_MOST_POINTS = SLOTS * _MOST_DECISIONS


def grow_round(
    game: Game, number: int, lines: IntArray, random: np.random.Generator | None
) -> RoundBetting:
    """The betting after some lines of `betting_features`. With no `random`, the sizes are usual."""
    rules, _ = rules_and_first_line(game)
    room = _MOST_DECISIONS * len(lines)
    features = np.empty((room, betting_feature_count(number)), np.float32)
    with interruptible():
        points, rows, offered, is_decision = _grow(rules, lines, random, features)
    nodes, exits = np.flatnonzero(is_decision), np.flatnonzero(~is_decision)
    decision, slot = offered.nonzero()
    rows %= len(slot) + 2 * len(lines)
    actors = points[nodes, ACTOR]
    stakes = points[:, STAKES : STAKES + 2] / game.big_blind
    matched = stakes.min(axis=1)
    folders = points[exits, FOLDED]  # a bit for each seat
    walk = RoundWalk(
        nodes=nodes,
        sequences=slot.copy(),
        starts=np.append(0, offered.sum(axis=1).cumsum()),
        own=rows[nodes, actors],
        other=rows[nodes, 1 - actors],
        exits=exits,
        exit_rows=rows[exits],
        fold_winnings=_SEAT_0_WINS[folders] * matched[exits],
        stakes=(folders == 0) * matched[exits],
        pots=2 * np.minimum(stakes[nodes].max(axis=1), game.most_at_stake / game.big_blind),
    )
    onward = np.flatnonzero(points[exits, ACTOR] != NOBODY)
    return RoundBetting(
        walk=walk,
        sequences=Offers(features[: len(nodes)], decision, slot),
        stakes=matched[: len(lines)].astype(np.float32),
        onward=onward,
        next_lines=points[exits[onward]],
    )


_SEAT_0_WINS = np.array([0.0, -1.0, 1.0])  # by who has folded


@kernel
def _grow(
    rules: IntArray, lines: IntArray, random: np.random.Generator | None, features: FloatArray
) -> tuple[IntArray, IntArray, BoolArray, BoolArray]:
    """Every point of the round, parents first, and each decision's `features`.

    Returns the points as lines; (points, 2), each seat's last sequence, counted from the end if it
    was before this round; (decisions, slots), what is offered; and which points are decisions.
    """
    points = np.empty((_MOST_POINTS * len(lines), lines.shape[1]), np.int64)
    rows = np.empty((len(points), 2), np.int64)
    is_decision = np.empty(len(points), np.bool_)
    offered = np.empty((len(features), SLOTS), np.bool_)
    shares, raise_to = np.empty(SIZES), np.empty(SLOTS - RAISE, np.int64)
    for line in range(len(lines)):
        points[line] = lines[line]
        for seat in range(2):
            rows[line, seat] = 2 * (line - len(lines)) + seat
    at, count, decisions = 0, len(lines), 0
    while at < count:
        point = points[at]
        is_decision[at] = point[ACTOR] != NOBODY and point[ROUND] == lines[0, ROUND]
        if is_decision[at]:
            usual_shares(point, shares)
            if random is not None:
                _vary(point, shares, random)
            if point[RAISES] >= _MOST_RAISES:
                shares[:] = 0
            offer(rules, point, shares, offered[decisions], raise_to)
            describe_betting(rules, point, offered[decisions], raise_to, features[decisions])
            for slot in range(SLOTS):
                if offered[decisions, slot]:
                    for place in range(len(point)):
                        points[count, place] = point[place]
                    advance(rules, points[count], min(slot, RAISE), raise_to[max(slot - RAISE, 0)])
                    rows[count, point[ACTOR]] = count - len(lines)
                    rows[count, 1 - point[ACTOR]] = rows[at, 1 - point[ACTOR]]
                    count += 1
            decisions += 1
        at += 1
    return points[:count], rows[:count], offered[:decisions], is_decision[:count]


@kernel
def _vary(point: IntArray, shares: FloatArray, random: np.random.Generator) -> None:
    """Draw the sizes around the usual ones. A long war of raises is mostly cut short, for speed."""
    is_long = point[RAISES] >= _USUAL_RAISES + (point[ROUND] == 0)
    if is_long and random.random() > _GOES_ON:
        shares[:] = 0
    for size in range(SIZES):
        if shares[size]:
            spread = _SPREADS[int(random.random() * len(_SPREADS))]
            shares[size] *= np.exp(spread * random.standard_normal())
