"""What the tuner shows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Floats, Parameter, Signal, columns, count, seconds, setup

HIGHEST_CAPO = 12


class Readout(NamedTuple):
    """A value for each hop. Where nothing is shown, `midi`, `cents` and `f0` are NaN.

    `midi` is the key of the string, or else of the nearest note. `cents` is the error of the first partial, and `f0`
    its frequency. `string` counts from 0, and is -1 where no string is near. `done` is that string's mark.
    """

    time: Floats
    midi: Floats
    cents: Floats
    f0: Floats
    string: NDArray[np.int64]
    done: NDArray[np.bool_]


def tune(
    y: ArrayLike, sr: float, *, strings: str = "none", capo: int = 0, hop: float = 0.05, **parameters: Parameter
) -> Readout:
    """What the tuner shows every `hop` seconds, row for row as ``yinline tune --readout`` prints it.

    `strings` is a set such as ``"guitar"``, or notes as in ``"D2 A2 D3"``. Other keywords set the program's parameters,
    as ``a4=442``.
    """
    if not isinstance(strings, str):
        raise TypeError(f'strings must be text such as "guitar" or "D2 A2 D3", not {type(strings).__name__}')
    signal = Signal(y)
    tuner = _native.Readouts(
        setup(sr, signal.channels, parameters), strings, count("capo", capo, 0, HIGHEST_CAPO), seconds("hop", hop)
    )
    time, midi, cents, f0, string, done = columns([np.empty((0, 6)), *map(tuner.process, signal.blocks())])
    return Readout(time, midi, cents, f0, string.astype(np.int64), done > 0)
