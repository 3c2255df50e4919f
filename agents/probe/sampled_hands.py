"""Made-up hands that take an agent through a sample of a large game, with its awkward corners.

As in `situations`, the betting is fixed beforehand, and each hand's decisions come in their order.
"""

import random
from collections.abc import Iterator
from itertools import zip_longest

from agents.probe.conversation import Conversation
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, NOBODY, RAISE
from protocol.wire.columns import Choices, Decisions, Sight, decisions_of, outcomes_of, spell_out

HANDS = 1000
_STYLES = ((1, 6, 3), (1, 3, 6), (1, 20, 2), (0, 1, 12))  # weights of fold, call and raise


def play_sampled_hands(
    agent: Conversation, game: Game, deadline: float
) -> Iterator[tuple[Decisions, Choices]]:
    """Each message's questions, and the agent's answers. No hand is begun after `deadline`."""
    dice = random.Random(0)
    for batch in agent.pace.batches(HANDS, agent.tables, deadline):
        hands = [_hand(game, hand, dice) for hand in batch]
        for turns in zip_longest(*(sights[:-1] for sights in hands)):
            asked = spell_out(game, decisions_of(game, [turn for turn in turns if turn]))
            yield asked, agent.ask(asked)
        agent.show(outcomes_of(game, [sights[-1] for sights in hands]))


def _hand(game: Game, number: int, dice: random.Random) -> list[Sight]:
    """The hand at each of the agent's turns, and then at its end."""
    cards, seat = dice.sample(range(game.cards), game.cards_dealt), number % game.players
    at, style, sights = Betting.start(game), dice.choice(_STYLES), list[Sight]()
    while at.actor != NOBODY:
        if at.actor == seat:
            sights.append(Sight(number, seat, at, cards))
        actions = [ACTIONS.index(letter) for letter in at.legal]
        (action,) = dice.choices(actions, [style[each] for each in actions])
        at = at.after(Move(action, _size(at, dice) if action == RAISE else 0))
    return [*sights, Sight(number, seat, at, cards)]


def _size(at: Betting, dice: random.Random) -> int:
    """The least, the pot, everything, any, or so much that only a short all-in can raise it."""
    least, most = at.raise_range
    pot_sized = max(at.stakes) + sum(at.stakes) + at.to_call
    nearly_all = most - dice.randint(1, 2 * at.game.big_blind)
    size = dice.choice(
        [least, least, pot_sized, pot_sized, most, dice.randint(least, most), nearly_all]
    )
    return min(max(size, least), most)
