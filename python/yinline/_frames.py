"""Formants and features, a column for each frame."""

import math
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arguments import BLOCK, Floats, Signal, columns, count, number, seconds, setup

# The most frames between two looks for Ctrl-C.
_FRAMES = 200


class Formants(NamedTuple):
    """The centre of each frame, and its formants in Hz or NaN."""

    time: Floats
    f1: Floats
    f2: Floats
    f3: Floats


class Features(NamedTuple):
    """The centre of each frame, and the values as (coefficients, frames)."""

    time: Floats
    values: Floats


def _run(analysis: _native.Formants | _native.Features, signal: Signal, hop: float) -> Floats:
    blocks = signal.blocks(min(BLOCK, int(_FRAMES * hop)))
    return columns([*map(analysis.process, blocks), analysis.process(None)])


def formants(y: ArrayLike, sr: float, *, hop: float = 0.01) -> Formants:
    """F1 to F3 every `hop` seconds, as ``yinline formants`` prints them. Use `pitch` to tell vowels from noise."""
    signal = Signal(y)
    return Formants(*_run(_native.Formants(setup(sr, signal.channels, {}), seconds("hop", hop)), signal, hop * sr))


def features(
    y: ArrayLike,
    sr: float,
    kind: Literal["lpc", "lpcc", "plp", "plpcc"] = "lpc",
    *,
    coefficients: int = 13,
    frame: float = 0.025,
    hop: float = 0.01,
    window: Literal["hann", "hamming"] = "hann",
    pre_emphasis: float | None = None,
    rasta: bool = True,
    dither: bool = True,
    lifter: float = 1.0,
    normalise: bool | None = None,
) -> Features:
    """LPC, RASTA-PLP or their cepstra, as ``yinline features`` prints them.

    ``"lpc"`` is the gain and the coefficients. ``"plp"`` and ``"plpcc"`` are what spafe calls lpc and lpcc, and only
    they use `rasta` and `dither`. `pre_emphasis` is 0.97 for the cepstra unless given, and `normalise` is on for
    ``"plpcc"``. Full scale counts as 32,768, which the dither presumes.
    """
    signal = Signal(y)
    if not isinstance(kind, str) or not isinstance(window, str):
        raise TypeError("kind and window are names, such as 'lpc' and 'hann'")
    asked = {
        "kind": kind,
        "coefficients": count("coefficients", coefficients, 1, 1 << 16),
        "frame": seconds("frame", frame),
        "hop": seconds("hop", hop),
        "window": window,
        "pre_emphasis": None if pre_emphasis is None else number("pre_emphasis", pre_emphasis, -1, 1),
        "rasta": bool(rasta),
        "dither": bool(dither),
        "lifter": number("lifter", lifter, 0, math.inf),
        "normalise": None if normalise is None else bool(normalise),
    }
    table = _run(_native.Features(setup(sr, signal.channels, {}), asked), signal, hop * sr)
    return Features(table[0], table[1:])
