"""How strong and how fast `trained` is. Give a no-limit strategy file to measure that instead."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from dealer_speed import compare

import croupier

NO_LIMIT = "holdem-nolimit"
GAMES = (NO_LIMIT, "holdem-limit", "flop-holdem")
BOTS = {
    "tight": """
def act(view):
    if view.strength() > 0.85 and "r" in view.legal:
        return "r"
    return "f" if view.strength() < 0.7 and "f" in view.legal else "c"
""",
    "wild": """
def act(view):
    if "r" not in view.legal:
        return "c"
    overbet = min(view.max_raise, max(view.min_raise, 3 * view.pot))
    return {"c": 0.2, f"r{overbet}" if view.game.no_limit else "r": 0.8}
""",
}


def wins(agent: str, opponent: str | Path, game: str, hands: int) -> None:
    won = croupier.play_match(agent, opponent, game=game, hands=hands, seed=1).luck_corrected
    print(f"{game}, against {Path(opponent).stem}: {won.mbh:+,.0f} ± {won.ci95:.0f}", flush=True)


def no_limit_strength(agent: str) -> None:
    wins(agent, "strength", NO_LIMIT, 400_000)
    for opponent in ("random", "call", "all-in"):
        wins(agent, opponent, NO_LIMIT, 100_000)
    strategy = croupier.strategy_of(agent, NO_LIMIT)
    for sizes in ((0.5, 1, 2), (0.15, 0.45, 1.3, 4)):
        bound = croupier.local_best_response(strategy, hands=8000, seed=1, bet_sizes=sizes)
        print(f"Local best response, {sizes}: {bound.mbh:+,.0f} ± {bound.ci95:.0f}", flush=True)


def against_extremes() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, source in BOTS.items():
            (bot := Path(folder, f"{name}.py")).write_text(source)
            for game in GAMES:
                wins("trained", bot, game, 40_000)


def rate(first: str | Path, second: str, game: str, hands: int) -> float:
    began = time.perf_counter()
    croupier.play_match(first, second, game=game, hands=hands)
    return hands / (time.perf_counter() - began)


def speed() -> None:
    """In limit, beside a model of version 1 of the features, whose speed needs no training."""
    ours = partial(rate, "trained", "strength", NO_LIMIT, 200_000)
    by_rule = partial(rate, "strength", "random", NO_LIMIT, 400_000)
    compare(NO_LIMIT, ours, "`strength` against `random`", by_rule)
    with tempfile.TemporaryDirectory() as folder:
        for game, hands in (("holdem-limit", 1_500), ("flop-holdem", 8_000)):
            file = Path(folder, f"{game}.strategy")
            croupier.train("rcfr+", game, iterations=200, out=file)
            ours = partial(rate, "trained", "strength", game, 200_000)
            compare(game, ours, "version 1", partial(rate, file, "strength", game, hands))


def main() -> None:
    no_limit_strength("trained")
    for game in GAMES[1:]:
        wins("trained", "strength", game, 200_000)
    against_extremes()
    speed()


if __name__ == "__main__":
    no_limit_strength(sys.argv[1]) if sys.argv[1:] else main()
