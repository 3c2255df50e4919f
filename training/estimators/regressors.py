"""Any scikit-learn regressor as the estimator of regrets."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler
from threadpoolctl import ThreadpoolController

from protocol.arrays import FloatArray
from protocol.errors import InputError
from training.estimators.estimator import Regressor, SolverState


class Tabular:
    """The mean target of each distinct row of features, which is what an abstraction keeps."""

    def fit(self, features: FloatArray, targets: FloatArray) -> Self:
        groups: dict[bytes, list[float]] = {}
        for row, target in zip(features, targets.tolist(), strict=True):
            groups.setdefault(row.tobytes(), []).append(target)
        self.means = {row: sum(group) / len(group) for row, group in groups.items()}
        return self

    def predict(self, features: FloatArray) -> FloatArray:
        return np.array([self.means[row.tobytes()] for row in features])


_NAMED = {
    "linear": make_pipeline(MinMaxScaler(), Ridge(alpha=1e-3)),
    "kernel": make_pipeline(MinMaxScaler(), KernelRidge(alpha=1e-4, kernel="rbf", gamma=4.0)),
    "forest": ExtraTreesRegressor(n_estimators=4, max_leaf_nodes=80),
    "tabular": Tabular(),
}


class RegressorEstimator:
    """Fits a copy of a regressor to the mean regrets, from nothing, on every iteration."""

    def __init__(self, regressor: str | Regressor, features: FloatArray, seed: int) -> None:
        self._model = _NAMED[regressor] if isinstance(regressor, str) else regressor
        self._model = clone(self._model, safe=False)
        self._features, self._threads = features, ThreadpoolController()
        if hasattr(self._model, "get_params"):
            unseeded = [
                name
                for name, value in self._model.get_params().items()
                if name.endswith("random_state") and value is None
            ]
            self._model.set_params(**dict.fromkeys(unseeded, seed % 2**32))

    def refit(self, state: SolverState, iteration: int, seat: int, first: int, end: int) -> None:
        model, features = clone(self._model, safe=False), self._features[first:end]
        with self._threads.limit(limits=1):  # on problems this small, more only wait for each other
            model.fit(features, state.regrets[first:end] / iteration)
            estimates = np.ravel(model.predict(features))
        if len(estimates) != len(features) or not np.isfinite(estimates).all():
            raise InputError(
                f"On iteration {iteration} the regressor did not predict one finite number for "
                "each row. Check its settings, or scale the features."
            )
        state.estimates[first:end] = estimates
        state.held[seat] = _size(model)


def _size(model: Any) -> float:
    """The leaves or non-zero coefficients of a fitted model; NaN for a kind that we do not know."""
    if isinstance(model, Tabular):
        return len(model.means)
    if isinstance(model, Pipeline):
        return _size(model[-1])
    if hasattr(model, "get_n_leaves"):
        return float(model.get_n_leaves())
    if hasattr(model, "estimators_"):
        return sum(map(_size, np.asarray(model.estimators_, dtype=object).ravel()))
    for name in ("dual_coef_", "coef_"):
        if hasattr(model, name):
            return float(
                np.count_nonzero(np.append(getattr(model, name), getattr(model, "intercept_", 0)))
            )
    return np.nan
