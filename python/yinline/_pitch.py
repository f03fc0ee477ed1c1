"""Pitch and notes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import MOST_CHANNELS, Floats, Parameter, Signal, columns, count, number, seconds, setup


class Pitch(NamedTuple):
    """A value for each hop: the instant described, Hz or NaN, 0 to 1, and dBFS."""

    time: Floats
    f0: Floats
    confidence: Floats
    level_db: Floats


class Notes(NamedTuple):
    """A value for each note: its span in seconds, its MIDI key, and 1 to 127."""

    start: Floats
    end: Floats
    midi: NDArray[np.int64]
    velocity: NDArray[np.int64]


class Tracker:
    """Tracks a signal that comes in blocks of any size. All its results together are those of `pitch` and `notes`.

    It takes the arguments of `pitch`, and the number of channels that each block has. With `notes` it also finds
    those, for `take_notes`.
    """

    def __init__(
        self,
        sr: float,
        *,
        channels: int = 1,
        notes: bool = False,
        hop: float = 0.005,
        fmin: float | None = None,
        fmax: float | None = None,
        **parameters: Parameter,
    ) -> None:
        self._arguments = (
            setup(sr, count("channels", channels, 1, MOST_CHANNELS), parameters),
            seconds("hop", hop),
            None if fmin is None else number("fmin", fmin, 0, math.inf, "Hz"),
            None if fmax is None else number("fmax", fmax, 0, math.inf, "Hz"),
            bool(notes),
        )
        self._analysis: _native.Analysis | None = _native.Analysis(*self._arguments)
        self._notes = [np.empty((0, 4))]

    def process(self, y: ArrayLike) -> Pitch:
        """Takes the next block, and returns the rows that it completes. They trail the sound by about 12 ms."""
        return Pitch(*columns([np.empty((0, 4)), *map(self._take, Signal(y).blocks())]))

    def finish(self) -> Pitch:
        """Ends the signal and returns its last rows. The next block starts a new one."""
        rows = self._take(None)
        self._analysis = None
        return Pitch(*columns([rows]))

    def take_notes(self) -> Notes:
        """Returns the notes that have ended since the last call. One is known within about 0.3 s of its end."""
        if not self._arguments[-1]:
            raise ValueError("this tracker finds no notes; make it with notes=True")
        start, end, midi, velocity = columns(self._notes)
        del self._notes[1:]
        return Notes(start, end, midi.astype(np.int64), velocity.astype(np.int64))

    def _take(self, block: NDArray[np.float32] | None) -> Floats:
        self._analysis = self._analysis or _native.Analysis(*self._arguments)
        rows, ended = self._analysis.process(block)
        if len(ended):
            self._notes.append(ended)
        return rows


def pitch(
    y: ArrayLike,
    sr: float,
    *,
    hop: float = 0.005,
    fmin: float | None = None,
    fmax: float | None = None,
    **parameters: Parameter,
) -> Pitch:
    """The pitch every `hop` seconds, row for row as ``yinline pitch`` prints it.

    `fmin` and `fmax` narrow the search from 26.5 to 4,400 Hz, which is seldom needed. Other keywords set the
    program's parameters, as ``gate=-70``. Channels are mixed so that a silent or inverted one does no harm, and
    samples that are not finite count as silence.
    """
    signal = Signal(y)
    tracker = Tracker(sr, channels=signal.channels, notes=False, hop=hop, fmin=fmin, fmax=fmax, **parameters)
    return Pitch(*np.concatenate([tracker.process(signal.planes), tracker.finish()], axis=1))


def notes(
    y: ArrayLike, sr: float, *, fmin: float | None = None, fmax: float | None = None, **parameters: Parameter
) -> Notes:
    """The notes of one voice or instrument, as ``yinline notes`` prints them. The arguments are those of `pitch`."""
    signal = Signal(y)
    tracker = Tracker(sr, channels=signal.channels, notes=True, hop=60, fmin=fmin, fmax=fmax, **parameters)
    tracker.process(signal.planes)
    tracker.finish()
    return tracker.take_notes()
