"""The arithmetic of a small network's layers, for compiled code."""

import numpy as np

from hetnet_env.support.arrays import Array
from hetnet_env.support.compiling import inlined


def stacked(layers: list[tuple[Array, Array]]) -> list[Array]:
    """Return each layer's weights as (inputs, outputs), with its bias as a last row."""
    return [np.ascontiguousarray(np.vstack([w.T, bias]), np.float32) for w, bias in layers]


@inlined
def layer(weights: Array, signal: Array, out: Array, rectified: bool) -> None:
    """Write a layer's output."""
    out.fill(0.0)
    add(out, weights[-1], 1.0)
    accumulate(weights, signal, out)
    if rectified:
        rectify(out)


@inlined
def accumulate(weights: Array, signal: Array, total: Array) -> None:
    """Add `signal` times the first rows of `weights` to `total`."""
    for i in range(len(signal)):
        value = signal[i]
        if value != 0.0:
            for j in range(len(total)):
                total[j] += value * weights[i, j]


@inlined
def add(total: Array, values: Array, factor: float) -> None:
    """Add a multiple of `values` to `total`."""
    for j in range(len(total)):
        total[j] += np.float32(factor) * values[j]


@inlined
def rectify(signal: Array) -> None:
    """Set what is negative to 0."""
    for j in range(len(signal)):
        signal[j] = max(signal[j], np.float32(0.0))
