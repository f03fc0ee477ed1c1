"""Autocorrelation and linear prediction, along one axis of an array. Integers are taken as they are."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import BLOCK, Floats, count, real

Result: TypeAlias = NDArray[np.floating[Any]]

_HIGHEST_ORDER = 1 << 16


class Levinson(NamedTuple):
    """1 and the coefficients of A(z), the energy left after prediction, and the reflection coefficients."""

    a: Result
    error: Result
    reflection: Result


def _last(name: str, values: ArrayLike, axis: int) -> NDArray[Any]:
    array = real(name, values)
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"{name} has the shape {array.shape}; give an array with at least one value")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has values that are not finite; replace them, as np.nan_to_num does")
    return np.moveaxis(array, count("axis", axis, -array.ndim, array.ndim - 1), -1)


def _each_row(work: Callable[[Floats], Floats], array: NDArray[Any]) -> Result:
    rows = array.reshape(-1, array.shape[-1])
    step = max(1, BLOCK // rows.shape[1])
    done = [work(np.require(rows[at : at + step], np.float64, ("C", "A"))) for at in range(0, len(rows), step)]
    dtype = np.float32 if array.dtype.type is np.float32 else np.float64
    return np.concatenate(done).reshape(*array.shape[:-1], -1).astype(dtype, copy=False)


def autocorrelate(y: ArrayLike, *, max_size: int | None = None, axis: int = -1) -> Result:
    """r(k) = Σ y(n + k)·y(n) for the first `max_size` lags, or all, as ``librosa.autocorrelate`` gives it."""
    frames = _last("y", y, axis)
    lags = frames.shape[-1] if max_size is None else min(frames.shape[-1], count("max_size", max_size, 1, 1 << 62))
    return np.moveaxis(_each_row(lambda rows: _native.autocorrelate(rows, lags), frames), -1, axis)


def lpc(y: ArrayLike, *, order: int, axis: int = -1) -> Result:
    """1 and the `order` coefficients of A(z), laid out as by ``librosa.lpc``.

    It is the autocorrelation method, not Burg's: the filter is always stable, and `y` is best windowed first.
    """
    frames = _last("y", y, axis)
    order = count("order", order, 1, _HIGHEST_ORDER)
    a = _each_row(lambda rows: _native.lpc(rows, order), frames)
    a[..., 0] = 1
    return np.moveaxis(a, -1, axis)


def levinson(r: ArrayLike, *, order: int | None = None, axis: int = -1) -> Levinson:
    """The Levinson-Durbin recursion on an autocorrelation, up to `order` or else its last lag."""
    lags = _last("r", r, axis)
    order = lags.shape[-1] - 1 if order is None else count("order", order, 0, lags.shape[-1] - 1)
    rows = _each_row(_native.levinson, lags[..., : order + 1])
    error = rows[..., 0].copy()
    rows[..., 0] = 1
    return Levinson(np.moveaxis(rows[..., : order + 1], -1, axis), error, np.moveaxis(rows[..., order + 1 :], -1, axis))
