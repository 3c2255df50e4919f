"""What the person sees and types. The play goes to standard error, to leave room for --json."""

import re
import sys
from collections.abc import Iterable

from rich.text import Text

from dealer.report.text.screen import console
from dealer.stats.results import Estimate, MatchResult, title_of, whole_if_so
from dealer.stats.verdict import FEWEST_HANDS
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.text import printable
from protocol.wire.columns import HIDDEN, Outcomes

YOU = "you"
_ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
]
_SUITS = {"c": "♣", "d": "♦", "h": "♥", "s": "♠"}
_WORDS = {
    **dict.fromkeys(("f", "fold"), FOLD),
    **dict.fromkeys(("c", "k", "call", "check"), CALL),
    **dict.fromkeys(("r", "b", "raise", "bet"), RAISE),
}


class Screen:
    """Tells the story of each hand, with only the cards that a player at the table would see."""

    def __init__(self, game: Game, opponent: str) -> None:
        self._game, self._opponent = game, opponent
        self._console = console(stderr=True)
        self._seat, self._hole, self._board = 0, Text(), list[int]()
        ranks = " < ".join(game.rank_names) + " < a pair with the board" * game.has_board
        field = opponent if game.players == 2 else f"{game.players - 1} copies of {opponent}"
        self._say(f"You play {game.name} against {field}." + f" {ranks}." * game.one_card)
        sizes = " r450 raises to 450 for the whole hand, and a goes all in." * game.no_limit
        self._say(f"Type a letter and Enter.{sizes} q leaves the table.")

    def deal(self, number: int, seat: int, cards: list[int]) -> None:
        """`cards` are each seat's, and then the board."""
        size, start = self._game.hole_cards, Betting.start(self._game)
        self._seat, self._board = seat, cards[self._game.players * size :]
        self._hole = self._cards(cards[seat * size :][:size])
        order = _ORDINALS[(seat - start.actor) % self._game.players]
        place = "" if self._game.players == 2 else f" from seat {seat}"
        self._say(
            "\n", (f"Hand {number + 1}", "bold"), f"  You act {order}{place}, with ", self._hole
        )

    def ask(self, at: Betting) -> Move:
        """The person's action. Raises EOFError if they leave."""
        board = Text.assemble(" on ", self._shown(at)) if at.board_shown else ""
        prompt = Text.assemble("  ", self._hole, board, f"  pot {sum(at.stakes)}  ")
        least, most = at.raise_range
        for letter in at.legal:
            prompt.append(f" [{letter}]", "bold cyan")
            prompt.append(" " + "".join(at.words(Move(ACTIONS.index(letter)))))
        if most > least:
            prompt.append(f"-{most}")
        while True:
            self._console.print(prompt + " > ", end="", soft_wrap=True)
            word = self._read().strip().lstrip("\ufeff").lower()
            if word in ("q", "quit", "exit"):
                raise EOFError
            if (move := _move(word, at)) and at.allows(move):
                return move
            sizes = f", r{least} to r{most}" * (most > least)
            self._say(f"  Type {', '.join(at.legal)}{sizes}, or q to leave.")

    def act(self, at: Betting, child: Betting) -> None:
        verb, amount = at.words(at.move_to(child))
        who = f"You {verb}" if at.actor == self._seat else f"{self._name(at.actor)} {verb}s"
        self._say(f"  {who}{amount}.")
        if child.board_shown > at.board_shown:
            self._say("  The board is ", self._shown(child))

    def finish(self, outcome: Outcomes, total: float) -> None:
        for seat, shown in enumerate(outcome.holes[0].tolist()):
            if seat != self._seat and HIDDEN not in shown:
                self._say(f"  {self._name(seat)} shows ", self._cards(shown))
        winnings = [whole_if_so(round(chips, 2)) for chips in outcome.winnings[0].tolist()]
        for seat, won in enumerate(winnings if self._game.players > 2 else ()):
            if seat != self._seat and won > 0:
                self._say(f"  {self._name(seat)} wins {won}.")
        chips = winnings[self._seat]
        verdict = f"You {'win' if chips > 0 else 'lose'} {abs(chips)}."
        if not chips:
            verdict = "You lose nothing." if any(winnings) else "A split pot."
        self._say("  ", (verdict, "bold"), (f" In all: {whole_if_so(round(total, 2)):+}", "dim"))

    def warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            self._say((printable(note), "yellow"))

    def _name(self, seat: int) -> str:
        return self._opponent if self._game.players == 2 else f"{self._opponent} (seat {seat})"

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

    def _shown(self, at: Betting) -> Text:
        return self._cards(self._board[: at.board_shown])

    def _cards(self, cards: list[int]) -> Text:
        return Text().join(map(self._card, cards))

    def _card(self, card: int) -> Text:
        name = self._game.deck[card]
        rank, suit = name[0], name[1]
        face = rank + _SUITS[suit] if self._console.encoding.startswith("utf") else name
        return Text(f"[{face}]", f"{'red' if suit in 'dh' else 'black'} on bright_white")

    def _say(self, *parts: str | Text | tuple[str, str]) -> None:
        self._console.print(Text.assemble(*parts), soft_wrap=True)


def _move(typed: str, at: Betting) -> Move | None:
    if typed in ("a", "all in", "all-in") and at.game.no_limit:
        return Move(RAISE, at.raise_range[1]) if "r" in at.legal else Move(CALL)
    if sized := re.fullmatch(r"(?:r|b|raise|bet|) *(?:to *)?([1-9][0-9]{0,9})", typed):
        return Move(RAISE, int(sized[1])) if at.game.no_limit else None
    return Move(_WORDS[typed]) if typed in _WORDS else None


def summary(result: MatchResult) -> str:
    """How the person did."""
    opponent = result.agents[1]
    if not result.hands:
        return "No hand was finished."
    count = f"{result.hands:,} hand{'s' * (result.hands > 1)}"
    title = title_of(result).replace(YOU, "You", 1)
    lines = [f"{title}: {result.chips:+,} chips in {count}, seed {result.seed}", ""]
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
