"""Messages in words, for someone who is debugging an agent."""

from collections.abc import Iterator

import msgspec

from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.strategies.probabilities import describe_row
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
    tree, cards = betting_tree(game), (*game.deck, "-")
    match message:
        case Ask():
            for hand, node, hole, board in zip(*message.decisions(), strict=True):
                yield (
                    f"hand {hand}: node {node} {tree.betting[node]!r}, hole {cards[hole]}, "
                    f"board {cards[board]}, legal {tree.points[node].legal}"
                )
        case Answer():
            yield from message.actions or map(describe_row, message.rows())
        case ResultsMessage():
            rows = zip(*message.outcomes(), strict=True)
            for hand, node, seat, hole, board, opponent, chips in rows:
                yield (
                    f"hand {hand}: node {node} {tree.betting[node]!r}, seat {seat}, "
                    f"hole {cards[hole]}, board {cards[board]}, opponent {cards[opponent]}, "
                    f"{chips:+} chips"
                )
