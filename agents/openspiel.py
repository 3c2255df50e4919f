"""Strategies to and from OpenSpiel's `leduc_poker` and `kuhn_poker`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from protocol.errors import InputError
from protocol.rules.betting_tree import CALL, FOLD, RAISE, betting_tree
from protocol.rules.game import KUHN, LEDUC, Game
from protocol.rules.information_sets import NO_BOARD, information_sets
from protocol.strategies.strategy import Strategy

_GAMES = {"leduc_poker": LEDUC, "kuhn_poker": KUHN}


def from_openspiel(policy: Any, game: Any = None) -> Strategy:
    """The strategy that an OpenSpiel policy plays.

    `game` is an OpenSpiel game or its name. It is needed for a policy that does not know its own,
    as those from OpenSpiel's C++ solvers do not.
    """
    theirs = _load(game or getattr(policy, "game", None))
    ours, suited = _rules(theirs)
    rows = np.zeros(information_sets(ours, suited=suited).legal.shape)
    for state, row, actions in _decisions(theirs):
        for action, probability in policy.action_probabilities(state).items():
            if probability and action not in actions:
                raise InputError(f"The policy takes illegal action {action} at {state.history()}.")
            rows[row, actions.get(action, CALL)] += probability
    strategy = Strategy(ours, rows, suited=suited)
    return strategy.without_idle_suits()


def to_openspiel(strategy: Strategy, game: Any = None) -> Any:
    """An OpenSpiel `TabularPolicy` that plays a strategy, in `game` if one is given."""
    names = {rules: name for name, rules in _GAMES.items()}
    if strategy.game not in names:
        raise InputError(f"OpenSpiel's policies are for leduc and kuhn, not {strategy.game.name}.")
    theirs = _load(game or names[strategy.game])
    ours, suited = _rules(theirs)
    if ours != strategy.game or (strategy.suited and not suited):
        raise InputError(f"{theirs} cannot hold this strategy. Leave out the game.")
    from open_spiel.python.policy import TabularPolicy

    policy = TabularPolicy(theirs)
    rows = (strategy.with_suits() if suited else strategy).probabilities
    for state, row, actions in _decisions(theirs):
        probabilities = policy.policy_for_key(state.information_state_string())
        probabilities[:] = 0
        for action, ours_too in actions.items():
            if ours_too != CALL or action == CALL or ours == KUHN:  # not a mapped illegal action
                probabilities[action] = rows[row, ours_too] / rows[row].sum()
    return policy


def _load(game: Any) -> Any:
    try:
        import pyspiel
    except ImportError:
        raise InputError(
            "OpenSpiel is missing. In Croupier's clone, run: pip install '.[openspiel]'"
        ) from None
    if game is None:
        raise InputError("This policy does not know its game. Give it, as in game='leduc_poker'.")
    if not isinstance(game, str):
        return game
    if game.partition("(")[0] not in _GAMES:
        raise InputError(f"{game} is not a game that Croupier plays. Use {' or '.join(_GAMES)}.")
    return pyspiel.load_game(game)


def _rules(game: Any) -> tuple[Game, bool]:
    """Our game, and whether OpenSpiel's shows the suits."""
    options, rules = game.get_parameters(), _GAMES.get(game.get_type().short_name)
    if rules is None or game.num_players() != 2 or options.get("starting_player"):
        raise InputError(
            f"{game} is not a game that Croupier plays. Use leduc_poker or kuhn_poker, with two "
            "players and player 0 first."
        )
    return rules, not options.get("suit_isomorphism")


def _decisions(game: Any) -> Iterator[tuple[Any, int, dict[int, int]]]:
    """For each information set: a state in it, our row, and our action for each of theirs."""
    rules, suited = _rules(game)
    tree, infosets = betting_tree(rules), information_sets(rules, suited=suited)
    card_step = 1 if suited else rules.suits  # without suits, OpenSpiel deals ranks
    seen: set[int] = set()
    pending: list[tuple[Any, int, tuple[int, ...]]] = [(game.new_initial_state(), 0, ())]
    while pending:
        state, node, cards = pending.pop()
        if state.is_chance_node():
            dealt = state.legal_actions()
            pending += [(state.child(card), node, (*cards, card * card_step)) for card in dealt]
        elif not state.is_terminal():
            board = cards[2] if len(cards) > 2 else NO_BOARD
            row = int(infosets.row_of_cards[node, cards[state.current_player()], board])
            # Kuhn's two actions are to pass and to bet. Where Leduc allows all three, an illegal
            # one is a call.
            meant = (FOLD, RAISE) if rules == KUHN else (FOLD, CALL, RAISE)
            actions = {
                action: meant[action] if tree.legal[node, meant[action]] else CALL
                for action in state.legal_actions()
            }
            if row not in seen:
                seen.add(row)
                yield state, row, actions
            pending += [(state.child(a), tree.children[node, b], cards) for a, b in actions.items()]
