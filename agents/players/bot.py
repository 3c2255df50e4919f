"""The player that asks a Python bot, one decision at a time."""

import math
import re
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from types import CoroutineType
from typing import Any

from agents.players.awaiting import awaited, is_async
from agents.players.bot_file import BotFailure, has
from agents.players.player import Late, Mistake, Reply, Sizes
from agents.players.script import bot_traceback
from agents.players.view import View, ViewMaker
from protocol.rules.game import MAX_CHIPS, Game
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.strategy import Strategy
from protocol.wire.columns import MAX_SIZES, AnyDecisions, AnyOutcomes
from protocol.wire.conduct import too_many_sizes
from protocol.wire.messages import VERSION, Crash, Hello

DEFAULT_TABLES = 16_384
LEARNING_TABLES = 1024  # for a bot that observes in batches
OVERLAPPING_TABLES = 64  # for a bot whose waits overlap
ACTION_OF_WORD = {"fold": FOLD, "call": CALL, "check": CALL, "raise": RAISE, "bet": RAISE} | {
    letter: action for action, letter in enumerate(ACTIONS)
}
"""What a bot may call each action, in any letter case."""

_SIZED_RAISE = re.compile(r"(?:r|raise|bet) ?([0-9]{1,400})(\.[0-9]*)?")
_LETTERS = frozenset(ACTIONS)
_pack_row = struct.Struct("<3f").pack


class _Fraction(ValueError):
    """A raise to this size is not to a whole number of chips."""


def observes(bot: Any) -> bool:
    return has(bot, "observe") or has(bot, "observe_batch")


def overlaps(bot: Any) -> bool:
    """Whether many calls of its `act` can wait at once."""
    return is_async(getattr(bot, "act", None)) and not has(bot, "act_batch")


def hello_of(bot: Any, fingerprint: str = "") -> Hello:
    return Hello(
        VERSION, _tables_of(bot), observes(bot), fingerprint=fingerprint, overlaps=overlaps(bot)
    )


def _tables_of(bot: Any) -> int:
    """How many hands the bot plays at once. One that learns sees each result before it goes on."""
    usual = LEARNING_TABLES if observes(bot) else DEFAULT_TABLES
    if has(bot, "observe"):
        usual = 1
    tables = getattr(bot, "tables", OVERLAPPING_TABLES if overlaps(bot) else usual)
    if not isinstance(tables, int) or tables < 1:
        raise BotFailure(
            f"The bot sets `tables` to a {type(tables).__name__}, but that name is for the number "
            "of hands it plays at once. Make it a whole number of at least 1, or rename it."
        )
    return tables


class BotPlayer:
    """Calls `act` and `observe`. An exception costs the bot that decision, not its process."""

    strategy: Strategy | None = None
    _survived: tuple[type[BaseException], ...] = (Exception, SystemExit)

    def __init__(self, bot: Any, game: Game) -> None:
        self._bot, self._game, self._maker = bot, game, ViewMaker(game)
        self._sizes = int(game.no_limit)  # in a row: the most that any answer has had

    def decide(self, decisions: AnyDecisions) -> Iterator[Reply]:
        return self._ask(self._maker.views(decisions))

    def _ask(self, views: Iterable[View]) -> Iterator[Reply]:
        return self._answers(views, self._bot.act)

    def _answers(self, views: Iterable[View], act: Callable[[View], Any]) -> Iterator[Reply]:
        """`act` gives a view's answer. It may give a `Crash` or a `Late` in place of one."""
        usual = _usual_rows(self._sizes)
        if self._sizes:
            yield Sizes(self._sizes)
        for view in views:
            try:
                answer = act(view)
                if type(answer) is CoroutineType:  # from behind a decorator, say
                    answer = awaited(answer)
            except self._survived as error:
                answer = self._crash(view, error)
            if type(answer) is str and answer in usual:
                yield usual[answer]
                continue
            if type(answer) in (Crash, Late):
                yield answer
                answer = view.legal[0]  # fold, or check where that is free
            sizes, row = self._sizes, self._row(answer, view)
            if sizes != self._sizes:
                usual = _usual_rows(self._sizes)
                yield Sizes(self._sizes)
            if isinstance(row, Mistake):
                yield row
                row = _packed(self._sizes, math.nan, math.nan, {0: math.nan})
            yield row

    def observe(self, outcomes: AnyOutcomes) -> Iterator[int | Crash]:
        for done, result in enumerate(self._maker.results(outcomes), 1):
            try:
                awaited(self._bot.observe(result))
            except (Exception, SystemExit) as error:
                yield Crash(f"While observing hand {result.hand}:\n{bot_traceback(error)}")
            yield done

    @staticmethod
    def _crash(view: View, error: BaseException) -> Crash:
        return Crash(f"In hand {view.hand}, at {view.key}:\n{bot_traceback(error)}")

    def _row(self, answer: Any, view: View) -> bytes | Mistake:
        """An answer in its wire form. Whether it is legal is for the dealer to judge."""
        no_limit = self._sizes > 0
        try:
            if type(answer) is dict and not no_limit and answer.keys() <= _LETTERS:
                return _pack_row(answer.get("f", 0), answer.get("c", 0), answer.get("r", 0))
            if isinstance(answer, str | Mapping):
                passive, raises = [0.0, 0.0], dict[int, float]()
                for word, weight in [(answer, 1)] if isinstance(answer, str) else answer.items():
                    action, size = read_action(word, no_limit=no_limit)
                    if weight < 0:  # which a sum might hide
                        weight = math.nan
                    if action != RAISE:
                        passive[action] += weight
                    elif weight:
                        size = view.min_raise if size is None else size
                        raises[size] = raises.get(size, 0.0) + weight
                if len(raises) > MAX_SIZES:
                    return Mistake(too_many_sizes(len(raises)))
                self._sizes = max(self._sizes, len(raises) * no_limit)
                return _packed(self._sizes, passive[FOLD], passive[CALL], raises)
        except _Fraction as size:
            return Mistake(f"raised to {size}, which is not a whole number of chips. Round it.")
        except (AttributeError, ValueError, OverflowError, TypeError, struct.error):
            pass
        actions = '"f", "c" or "r"'
        if no_limit:
            actions = '"f", "c" or a raise to a whole number of chips like "r450"'
        return Mistake(
            f"answered {quoted(answer)}, which is neither an action nor a set of probabilities. "
            f'Return {actions}, or a dict like {{"c": 0.2, "r": 0.8}}.'
        )


@lru_cache(maxsize=1 << 15)
def read_action(word: str, *, no_limit: bool) -> tuple[int, int | None]:
    """An action, and its size if it has one that counts. Raises ValueError if it is none."""
    if (word := word.lower()) in ACTION_OF_WORD:
        return ACTION_OF_WORD[word], None
    sized = _SIZED_RAISE.fullmatch(word)
    if not sized:
        raise ValueError(word)
    if no_limit and (sized[2] or "").strip(".0"):
        raise _Fraction((sized[1] + sized[2])[:40])
    return RAISE, min(int(sized[1]), MAX_CHIPS) if no_limit else None


def quoted(value: object) -> str:
    """A bot's value as Python shows it, on one short line."""
    try:
        text = " ".join(repr(value).splitlines())
    except Exception:
        text = f"a {type(value).__name__}"
    return text[:200].encode(errors="replace").decode() + "..." * (len(text) > 200)


def _packed(sizes: int, fold: float, call: float, raises: dict[int, float]) -> bytes:
    """A row with room for that many sizes. `raises` has each size's probability."""
    if not sizes:
        return _pack_row(fold, call, sum(raises.values()))
    unused = [0] * (sizes - len(raises))
    return struct.pack(
        f"<{2 + sizes}f{sizes}i", fold, call, *raises.values(), *unused, *raises, *unused
    )


@cache
def _usual_rows(sizes: int) -> dict[str, bytes]:
    """The answers whose rows are the same at every decision."""
    rows = {"f": _packed(sizes, 1, 0, {}), "c": _packed(sizes, 0, 1, {})}
    return rows if sizes else rows | {"r": _pack_row(0, 0, 1)}
