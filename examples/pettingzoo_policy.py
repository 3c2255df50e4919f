"""Train a small policy in the PettingZoo environment, and enter it in a match.

The policy is a softmax over the observation. It learns by REINFORCE (Williams, 1992), against an
opponent that acts at random. Try it: python examples/pettingzoo_policy.py
"""

import numpy as np

import croupier

HANDS, STEP = 20_000, 0.01

env, dice = croupier.pettingzoo_env("leduc"), np.random.default_rng(0)
size = env.observation_space("player_0")["observation"].shape[0]
weights = np.zeros((env.action_space("player_0").n, size))


def policy(seen):
    scores = weights @ seen["observation"]
    odds = np.exp(scores - scores.max()) * seen["action_mask"]
    return odds / odds.sum()


def learn_from_a_hand(learner, seed):
    env.reset(seed=seed)
    gradient = np.zeros_like(weights)
    for agent in env.agent_iter():
        seen, reward, over, _, _ = env.last()
        if over:
            action = None
            if agent == learner:
                weights[:] += STEP * reward * gradient
        elif agent == learner:
            chances = policy(seen)
            action = dice.choice(len(chances), p=chances)
            gradient += np.outer(np.eye(len(chances))[action] - chances, seen["observation"])
        else:
            action = dice.choice(np.flatnonzero(seen["action_mask"]))
        env.step(action)


def trained(view):
    """The policy as a bot."""
    chances = policy(env.unwrapped.observation_of(view))
    return {env.unwrapped.answer_of(action, view): p for action, p in enumerate(chances) if p}


if __name__ == "__main__":
    for hand in range(HANDS):
        learn_from_a_hand(f"player_{hand % 2}", seed=hand)
    croupier.print_match(croupier.play_match(trained, "random", hands=10_000, seed=1))
