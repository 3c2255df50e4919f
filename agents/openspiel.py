"""Strategies to and from OpenSpiel's Leduc, Kuhn and small `universal_poker` games."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from protocol.errors import InputError
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import KUHN, LEDUC, Game
from protocol.rules.game_file import parse_game
from protocol.rules.information_sets import NO_BOARD, information_sets
from protocol.rules.step import CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy
from protocol.strategies.text_rows import mapping_rows
from protocol.strategies.text_strategy import TextStrategy

_GAMES = {"leduc_poker": LEDUC, "kuhn_poker": KUHN, "python_kuhn_poker": KUHN}
_UNIVERSAL = "universal_poker"
_ACPC_SETTINGS = (
    "numPlayers numRounds blind raiseSize firstPlayer maxRaises numSuits numRanks numHoleCards "
    "numBoardCards"
)
_CHOICE = (
    "Use leduc_poker or kuhn_poker, with two players and player 0 first, or python_kuhn_poker, "
    "or a whole limit game of universal_poker with its usual bettingAbstraction, fcpa."
)


def from_openspiel(policy: Any, game: Any = None) -> Strategy:
    """The strategy that an OpenSpiel policy plays, or a dict of its information states.

    `game` is an OpenSpiel game or its name. It is needed for a policy that does not know its own,
    as those from OpenSpiel's C++ solvers do not.
    """
    game = game or getattr(policy, "game", None)
    if game is None and hasattr(policy, "policy_table"):
        policy = policy.policy_table()
    if isinstance(policy, Mapping):
        table = TextStrategy.of("The dict", mapping_rows(policy, "The dict"))
        return table.strategy(_rules(_load(game))[0] if game else None).without_idle_suits()
    theirs = _load(game)
    ours, suited = _rules(theirs)
    if not hasattr(policy, "action_probabilities"):
        raise InputError(
            f"A {type(policy).__name__} is not a policy. Give a dict, or something that has "
            "action_probabilities, such as a solver's average_policy()."
        )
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
    names = {LEDUC: "leduc_poker", KUHN: "kuhn_poker"}
    if not game and strategy.game not in names:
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
            if ours_too != CALL or action == CALL or _passes_or_bets(theirs):  # not mapped to it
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
    if (name := game.partition("(")[0]) not in (*_GAMES, _UNIVERSAL):
        raise InputError(f"{game} is not a game that Croupier plays. {_CHOICE}")
    if name == "python_kuhn_poker":
        import_module("open_spiel.python.games.kuhn_poker")  # which registers it
    try:
        return pyspiel.load_game(game)
    except pyspiel.SpielError as error:
        raise InputError(f"OpenSpiel cannot load {game}: {error}") from None


def _rules(game: Any) -> tuple[Game, bool]:
    """Our game, and whether OpenSpiel's shows the suits."""
    name, options = game.get_type().short_name, game.get_parameters()
    rules = _universal_rules(options) if name == _UNIVERSAL else _GAMES.get(name)
    if rules is None or game.num_players() != 2 or options.get("starting_player"):
        raise InputError(f"{game} is not a game that Croupier plays. {_CHOICE}")
    return rules, not options.get("suit_isomorphism")


def _universal_rules(options: dict[str, Any]) -> Game | None:
    """Its parameters are the lines of an ACPC game file, and some that cut the game down."""
    partial = any(map(options.get, ("potSize", "boardCards", "handReaches")))
    if partial or options.get("betting") != "limit" or options["bettingAbstraction"] != "fcpa":
        return None
    lines = (f"{key} = {options[key]}" for key in _ACPC_SETTINGS.split() if options[key] != "")
    return parse_game("\n".join(["limit", *lines]), _UNIVERSAL)


def _passes_or_bets(game: Any) -> bool:
    return bool(game.get_type().short_name.endswith("kuhn_poker"))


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
            meant = (FOLD, RAISE) if _passes_or_bets(game) else (FOLD, CALL, RAISE)
            actions = {
                action: meant[action] if tree.legal[node, meant[action]] else CALL
                for action in state.legal_actions()
            }
            if row not in seen:
                seen.add(row)
                yield state, row, actions
            pending += [(state.child(a), tree.children[node, b], cards) for a, b in actions.items()]
