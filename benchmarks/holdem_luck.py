"""What luck correction does in hold'em, and what a memory can gain: for docs/statistics.md."""

import tempfile
from pathlib import Path

import numpy as np

import croupier

HANDS, SEEDS = 200_000, 20
GAMES = ("holdem-limit", "holdem-nolimit")
BY_STRENGTH = """
import numpy as np

def act_batch(views):
    strength, pot = views.strength(), views.pot + views.to_call
    raises = np.clip({raises}) * views.legal[:, 2]
    folds = (1 - raises) * (strength < views.to_call / pot + {margin}) * views.legal[:, 0]
    size = np.clip(views.stakes.max(axis=1) + {pots} * pot // 1, views.min_raise, views.max_raise)
    return np.column_stack([folds, 1 - raises - folds, raises]), size
"""
BOTS = {
    "loose": BY_STRENGTH.format(raises="3 * (strength - 0.5), 0.1, 0.9", margin=0, pots=0.4),
    "tight": BY_STRENGTH.format(raises="strength > 0.7, 0, 0.8", margin=0.25, pots=1),
    "adaptive": """
import numpy as np

tables, eagerness = 200, 0.5

def act_batch(views):
    raises = eagerness * views.legal[:, 2]
    return np.column_stack([0 * raises, 1 - raises, raises])

def observe_batch(results):
    global eagerness
    eagerness = 0.7 if results.chips.sum() > 0 else 0.1
""",
    "remembers": """
won = {}

def act(view):
    verdict = won.get((view.hole, view.board[:3]), 0)
    return "r" if verdict > 0 and "r" in view.legal else "c"

def observe(result):
    won[result.opponent_hole, result.board[:3]] = -result.chips

tables = 1000
""",
}


def deviations(loose: Path, other: Path | str, game: str) -> None:
    plain, duplicate = (
        croupier.play_match(loose, other, game=game, hands=HANDS, seed=1, duplicate=each)
        for each in (False, True)
    )
    figures = plain, plain.luck_corrected, duplicate, duplicate.luck_corrected
    widths = [each.ci95 / 1.96 * HANDS**0.5 / 1000 for each in figures]
    print(
        f"{game}, loose against {Path(other).stem}, in big blinds a hand: "
        f"plain {widths[0]:.2f}, corrected {widths[1]:.2f}; duplicate "
        f"{widths[2]:.2f}, corrected {widths[3]:.2f}, which is {widths[3] / widths[2]:.2f} of it"
    )


def six_seats(folder: str, game: str) -> None:
    """Six bots that bet by strength, each with habits of its own."""
    field = []
    for number in range(6):
        raises = f"4 * (strength - {0.5 + 0.05 * number}), {0.1 - 0.02 * number}, 0.9"
        habits = {"raises": raises, "margin": 0.1 + 0.04 * number, "pots": 0.4 + 0.12 * number}
        field.append(Path(folder, f"bot{number}.py"))
        field[-1].write_text(BY_STRENGTH.format(**habits))
    rows = croupier.play_match(*field, game=game, hands=HANDS, seed=1).standings
    ratios = [row.luck_corrected.ci95 / row.ci95 for row in rows]
    print(f"{game}: the corrected interval is {min(ratios):.2f} to {max(ratios):.2f} of the real")


def bias(bot: Path, game: str) -> None:
    terms = {"game": game, "hands": 10_000}
    matches = [croupier.play_match(bot, "random", seed=seed, **terms) for seed in range(SEEDS)]
    gaps = np.array([match.mbh - match.luck_corrected.mbh for match in matches])
    error = 2.09 * gaps.std(ddof=1) / SEEDS**0.5
    print(f"{game}, {bot.stem}: real less corrected is {gaps.mean():+.1f} ± {error:.1f} mb/h")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        loose, tight, adaptive, remembers = paths = [Path(folder, f"{name}.py") for name in BOTS]
        for path in paths:
            path.write_text(BOTS[path.stem])
        for game in GAMES:
            for other in (tight, "strength", "random"):
                deviations(loose, other, game)
            bias(loose, game)
            bias(adaptive, game)
            six_seats(folder, f"{game}-6")
            bias(adaptive, f"{game}-6")
        match = croupier.play_match(remembers, "call", game=GAMES[0], hands=20_000, seed=1)
        print(f"A memory: {match.mbh:+.0f} ± {match.ci95:.0f} mb/h")


if __name__ == "__main__":
    main()
