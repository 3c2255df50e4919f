"""Hold'em between real processes, beside OpenSpiel and PokerKit in one process, as ratios.

The method is that of `dealer_speed`. Every player picks evenly among fold, call and raise, and in
no-limit among fold, call, a pot-sized raise and all-in.
"""

import random
import tempfile
import time
from functools import partial
from pathlib import Path

import pokerkit
import pyspiel
from dealer_speed import compare, over_pipes

from croupier import load_game

_DEAL = "numRounds=4,numSuits=4,numRanks=13,numHoleCards=2,numBoardCards=0 3 1 1"
_HEADS_UP = "numPlayers=2,firstPlayer=2 1 1 1"
_NO_LIMIT = "betting=nolimit,bettingAbstraction=fcpa"
OPENSPIEL = {
    "holdem-limit": f"{_HEADS_UP},betting=limit,blind=10 5,raiseSize=10 10 20 20,maxRaises=3 4 4 4",
    "holdem-nolimit": f"{_HEADS_UP},{_NO_LIMIT},blind=100 50,stack=20000 20000",
    "holdem-nolimit-6": (
        f"numPlayers=6,firstPlayer=3 1 1 1,{_NO_LIMIT},blind=50 100 0 0 0 0,"
        "stack=10000 10000 10000 10000 10000 10000"
    ),
}
POKERKIT = {
    "holdem-limit": pokerkit.FixedLimitTexasHoldem(
        tuple(pokerkit.Automation), True, 0, (5, 10), 10, 20
    ),
    "holdem-nolimit": pokerkit.NoLimitTexasHoldem(
        tuple(pokerkit.Automation), True, 0, (50, 100), 100
    ),
}
PLAIN_BOT = """
import random

def act(view):
    actions = list(view.legal)
    if view.min_raise < view.max_raise:
        actions[-1] = f"r{view.max_raise}"
        if (pot_sized := max(view.stakes) + view.pot + view.to_call) < view.max_raise:
            actions.append(f"r{pot_sized}")
    return random.choice(actions)
"""


def openspiel(name: str, hands: int = 100_000) -> float:
    game = pyspiel.load_game(f"universal_poker({_DEAL},{OPENSPIEL[name]})")
    bots = [pyspiel.make_uniform_random_bot(seat, seat) for seat in range(game.num_players())]
    began = time.perf_counter()
    for seed in range(hands):
        pyspiel.evaluate_bots(game.new_initial_state(), bots, seed)
    return hands / (time.perf_counter() - began)


def poker_kit(name: str, hands: int = 1500) -> float:
    game, began = load_game(name), time.perf_counter()
    rules = POKERKIT["holdem-nolimit" if game.no_limit else "holdem-limit"]
    for _ in range(hands):
        state = rules(game.stacks or 20_000, game.players)
        while state.status:
            actions = [state.check_or_call, *[state.fold] * bool(state.checking_or_calling_amount)]
            if most := state.max_completion_betting_or_raising_to_amount:
                sizes = {most, min(most, state.pot_completion_betting_or_raising_to_amount)}
                sizes = sizes if game.no_limit else {most}
                actions += [partial(state.complete_bet_or_raise_to, size) for size in sizes]
            random.choice(actions)()
    return hands / (time.perf_counter() - began)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (bot := Path(folder, "bot.py")).write_text(PLAIN_BOT)
        for game in POKERKIT:
            over_pipes("random", 1000, game)  # compile, or load the compiled code
            ours = partial(over_pipes, "random", 5_000_000, game)
            compare(f"{game}, `random`", ours, "OpenSpiel", partial(openspiel, game))
            ours = partial(over_pipes, bot, 500_000, game)
            compare(f"{game}, Python bots", ours, "PokerKit", partial(poker_kit, game))


if __name__ == "__main__":
    main()
