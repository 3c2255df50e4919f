"""A first bot. Try it: croupier match examples/rule_bot.py random"""


def act(view):
    rank = view.hole[0][0]
    if rank == "K" or any(card[0] == rank for card in view.board):
        return "r" if "r" in view.legal else "c"
    if rank == "J" and view.to_call:
        return {"f": 0.8, "c": 0.2}
    return "c"
