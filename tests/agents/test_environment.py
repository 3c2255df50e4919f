"""The PettingZoo environment."""

from functools import partial

import numpy as np
import pytest
from pettingzoo.test import api_test, seed_test

from agents import check_agent, pettingzoo_env
from dealer import Faults, play_match, read_hands
from protocol import InputError


@pytest.mark.filterwarnings("ignore::UserWarning")  # it frowns on an observation with a mask
@pytest.mark.parametrize(
    "game", ["kuhn", "leduc", "holdem-limit", "holdem-nolimit", "holdem-nolimit-6"]
)
def test_it_passes_pettingzoos_own_tests(game):
    api_test(pettingzoo_env(game), num_cycles=100)
    seed_test(partial(pettingzoo_env, game), num_cycles=20)


def test_leducs_936_information_sets_each_have_an_observation_of_their_own():
    env, seen = pettingzoo_env().unwrapped, {}

    def spy(view):
        seen[view.hole, view.board, view.betting] = env.observation_of(view)["observation"]
        return "c"

    check_agent(spy)
    assert len(seen) == len({each.tobytes() for each in seen.values()}) == 936


@pytest.mark.parametrize("game", ["leduc", "holdem-nolimit"])
def test_a_match_shows_and_pays_a_policy_what_the_environment_does(workdir, game):
    env, dice, turns = pettingzoo_env(game), np.random.default_rng(0), {}
    raw = env.unwrapped

    def bot(view):
        seen = raw.observation_of(view)
        action = dice.choice(np.flatnonzero(seen["action_mask"]))
        turns.setdefault(view.hand, []).append((seen, action))
        return raw.answer_of(action, view)

    match = play_match(bot, bot, game=game, hands=100, seed=1, out="run", on_note=id)
    assert set(match.faults.values()) == {Faults()}
    for hand in read_hands("run").itertuples():
        env.reset()
        names = hand.hole_0 + hand.hole_1 + hand.board
        raw._cards[: len(names) // 2] = [
            raw.game.deck.index(names[at : at + 2]) for at in range(0, len(names), 2)
        ]
        for seen, action in turns[hand.hand]:
            np.testing.assert_equal(env.last()[0], seen)
            env.step(action)
        assert env.rewards["player_0"] == hand.chips_0 / raw.game.big_blind


@pytest.mark.parametrize(
    ("action", "betting"),
    [(0, "f"), (1, "c"), (2, "r200"), (3, "r200"), (4, "r300"), (5, "r500"), (6, "r20000")],
)
def test_the_menu_of_raises_on_the_button(action, betting):
    env = pettingzoo_env("holdem-nolimit")
    env.reset(seed=0)
    assert env.last()[0]["action_mask"].tolist() == [1, 1, 1, 0, 1, 1, 1]  # half the pot is least
    with pytest.raises(InputError, match="from 0 to 6"):
        env.step(7)
    env.step(action)
    assert env.render().split()[1] == betting
