"""Version 2 of the card features: those that take a microsecond or two for one hand.

Version 1, in `card_features`, ranks every hand that a board leaves. Here the opponent's ranges read
only ranks. So unseen cards of one rank are of one *kind*, unless they could make a flush, and a
hand meets about 91 pairs of kinds in place of 1,081 hands.

No feature depends on the names of the suits. Their meaning and order are part of the file's format.
"""

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.game import RANKS, Game
from protocol.rules.jitted import card_set
from protocol.rules.ranking import CATEGORY_SHIFT, card_bits, hand_value
from protocol.strategies.models.card_features import straights

_ACE, _QUEEN, _TEN = (RANKS.index(name) for name in "AQT")


def _ranges() -> dict[str, FloatArray]:
    """The opponent's ranges, as weights by the ranks of two cards."""
    ranks = np.indices((len(RANKS), len(RANKS)))
    high, low = ranks.max(axis=0), ranks.min(axis=0)
    unpaired = high > low
    return {
        "all": high >= 0,
        "rags": (high < _QUEEN) & (high - low > 2),
        "connectors": unpaired & (high < _QUEEN) & (high - low <= 2),
        "a king or a queen": (high >= _QUEEN) & (high < _ACE) & (low < _TEN),
        "an ace": unpaired & (high == _ACE),
        "high cards": unpaired & (low >= _TEN),
        "small pairs": ~unpaired & (high < _TEN),
        "the best": (~unpaired & (high >= _TEN)) | (low >= _ACE - 1),
    }


_RANGE_NAMES = tuple(_ranges())
_RANGES = np.stack([*_ranges().values()], axis=-1).astype(np.float32)  # (rank, rank, range)
_RANGE_COUNT = len(_RANGE_NAMES)
_STRETCHED = (0, 5, 7)  # the ranges against which the very best hands need telling apart

_SHOWDOWN = (
    *(f"equity against {name}" for name in _RANGE_NAMES),
    *(f"log equity against {_RANGE_NAMES[at]}" for at in _STRETCHED),
    "ties",
)
_OWN = ("high card", "low card", "pair", "suited", "category", "above the board's category")
_HITS = ("hits", "hits the top card", "overcards", "kicker")
_DRAWS = ("longest suit", "flush draw", "flush rank", "backdoor flush", "straight outs", "in a row")
_BOARD = tuple(
    f"board {name}" for name in ("high", "second", "low", "pairs", "suited", "flush", "straight")
)
_LAST = tuple(f"last card {name}" for name in ("rank", "pairs", "suited", "straight", "hits"))
QUICK_FEATURES = _SHOWDOWN + _OWN + _HITS + _DRAWS + _BOARD + _LAST
_WIDTH = len(QUICK_FEATURES)
_OWN_AT, _HITS_AT, _DRAWS_AT, _BOARD_AT, _LAST_AT = (
    QUICK_FEATURES.index(group[0]) for group in (_OWN, _HITS, _DRAWS, _BOARD, _LAST)
)

_SUIT = 2 ** len(RANKS) - 1
_EVERY_SUIT = 0x0001_0001_0001_0001  # the deuces
_SIZE = np.bitwise_count(np.arange(_SUIT + 1)).astype(np.int8)  # these four are by a set of ranks
_TOP = np.log2(np.maximum(np.arange(_SUIT + 1), 1)).astype(np.int8)
_IN_A_ROW, _OUTS = (table.astype(np.int8) for table in straights())
_CARD, _SECOND_CARD, _RANK, _COUNT = range(4)  # the columns of a kind
_REMEMBERED = 1021  # hands whose showdown features others may share; a prime


def quick_features(game: Game, holes: IntArray, boards: IntArray) -> FloatArray:
    """(features, hands). `boards` is (hands, cards face up), or (1, cards) for a shared board."""
    shown = boards.shape[1]
    if not shown:
        return _before_the_board(game, holes)
    last_came_alone = shown > 1 and shown - 1 in np.cumsum(game.board_cards)
    holes, boards = np.array(holes, np.int8, order="C"), np.array(boards, np.int8, order="C")
    return _on_boards(card_bits(game), holes, boards, last_came_alone).T


def _before_the_board(game: Game, holes: IntArray) -> FloatArray:
    """Whether each card, from the lowest, is above each rank; then how the cards go together."""
    ranks = np.sort(holes // game.suits, axis=1).T
    suits = np.sort(holes % game.suits, axis=1).T
    above = ranks[:, None] > np.arange(game.ranks - 1)[:, None]
    gaps = np.diff(ranks, axis=0)
    suited = (np.diff(suits, axis=0) == 0).sum(axis=0)
    together = [gaps == 0, gaps <= 1, gaps <= 2, gaps <= 4, suited]
    return np.vstack([*above, *together], dtype=np.float32)


@kernel
def _on_boards(bits: IntArray, holes: IntArray, boards: IntArray, last_alone: bool) -> FloatArray:
    """(hands, features). Hands of the same kinds, on the same board, fare alike at a showdown."""
    features = np.zeros((len(holes), _WIDTH), np.float32)
    deck = card_set(bits, np.arange(len(bits)))
    kinds = np.empty((len(bits), 4), np.int64)
    sums = np.empty((2, _RANGE_COUNT), np.float32)
    earlier = np.zeros((_REMEMBERED, 3), np.int64)  # a board, a hand's kinds, and its row
    for row in range(len(holes)):
        shown, out = boards[min(row, len(boards) - 1)], features[row]
        own, board = card_set(bits, holes[row]), card_set(bits, shown)
        flush = _flush_suits(board, holes.shape[1])
        key = _kinds_of(own, flush)
        memory = earlier[key % _REMEMBERED]
        if memory[0] == board and memory[1] == key:
            for column in range(_OWN_AT):
                out[column] = features[memory[2], column]
        else:
            count = _list_kinds(deck & ~(own | board), flush, kinds)
            _showdown(own, board, holes.shape[1] == 1, kinds[:count], sums, out)
            memory[0], memory[1], memory[2] = board, key, row
        _own_cards(own, board, holes.shape[1], out[_OWN_AT:])
        _hits(own, board, out[_HITS_AT:])
        _draws(own, board, out[_DRAWS_AT:])
        _texture(board, shown.size, out[_BOARD_AT:])
        if last_alone:
            _last_card(own, board, bits[shown[-1]], out[_LAST_AT:])
    return features


@inner_kernel
def _ranks(cards: int) -> int:
    ranks: int = (cards | cards >> 16 | cards >> 32 | cards >> 48) & _SUIT
    return ranks


@inner_kernel
def _longest_suit(cards: int) -> int:
    longest = 0
    for suit in range(4):
        longest = max(longest, _SIZE[cards >> 16 * suit & _SUIT])
    return longest


@inner_kernel
def _flush_suits(board: int, hole_cards: int) -> int:
    """Every card of the suits in which a player could have a flush."""
    cards = 0
    for suit in range(4):
        if _SIZE[board >> 16 * suit & _SUIT] + hole_cards >= 5:
            cards |= _SUIT << 16 * suit
    return cards


@inner_kernel
def _kinds_of(own: int, flush: int) -> int:
    """A number that is the same for the hands whose cards are of the same kinds."""
    key = 0
    for rank in range(13):
        cards = own & _EVERY_SUIT << rank
        while cards:
            card = cards & -cards
            cards ^= card
            suit = (card >> 16 != 0) + (card >> 32 != 0) + (card >> 48 != 0)
            key = 66 * key + 1 + 5 * rank + (suit if card & flush else 4)
    return key


@inner_kernel
def _list_kinds(unseen: int, flush: int, kinds: IntArray) -> int:
    """Fill in the first rows of `kinds`, and return how many."""
    count = 0
    for rank in range(13):
        cards = unseen & _EVERY_SUIT << rank
        while cards:
            apart = cards & flush
            kind = apart & -apart if apart else cards
            cards ^= kind
            first = kind & -kind
            others = kind ^ first
            kinds[count, _CARD], kinds[count, _SECOND_CARD] = first, others & -others
            kinds[count, _RANK] = rank
            kinds[count, _COUNT] = (kind >> rank) * _EVERY_SUIT >> 48 & 7  # adds up the suits
            count += 1
    return count


@inner_kernel
def _showdown(
    own: int, board: int, one_card: bool, kinds: IntArray, sums: FloatArray, out: FloatArray
) -> None:
    """Against hands of two cards, or of one if the game has no more, as the cards now lie."""
    value, ties = hand_value(own | board), 0
    won, met = sums[0], sums[1]
    for at in range(_RANGE_COUNT):
        won[at] = met[at] = 0
    for first in range(len(kinds)):
        count = kinds[first, _COUNT]
        for second in range(first if one_card else 0, first + 1):
            if one_card:
                ways, other_card = count, 0
            elif second == first:
                ways, other_card = count * (count - 1) // 2, kinds[first, _SECOND_CARD]
            else:
                ways, other_card = count * kinds[second, _COUNT], kinds[second, _CARD]
            other = hand_value(board | kinds[first, _CARD] | other_card)
            ties += ways * (value == other)
            half_wins = np.float32(ways * (int(value > other) + int(value >= other)))
            high, low = np.uint64(kinds[first, _RANK]), np.uint64(kinds[second, _RANK])
            for at in range(_RANGE_COUNT):
                won[at] += half_wins * _RANGES[high, low, at]
                met[at] += np.float32(2 * ways) * _RANGES[high, low, at]
    for at in range(_RANGE_COUNT):
        out[at] = won[at] / met[at] if met[at] else 0.5
    for place, at in enumerate(_STRETCHED):
        out[_RANGE_COUNT + place] = -np.log(np.float32(1.003) - out[at])
    out[_OWN_AT - 1] = 2 * ties / max(met[0], 1)


@inner_kernel
def _own_cards(own: int, board: int, hole_cards: int, out: FloatArray) -> None:
    ranks = _ranks(own)
    category = hand_value(own | board) >> CATEGORY_SHIFT
    out[0] = _TOP[ranks]
    out[1] = _TOP[ranks & -ranks]
    out[2] = _SIZE[ranks] < hole_cards
    out[3] = _longest_suit(own) > 1
    out[4] = category
    out[5] = min(category - (hand_value(board) >> CATEGORY_SHIFT), 3)


@inner_kernel
def _hits(own: int, board: int, out: FloatArray) -> None:
    ranks, shown = _ranks(own), _ranks(board)
    out[0] = _SIZE[ranks & shown]
    out[1] = ranks >> _TOP[shown] & 1
    out[2] = _SIZE[ranks >> _TOP[shown] + 1]
    out[3] = _TOP[ranks & ~shown]


@inner_kernel
def _draws(own: int, board: int, out: FloatArray) -> None:
    """On the last board these say which of the opponent's draws the hand blocks."""
    longest, flush_rank = 0, 0
    for suit in range(4):
        held, shown = own >> 16 * suit & _SUIT, board >> 16 * suit & _SUIT
        if held:
            longest = max(longest, _SIZE[held | shown])
        if held and _SIZE[held | shown] >= 4:
            flush_rank = max(flush_rank, _TOP[held] + 1)
    ranks = _ranks(own | board)
    out[0] = longest
    out[1] = longest == 4
    out[2] = flush_rank
    out[3] = longest == 3
    out[4] = min(max(_OUTS[ranks] - _OUTS[_ranks(board)], 0), 2)
    out[5] = _IN_A_ROW[ranks]


@inner_kernel
def _texture(board: int, cards: int, out: FloatArray) -> None:
    ranks, suited = _ranks(board), _longest_suit(board)
    out[0] = _TOP[ranks]
    out[1] = _TOP[ranks ^ 1 << _TOP[ranks]]
    out[2] = _TOP[ranks & -ranks]
    out[3] = cards - _SIZE[ranks]
    out[4] = suited
    out[5] = suited >= 3
    out[6] = _IN_A_ROW[ranks]


@inner_kernel
def _last_card(own: int, board: int, card: int, out: FloatArray) -> None:
    """What it changed, since the earlier betting was on the board without it."""
    before = board ^ card
    out[0] = _TOP[_ranks(card)]
    out[1] = _ranks(before) == _ranks(board)
    out[2] = _longest_suit(board) > max(_longest_suit(before), 2)
    out[3] = _IN_A_ROW[_ranks(board)] - _IN_A_ROW[_ranks(before)]
    out[4] = _ranks(own) & _ranks(card) != 0
