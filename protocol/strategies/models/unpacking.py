"""From a file's models to a strategy, once every array is known to fit its game."""

from contextlib import suppress
from itertools import accumulate

import numpy as np

from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.ranges import hands_on
from protocol.rules.size import can_walk
from protocol.strategies.models.card_features import CardFeatures, describe
from protocol.strategies.models.model_file import PackedModel, PackedModels
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.quick_strategies import NoLimitStrategy, QuickLimitStrategy
from protocol.strategies.models.round_models import LIMIT_MODELS, StoredModel
from protocol.strategies.models.two_networks import TwoNetworks

_NEWEST_FEATURES = 2


def strategy_class(game: Game, feature_version: int) -> type[ModelStrategy]:
    if game.no_limit:
        return NoLimitStrategy
    return QuickLimitStrategy if feature_version == 2 else ModelStrategy


def unpack_strategy(game: Game, packed: PackedModels, own: CardFeatures | None) -> ModelStrategy:
    _check_readable(game, packed, own)
    own = own if packed.own_features else None
    kind = strategy_class(game, packed.feature_version)
    if not packed.is_intact or len(packed.rounds) != game.rounds:
        raise _damaged("it is not as it was saved")
    if kind.feature_version != packed.feature_version or (own and kind is not ModelStrategy):
        raise _damaged("its features are not for its game")
    models = []
    for number, shown in enumerate(accumulate(game.board_cards)):
        features = len(kind.feature_names(game, shown))
        if own:
            board = tuple(range(shown))
            features = len(describe(game, board, hands_on(game, board).holes, own))
        model = _fitting_model(kind, game, number, packed.rounds[number], features)
        if model is None and own:
            raise InputError(
                "The model does not fit these features. Give those it was trained with."
            )
        if model is None:
            raise _damaged(f"the weights of round {number + 1} have the wrong shape")
        if not all(np.isfinite(array).all() for array in model.arrays.values()):
            raise _damaged(f"a weight of round {number + 1} is NaN or infinite")
        models.append(model)
    return kind(game, tuple(models), features=own)


def _check_readable(game: Game, packed: PackedModels, own: CardFeatures | None) -> None:
    game.require_heads_up("A model")
    if not (can_walk(game) or game.no_limit):
        raise InputError("The strategy's game is damaged. Copy or train it again.")
    if not 1 <= packed.feature_version <= _NEWEST_FEATURES:
        raise InputError(
            f"Its model reads version {packed.feature_version} of the features, and this Croupier "
            f"has versions 1 to {_NEWEST_FEATURES}. Upgrade Croupier."
        )
    if unknown := {model.kind for model in packed.rounds} - {*LIMIT_MODELS, TwoNetworks.kind}:
        raise InputError(
            f"It has an unknown kind of model, {min(unknown)[:40]!r}. Upgrade Croupier."
        )
    if packed.own_features and own is None:
        raise InputError(
            "It was trained with a feature function, which no file can hold. Open it in Python, "
            "with croupier.load_strategy(path, features=function). docs/large-games.md shows how "
            "a bot then plays it."
        )


def _fitting_model(
    kind: type[ModelStrategy], game: Game, number: int, packed: PackedModel, features: int
) -> StoredModel | None:
    with suppress(KeyError, ValueError, IndexError, OverflowError):
        model = kind.stored_model(game, number, packed.kind, packed.unpacked())
        if model and model.fits(features):
            return model
    return None


def _damaged(cause: str) -> InputError:
    return InputError(f"The strategy's model is damaged: {cause}. Copy or train it again.")
