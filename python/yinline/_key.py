"""The key of a melody."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Signal, setup


class Key(NamedTuple):
    """Values for the parameters ``key``, ``scale`` and ``a4``, and how well they fit, from 0 to 1."""

    key: str
    scale: str
    a4: float
    fit: float


def key(y: ArrayLike, sr: float) -> list[Key]:
    """The 24 major and minor keys, the likeliest first, as ``yinline key`` prints them. With no notes it is empty."""
    signal = Signal(y)
    analysis = _native.Analysis(setup(sr, signal.channels, {}), 60, None, None, True)
    for block in signal.blocks():
        analysis.process(block)
    analysis.process(None)
    return [Key(*row) for row in analysis.likeliest_keys()]
