"""A network of rectified linear units. A layer is (units, inputs + 1), with its biases last."""

from collections.abc import Sequence

import numpy as np

from protocol.arrays import FloatArray

_MOST_UNITS = 8_192  # so that a small file cannot ask for much memory


def activations(
    layers: Sequence[FloatArray],
    features: FloatArray,
    shift: FloatArray | None = None,
    scale: FloatArray | None = None,
    leak: float = 0.0,
) -> list[FloatArray]:
    """What goes into each layer: (inputs + 1, examples), with a last row of ones.

    `features` is (features, examples). The first layer takes them less `shift`, times `scale`.
    A unit passes on the share `leak` of a negative sum.
    """
    values = _with_ones(*features.shape)
    if shift is None or scale is None:
        values[:-1] = features
    else:
        np.subtract(features, shift[:, None], out=values[:-1])
        values[:-1] *= scale[:, None]
    inputs = [values]
    zeros = np.zeros(features.shape[1], np.float32)  # NumPy is slower with a plain 0
    for weights in layers[:-1]:
        values = _with_ones(len(weights), features.shape[1])
        np.matmul(weights, inputs[-1], out=values[:-1])
        inputs.append(np.maximum(values, leak * values if leak else zeros, out=values))
    return inputs


def layers_fit(layers: Sequence[FloatArray], features: int, outputs: int) -> bool:
    """Whether layers from a file lead from so many features to so many outputs."""
    units, inputs = zip(*(layer.shape for layer in layers), strict=True)
    return (
        inputs == tuple(count + 1 for count in (features, *units[:-1]))
        and units[-1] == outputs
        and sum(units[:-1]) <= _MOST_UNITS
        and min(units) > 0
    )


def _with_ones(units: int, examples: int) -> FloatArray:
    values = np.empty((units + 1, examples), np.float32)
    values[-1] = 1
    return values
