"""Where two playings of one deal first part: in which round, and with which two actions."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dealer.table.endings import Endings, as_text, letters_of, replay
from protocol.arrays import BoolArray, IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTOR, ROUND, STAKES

ACTION_WORDS = ("fold", "check", "call", "bet", "raise")
_FOLD, _CHECK, _CALL, _BET, _RAISE = range(len(ACTION_WORDS))


class Forks(NamedTuple):
    """For each of some deals, the decision at which its two playings part."""

    seat: IntArray  # that had the decision
    round: IntArray
    old: IntArray  # the action in one playing, by its place in ACTION_WORDS
    new: IntArray  # and in the other
    more: BoolArray  # whether the new action puts in more chips than the old


def forks(game: Game, old: Endings, new: Endings) -> Forks:
    """Each row of `old` must differ from that of `new`."""
    old_letters, new_letters = _same_width(_as_letters(game, old), _as_letters(game, new))
    places = np.arange(old_letters.shape[1])
    first_difference = (old_letters != new_letters).argmax(axis=1)
    # The first letter that differs may be a digit, in the middle of a raise.
    begins_both = _begins_move(old_letters) & _begins_move(new_letters)
    fork = (places * (begins_both & (places <= first_difference[:, None]))).max(axis=1)

    before = _states_at(game, old_letters, fork)
    rows, seat = np.arange(len(fork)), before[:, ACTOR]
    owes = before[rows, STAKES + seat] < before[:, STAKES:].max(axis=1)
    blinds_are_a_bet = (before[:, ROUND] == 0) & (min(game.blinds) < max(game.blinds))

    def action(letters: IntArray) -> IntArray:
        letter = letters[rows, fork]
        calling = np.where(owes, _CALL, _CHECK)
        raising = np.where(owes | blinds_are_a_bet, _RAISE, _BET)
        return np.select([letter == ord("f"), letter == ord("c")], [_FOLD, calling], raising)

    def stake_after(letters: IntArray) -> IntArray:
        return _states_at(game, letters, _end_of_move(letters, fork))[rows, STAKES + seat]

    return Forks(
        seat=seat,
        round=before[:, ROUND],
        old=action(old_letters),
        new=action(new_letters),
        more=stake_after(new_letters) > stake_after(old_letters),
    )


def opening_moves(game: Game, endings: Endings) -> Endings:
    """The text of each hand's first action."""
    letters = _as_letters(game, endings)
    return _cut(letters, _end_of_move(letters, np.zeros(len(letters), int)))


def _as_letters(game: Game, endings: Endings) -> IntArray:
    """(hands, letters): the betting in ACPC's notation, padded with 0."""
    return letters_of(_texts_by_node(game).take(endings) if game.small else endings)


@cache
def _texts_by_node(game: Game) -> Endings:
    return np.array([point.text.encode() for point in betting_tree(game).points])


def _same_width(*arrays: IntArray) -> list[IntArray]:
    width = max(array.shape[1] for array in arrays)
    return [np.pad(array, ((0, 0), (0, width - array.shape[1]))) for array in arrays]


def _begins_move(letters: IntArray) -> BoolArray:
    return letters >= ord("a")  # the digits and the slash come before


def _end_of_move(letters: IntArray, starts: IntArray) -> IntArray:
    later = _begins_move(letters) & (np.arange(letters.shape[1]) > starts[:, None])
    return np.asarray(np.where(later.any(axis=1), later.argmax(axis=1), letters.shape[1]))


def _cut(letters: IntArray, lengths: IntArray) -> Endings:
    return as_text(letters * (np.arange(letters.shape[1]) < lengths[:, None]))


def _states_at(game: Game, letters: IntArray, lengths: IntArray) -> IntArray:
    return replay(game, _cut(letters, lengths)).states
