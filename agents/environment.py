"""Croupier's rules as a PettingZoo environment. docs/learning.md describes its spaces."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from agents.players.view import View
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.rules.betting import Betting, Move
from protocol.rules.game import LEDUC, Game
from protocol.rules.game_file import load_game
from protocol.rules.step import ACTIONS, CALL, FOLD, NOBODY, RAISE

try:
    from gymnasium import spaces
    from pettingzoo import AECEnv
    from pettingzoo.utils.wrappers import OrderEnforcingWrapper
except ImportError:
    raise InputError(
        "PettingZoo is missing. In Croupier's clone, run: pip install '.[pettingzoo]'"
    ) from None

Observation = dict[str, NDArray[Any]]

_POTS = (0.5, 1.0, 2.0)  # the raises between the least and all in


def make(game: Game | StrPath | None) -> AECEnv:
    return OrderEnforcingWrapper(PokerEnvironment(LEDUC if game is None else load_game(game)))


class PokerEnvironment(AECEnv):  # type: ignore[misc]
    """An episode is one hand. `player_0` sits in seat 0, and rewards are in big blinds."""

    metadata: ClassVar = {"name": "croupier_v0", "render_modes": ["ansi"]}
    render_mode = "ansi"

    def __init__(self, game: Game) -> None:
        super().__init__()
        self.game, self._dice = game, np.random.default_rng()
        self.possible_agents = [f"player_{seat}" for seat in range(game.players)]
        self._numbers = {name: card for card, name in enumerate(game.deck)}
        # The hole cards, and each round's board, have a stretch of the observation to themselves.
        counts = [count for count in (game.hole_cards, *game.board_cards) if count]
        self._starts = np.repeat(np.arange(len(counts)) * game.cards, counts)
        self._card_places = len(counts) * game.cards
        first = self._observation(0, [], "")
        length, actions = len(first["observation"]), len(first["action_mask"])
        self.action_spaces = {agent: spaces.Discrete(actions) for agent in self.possible_agents}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=spaces.Box(0, 1, (length,), np.float32),
                action_mask=spaces.Box(0, 1, (actions,), np.int8),
            )
            for agent in self.possible_agents
        }

    def observation_of(self, view: View) -> Observation:
        """What the environment shows an agent at the decision that a bot's view is of."""
        if view.game not in (None, self.game):
            raise InputError(f"The view is not of {self.game.name}. Play with that as the game.")
        cards = [self._numbers[card] for card in (*view.hole, *view.board)]
        return self._observation(view.seat, cards, view.betting)

    def answer_of(self, action: int, view: View) -> str:
        """An action of the environment as a bot's answer, such as "r450"."""
        move = _move(_point(self.game, view.betting), action)
        return ACTIONS[move.action] + (str(move.raise_to) if move.raise_to else "")

    def observation_space(self, agent: str) -> spaces.Dict:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        if seed is not None:
            self._dice = np.random.default_rng(seed)
        self._cards = self._dice.permutation(self.game.cards)[: self.game.cards_dealt].tolist()
        self._at = _point(self.game, "")
        self.agents = self.possible_agents.copy()
        self.agent_selection = self.agents[self._at.actor]
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = self.rewards.copy()
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = self.terminations.copy()
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in self.agents}

    def observe(self, agent: str) -> Observation:
        seat, size = self.possible_agents.index(agent), self.game.hole_cards
        board = self._cards[self.game.players * size :][: self._at.board_shown]
        return self._observation(seat, self._cards[seat * size :][:size] + board, self._at.text)

    def step(self, action: int | None) -> None:
        if self._at.actor == NOBODY:
            self._was_dead_step(action)
            return
        self._at = at = self._at.after(_move(self._at, action))
        if at.actor != NOBODY:
            self.agent_selection = self.agents[at.actor]
            return
        won = (chips / self.game.big_blind for chips in at.winnings(self._cards))
        self.rewards = dict(zip(self.agents, won, strict=True))
        self.terminations = dict.fromkeys(self.agents, True)
        self._accumulate_rewards()

    def render(self) -> str:
        """Every seat's cards, the board so far and the betting, as in `AsKh|7d7c/Qh7h2c r300c/`."""
        names, size = [self.game.deck[card] for card in self._cards], self.game.hole_cards
        holes = ("".join(names[seat * size :][:size]) for seat in range(self.game.players))
        board = "".join(names[self.game.players * size :][: self._at.board_shown])
        return f"{'|'.join(holes)}/{board} {self._at.text}"

    def close(self) -> None:
        """It holds nothing that needs releasing."""

    def _observation(self, seat: int, cards: list[int], betting: str) -> Observation:
        seen = np.zeros(self._card_places + self.game.players, np.float32)
        seen[self._starts[: len(cards)] + np.array(cards, int)] = seen[self._card_places + seat] = 1
        public, mask = _public(self.game, betting)
        its_turn = _point(self.game, betting).actor == seat
        return {"observation": np.concatenate([seen, public]), "action_mask": mask * its_turn}


_point = lru_cache(maxsize=1 << 14)(Betting.parse)


def _menu(at: Betting) -> list[Move]:
    """Each action's move. A size that is out of range becomes the nearest that is not."""
    if not at.game.no_limit:
        return [Move(FOLD), Move(CALL), Move(RAISE)]
    (least, most), pot = at.raise_range, sum(at.stakes) + at.to_call
    sizes = (least, *(max(at.stakes) + int(share * pot) for share in _POTS), most)
    return [Move(FOLD), Move(CALL), *(Move(RAISE, min(max(size, least), most)) for size in sizes)]


def _move(at: Betting, action: int | None) -> Move:
    """As in a match, an illegal action is a fold, or a check where that is free."""
    menu = _menu(at)
    if action is None or action not in range(len(menu)):
        raise InputError(f"{action!r} is no action. Give a number from 0 to {len(menu) - 1}.")
    move = menu[int(action)]
    return move if at.allows(move) else Move(FOLD if at.to_call else CALL)


@lru_cache(maxsize=1 << 14)
def _public(game: Game, betting: str) -> tuple[NDArray[np.float32], NDArray[np.int8]]:
    """The part of the observation that every seat shares, and the mask of whoever is to act."""
    path, most = [*Betting.path(game, betting)], max(game.stacks or [game.most_at_stake])
    counts, stakes = np.zeros((game.rounds, game.players, 3)), np.zeros((game.rounds, game.players))
    for point, child in pairwise(path):
        counts[point.round, point.actor, point.move_to(child).action] += 1
        stakes[point.round] = child.stakes
    at = path[-1]
    chips = np.array([at.to_call, *at.stakes, *stakes.flat]) / most
    public = np.concatenate(
        [np.arange(game.rounds) == at.round, chips, (counts / (counts + 1)).flat]
    )
    menu = _menu(at)
    places = {move: menu.index(move) for move in menu} | {menu[-1]: len(menu) - 1}  # one for each
    mask = [at.allows(move) and places[move] == place for place, move in enumerate(menu)]
    return public.astype(np.float32), np.array(mask, np.int8)
