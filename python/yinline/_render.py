"""The effects."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Parameter, Signal, setup


def render(y: ArrayLike, sr: float, **parameters: Parameter) -> NDArray[np.floating[Any]]:
    """Runs pitch correction, harmony, the compressor and the mu-law stage, as ``yinline render`` does.

    The keywords are the program's parameters, as ``correct=True, key="A", scale="minor"`` or ``comp=True, ratio=4``.
    The result has the shape of `y`. It is float64 if that is, and else float32.
    """
    signal = Signal(y)
    renderer = _native.Renderer(setup(sr, signal.channels, parameters))
    is_double = signal.planes.dtype.type is np.float64
    out = np.empty(signal.planes.shape, np.float64 if is_double else np.float32)
    start = 0
    for block in signal.blocks():
        span = np.s_[:, start : start + block.shape[1]]
        done = renderer.process(block)
        # A sample that was left alone keeps the precision it came with.
        out[span] = np.where((done == block) & (done != 0), signal.planes[span], done) if is_double else done
        start += block.shape[1]
    return out.reshape(signal.shape)
