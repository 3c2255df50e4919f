"""Learn a price online by regression regret-matching, with no poker in sight.

A seller tries 200 prices on a stream of buyers. Near prices earn alike, so a tree of 12 leaves over
the price comes close to keeping a regret for each one.

    python examples/regret_matching.py
"""

import numpy as np
from sklearn.tree import DecisionTreeRegressor

from croupier import RegressionRegretMatching

prices = np.linspace(0.005, 1, 200)
valuations = np.random.default_rng(0).beta(5, 3, size=500)

for leaves in (3, 12, 200):
    tree = DecisionTreeRegressor(max_leaf_nodes=leaves, random_state=0)
    seller = RegressionRegretMatching(features=prices[:, None], regressor=tree)
    for valuation in valuations:
        seller.observe(rewards=np.where(prices <= valuation, prices, 0.0))
    print(
        f"{leaves:3} leaves: mean price {seller.policy @ prices:.2f}, "
        f"regret {seller.regret / seller.rounds:.4f} a buyer"
    )
