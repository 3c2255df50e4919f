"""A bot for limit and no-limit hold'em: it bets its good hands, and folds when the price is wrong.

Try it: croupier match examples/holdem_bot.py random --game holdem-nolimit
"""


def act(view):
    strength = view.strength()  # the share of the pot that it would win from a random hand
    if "r" in view.legal and strength > 0.65:
        pot_sized = max(view.stakes) + view.to_call + view.pot
        size = min(max(pot_sized, view.min_raise), view.max_raise)
        return {f"r{size}": 0.9, "c": 0.1}  # a limit game ignores the size
    price = view.to_call / (view.pot + view.to_call)
    return "f" if view.to_call and strength < price + 0.1 else "c"
