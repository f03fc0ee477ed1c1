"""From what a caller gives to what the native half takes."""

import codecs
import numbers
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Floats: TypeAlias = NDArray[np.float64]
Parameter: TypeAlias = str | float | bool | os.PathLike[str]

# Samples between two looks for Ctrl-C.
BLOCK = 1 << 17
MOST_CHANNELS = 64


def number(name: str, value: object, least: float, most: float, unit: str = "") -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not least <= value <= most:  # type: ignore[operator]
        raise ValueError(f"{name} cannot be {value}; it takes {least:g} to {most:g} {unit}".rstrip())
    return float(value)


def count(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    return int(number(name, value, least, most))


def seconds(name: str, value: object) -> float:
    return number(name, value, 0.0001, 60, "seconds, not samples or milliseconds")


def real(name: str, values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"{name} must be an array of floats or integers, not of {array.dtype}")
    return array


class Signal:
    """An array as (channels, samples), converted a block at a time."""

    def __init__(self, y: ArrayLike) -> None:
        array = real("y", y)
        if array.ndim not in (1, 2):
            raise ValueError(f"y has the shape {array.shape}; give (samples,) or (channels, samples)")
        self.shape = array.shape
        self.planes = np.atleast_2d(array)
        self.channels = len(self.planes)
        if not 1 <= self.channels <= MOST_CHANNELS:
            raise ValueError(
                f"y has {self.channels} channels, and the limit is 1 to {MOST_CHANNELS}; "
                "if it is (samples, channels), as soundfile reads it, give y.T"
            )

    def blocks(self, length: int = BLOCK) -> Iterator[NDArray[np.float32]]:
        zero, full = self._scale()
        length = max(1, length // self.channels)
        for start in range(0, self.planes.shape[1], length):
            block = self.planes[:, start : start + length]
            if full != 1:
                block = (block - zero) / full
            with np.errstate(over="ignore"):
                converted = np.require(block, np.float32, ("C", "A"))
            yield converted

    def _scale(self) -> tuple[float, float]:
        kind = self.planes.dtype.kind
        bits = 8 * self.planes.dtype.itemsize
        if kind == "f":
            return 0.0, 1.0
        if kind == "i" and bits == 64:
            # No recording has so many bits: these are smaller samples in NumPy's default type.
            low = int(self.planes.min(initial=0))
            high = int(self.planes.max(initial=0))
            bits = next(bits for bits in (16, 32, 64) if max(-low - 1, high) < 2 ** (bits - 1))
        full = 2.0 ** (bits - 1)
        return full if kind == "u" else 0.0, full


def _text(path: Parameter | None) -> str | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a Scala file is given by its path, not as {type(path).__name__}")
    data = Path(path).read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")


def setup(sr: float, channels: int, parameters: Mapping[str, Parameter]) -> _native.Setup:
    rest = dict(parameters)
    scl = _text(rest.pop("scl", None))
    kbm = _text(rest.pop("kbm", None))
    rate = number("sr", sr, 1000, 768_000, "Hz")
    return _native.Setup(rate, channels, [(name, str(value)) for name, value in rest.items()], scl, kbm)


def columns(pieces: list[Floats]) -> Floats:
    return np.ascontiguousarray(np.concatenate(pieces).T)
