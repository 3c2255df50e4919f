"""What a report says of an agent whose strategy is known."""

from collections import Counter

import msgspec

from dealer.report.leaks import Leak, leaks
from protocol.strategies.strategy import CurvePoint, History, Provenance, Strategy
from training.exact.exploitability import exploitability
from training.exact.sequence_form import sequence_form

_HARDLY_EVER = 0.001
_MOST_POINTS, _MOST_FEATURES = 500, 32
_MOST_ROWS = 4000  # Leduc has 288, and 936 with suits told apart


class Decision(msgspec.Struct, array_like=True):
    """An information set, and how it is played."""

    node: int
    hole: int
    board: int
    play: list[float]
    reached: bool  # whether the strategy's own earlier actions lead here more than hardly ever


class Profile(msgspec.Struct, kw_only=True):
    name: str
    exploitability_mbh: float
    provenance: Provenance | None
    faces: tuple[str, ...]
    decisions: list[Decision]
    abridged: bool  # whether later decisions are left out, as they are in a large game
    leaks: list[tuple[Decision, Leak]]
    curve: list[CurvePoint]
    splits: dict[str, float]


def profile(name: str, strategy: Strategy) -> Profile:
    infosets, form = strategy.infosets, sequence_form(strategy.game, strategy.suited)
    reached = form.plan(strategy.probabilities)[form.parent] > _HARDLY_EVER
    columns = (
        infosets.node,
        infosets.hole,
        infosets.board,
        strategy.probabilities.round(4),
        reached,
    )

    def decision(row: int) -> Decision:
        return Decision(*(column[row].tolist() for column in columns))

    history = strategy.history or History([])
    return Profile(
        name=name,
        exploitability_mbh=exploitability(strategy),
        provenance=strategy.provenance,
        faces=infosets.faces,
        decisions=[decision(row) for row in range(min(len(infosets), _MOST_ROWS))],
        abridged=len(infosets) > _MOST_ROWS,
        leaks=[(decision(leak.row), leak) for leak in leaks(strategy)],
        curve=history.curve[:: -(len(history.curve) // _MOST_POINTS + 1)][::-1],
        splits=dict(Counter(history.splits).most_common(_MOST_FEATURES)),
    )
