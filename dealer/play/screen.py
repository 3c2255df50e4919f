"""What the person sees and types. The play goes to standard error, to leave room for --json."""

import sys
from collections.abc import Iterable

from rich.text import Text

from dealer.report.terminal import console
from dealer.stats.results import Estimate, MatchResult
from dealer.stats.standings import FEWEST_HANDS
from protocol.rules.betting import Move
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.text import printable
from protocol.wire.messages import Outcomes

YOU = "you"
_SUITS = {"c": "♣", "d": "♦", "h": "♥", "s": "♠"}
_WORDS = {
    **dict.fromkeys(("f", "fold"), FOLD),
    **dict.fromkeys(("c", "k", "call", "check"), CALL),
    **dict.fromkeys(("r", "b", "raise", "bet"), RAISE),
}


class Screen:
    """Tells the story of each hand, with only the cards that a player at the table would see."""

    def __init__(self, game: Game, opponent: str) -> None:
        self._game, self._tree, self._opponent = game, betting_tree(game), opponent
        self._console = console(stderr=True)
        self._seat, self._hole, self._board = 0, Text(), Text()
        ranks = " < ".join(game.rank_names) + " < a pair with the board" * game.has_board
        self._say(f"You play {game.name} against {opponent}. {ranks}.")
        self._say("Type a letter and Enter. q leaves the table.")

    def deal(self, number: int, seat: int, hole: int, board: int) -> None:
        self._seat, self._hole, self._board = seat, self._card(hole), self._card(board)
        order = "first" if self._tree.actor[0] == seat else "second"
        self._say("\n", (f"Hand {number + 1}", "bold"), f"  You act {order}, with ", self._hole)

    def ask(self, node: int) -> int:
        """The person's action. Raises EOFError if they leave."""
        legal = [action for action in range(len(ACTIONS)) if self._tree.legal[node, action]]
        board = Text.assemble(" on ", self._board) if self._tree.board_shown[node] else ""
        prompt = Text.assemble("  ", self._hole, board, f"  pot {self._tree.pot[node]}  ")
        for action in legal:
            prompt.append(f" [{ACTIONS[action]}]", "bold cyan")
            prompt.append(" " + "".join(self._tree.points[node].words(Move(action))))
        while True:
            self._console.print(prompt + " > ", end="", soft_wrap=True)
            word = self._read().strip().lstrip("\ufeff").lower()
            if word in ("q", "quit", "exit"):
                raise EOFError
            if _WORDS.get(word) in legal:
                return _WORDS[word]
            self._say(f"  Type {', '.join(ACTIONS[action] for action in legal)}, or q to leave.")

    def act(self, node: int, child: int) -> None:
        tree = self._tree
        verb, amount = tree.points[node].words(tree.points[node].move_to(tree.points[child]))
        who = f"You {verb}" if tree.actor[node] == self._seat else f"{self._opponent} {verb}s"
        self._say(f"  {who}{amount}.")
        if tree.board_shown[child] and not tree.board_shown[node]:
            self._say("  The board is ", self._board)

    def finish(self, outcome: Outcomes, total: int) -> None:
        chips, shown = int(outcome.chips[0]), int(outcome.opponent[0])
        if shown >= 0:
            self._say(f"  {self._opponent} shows ", self._card(shown))
        verdict = f"You {'win' if chips > 0 else 'lose'} {abs(chips)}." if chips else "A split pot."
        self._say("  ", (verdict, "bold"), (f" In all: {total:+}", "dim"))

    def warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            self._say((printable(note), "yellow"))

    def _read(self) -> str:
        """A line. Where no terminal has ended the prompt's line, we do."""
        echoed = False
        try:
            line = input()
            echoed = sys.stdin.isatty()
        except UnicodeDecodeError:
            line = ""
        finally:
            if not echoed:
                self._say()
        return line

    def _card(self, card: int) -> Text:
        name = self._game.deck[card]
        rank, suit = name[0], name[1]
        face = rank + _SUITS[suit] if self._console.encoding.startswith("utf") else name
        return Text(f"[{face}]", f"{'red' if suit in 'dh' else 'black'} on bright_white")

    def _say(self, *parts: str | Text | tuple[str, str]) -> None:
        self._console.print(Text.assemble(*parts), soft_wrap=True)


def summary(result: MatchResult) -> str:
    """How the person did."""
    opponent = result.agents[1]
    if not result.hands:
        return "No hand was finished."
    count = f"{result.hands:,} hand{'s' * (result.hands > 1)}"
    lines = [f"You against {opponent}: {result.chips:+,} chips in {count}, seed {result.seed}", ""]
    real = Estimate(result.mbh, result.ci95)
    for label, figure in (("Real", real), ("Luck-corrected", result.luck_corrected or real)):
        width = "" if figure.ci95 is None else f" ± {figure.ci95:.0f}"
        lines.append(f"  {label:<14}{figure.mbh:+z8.0f}{width} mb/h")
    if result.forfeited:
        verdict = f"{opponent} forfeited."
    elif result.winner:
        better = "You are" if result.winner == YOU else f"{opponent} is"
        verdict = f"{better} better, with 95% confidence."
    else:
        remedy = f" An interval takes {FEWEST_HANDS} hands." * (result.ci95 is None)
        verdict = f"Too short to tell who is better.{remedy}"
    return "\n".join([*lines, "", verdict])
