"""Messages in words, for someone who is debugging an agent."""

from collections.abc import Iterator

import msgspec

from agents.players.view import Result, View, ViewMaker
from protocol.rules.game import Game
from protocol.wire.columns import AnyDecisions, AnyOutcomes, Decisions, Outcomes
from protocol.wire.messages import Answer, Ask, FromAgent, FromDealer, ResultsMessage, Start

_ROWS_SHOWN = 8


def describe(message: FromAgent | FromDealer, game: Game) -> str:
    """A line with the sender, the type and the plain fields, and then the first few rows."""
    fields = {
        name: value
        for name, value in msgspec.structs.asdict(message).items()
        if value not in (None, "", ()) and not isinstance(value, bytes) and name != "actions"
    }
    if isinstance(message, Start):
        fields |= {"game": game.name, "deck": " ".join(game.deck), "nodes": len(message.nodes)}
    sender = "dealer" if isinstance(message, FromDealer) else "agent"
    words = [f"{sender}: {message.__struct_config__.tag}"]
    words += [f"{name}={value!r}" for name, value in fields.items()]
    rows = list(_rows(message, game))
    if len(rows) > _ROWS_SHOWN:
        rows[_ROWS_SHOWN:] = [f"and {len(rows) - _ROWS_SHOWN:,} more"]
    return "\n    ".join([" ".join(words), *rows])


def _rows(message: FromAgent | FromDealer, game: Game) -> Iterator[str]:
    maker = ViewMaker(game)
    match message:
        case Ask():
            for at, view in enumerate(maker.views(asked := message.decisions())):
                sizes = f" to {view.min_raise}-{view.max_raise}" * (
                    game.no_limit and "r" in view.legal
                )
                yield f"{_hand(view, asked, at)}, legal {view.legal}{sizes}"
        case Answer() if message.actions and not message.raise_to:
            yield from message.actions
        case Answer():
            yield from map(message.choices().describe, range(message.rows))
        case ResultsMessage():
            for at, result in enumerate(maker.results(ended := message.outcomes())):
                opponent = "".join(result.opponent_hole) or "-"
                shown = f"seat {result.seat}, opponent {opponent}, {result.chips:+} chips"
                yield f"{_hand(result, ended, at)}, {shown}"


def _hand(hand: View | Result, columns: AnyDecisions | AnyOutcomes, row: int) -> str:
    node = "" if isinstance(columns, Decisions | Outcomes) else f"node {columns.node[row]} "
    cards = f"hole {''.join(hand.hole)}, board {''.join(hand.board) or '-'}"
    return f"hand {hand.hand}: {node}{hand.betting!r}, {cards}"
