"""Seats an unchanged PyPokerEngine player at no-limit hold'em.

Run `pip install PyPokerEngine`. Put this file beside the player's, with three lines in mine.py:

    from fish_player import FishPlayer
    from pypokerengine_bot import Seated
    bot = Seated(FishPlayer())

Try it: croupier match mine.py:bot strength --game holdem-nolimit --hands 1000

PyPokerEngine replays each hand, so the player gets that engine's own messages. Three things differ
from a game there. The stacks are full again in each hand. Heads-up, the big blind acts first after
the flop. And the board that the engine runs out after the last fold is made up.
"""

import re

from pypokerengine.engine.action_checker import ActionChecker
from pypokerengine.engine.card import Card
from pypokerengine.engine.deck import Deck
from pypokerengine.engine.message_builder import MessageBuilder
from pypokerengine.engine.player import Player
from pypokerengine.engine.round_manager import RoundManager
from pypokerengine.engine.table import Table

EVERYONE = -1


class Seated:
    tables = 1  # and no more, since such a player follows one hand at a time

    def __init__(self, player):
        self.player = player
        self.game = None
        self.heard = 0  # of the messages of this hand

    def act(self, view):
        if self.game is None:
            self.sit_down(view)
        holes = [view.hole if seat == view.seat else () for seat in range(len(view.agents))]
        state = self.catch_up(view, holes)
        players = state["table"].seats.players
        earlier = view.stakes[view.seat] - players[view.seat].paid_sum()  # it counts by the round
        sizes = {"min": -1, "max": -1}
        if "r" in view.legal:
            sizes = {"min": view.min_raise - earlier, "max": view.max_raise - earlier}
        question = in_order(MessageBuilder.build_ask_message(view.seat, state))
        question["valid_actions"][2]["amount"] = sizes

        answer = self.player.respond_to_ask(question)
        action, amount = (answer, sizes["min"]) if isinstance(answer, str) else answer
        if action == "raise" and sizes["min"] <= amount <= sizes["max"] and amount > 0:
            return f"r{int(amount) + earlier}"
        if action == "call" or answer == "raise" or not view.to_call:
            return "c"
        return "f"  # which is also what that engine makes of an illegal raise

    def observe(self, result):
        if self.game:
            self.catch_up(result, result.holes)
        self.heard = 0

    def sit_down(self, view):
        if not view.game.no_limit:
            raise ValueError("A PyPokerEngine player needs a no-limit game.")
        self.game = view.game
        rules = {
            "initial_stack": self.game.stacks[view.seat],
            "max_round": 10**9,
            "small_blind_amount": self.game.big_blind // 2,
            "ante": 0,
            "blind_structure": {},
        }
        seats = new_table(self.game, view.agents, []).seats
        self.player.set_uuid(str(view.agents[view.seat]))
        self.player.receive_notification(
            MessageBuilder.build_game_start_message(rules, seats)["message"]
        )

    def catch_up(self, seen, holes):
        """Tell the player what is new in a view or a result. Returns the engine's state."""
        state, messages = replayed(self.game, seen, holes)
        news = [
            message
            for receiver, message in messages
            if message["type"] == "notification" and receiver in (EVERYONE, self.player.uuid)
        ]
        unheard, self.heard = news[self.heard :], len(news)
        for message in unheard:
            self.player.receive_notification(in_order(message))
        return state


def replayed(game, seen, holes):
    """The engine's state after the betting so far, and every message that it sent on the way."""
    known = [*(card for hole in holes for card in hole), *seen.board]
    spare = [card for card in game.deck if card not in known]
    dealt = [card for hole in holes for card in hole or (spare.pop(), spare.pop())]
    table = new_table(game, seen.agents, [*dealt, *seen.board, *spare[:5]])
    state, messages = RoundManager.start_new_round(seen.hand + 1, game.big_blind // 2, 0, table)
    for letter, total in re.findall(r"([fcr/])(\d*)", seen.betting):
        players = state["table"].seats.players
        if letter == "/":
            state["next_player"] = state["table"].next_ask_waiting_player_pos(-1)
            continue
        if letter == "r":
            actor = players[state["next_player"]]
            move = "raise", int(total) - actor.pay_info.amount + actor.paid_sum()
        else:
            move = ("fold", 0) if letter == "f" else ("call", ActionChecker.agree_amount(players))
        state, more = RoundManager.apply_action(state, *move)
        messages += more
    return state, messages


def new_table(game, agents, cards):
    numbers = [Card.from_str(card[::-1]).to_id() for card in cards]
    table = Table(cheat_deck=Deck(cheat=True, cheat_card_ids=numbers))
    for agent, stack in zip(agents, game.stacks, strict=True):
        table.seats.sitdown(Player(str(agent), stack, f"player {agent}"))
    table.set_blind_pos(game.blinds.index(game.big_blind // 2), game.blinds.index(game.big_blind))
    table.dealer_btn = len(agents) - 1
    return table


def in_order(envelope):
    """The message. The engine lists the small blind's actions first, which heads-up is wrong."""
    message = envelope["message"]
    state = message.get("round_state")
    if state and len(state["seats"]) == 2:
        for street, actions in state["action_histories"].items():
            for place in range(1, len(actions), 2) if street != "preflop" else ():
                actions[place - 1], actions[place] = actions[place], actions[place - 1]
    return message
