"""Pitch, notes, tuning, formants and linear prediction on NumPy arrays.

A signal ``y`` has the shape (samples,) or (channels, samples), and ``sr`` is its rate, from 1 to 768 kHz. Floats have
full scale at 1, and integers are read as PCM. Times are in seconds, and run along the last axis.
"""

from ._frames import Features, Formants, features, formants
from ._key import Key, key
from ._native import VERSION as _VERSION
from ._pitch import Notes, Pitch, Tracker, notes, pitch
from ._prediction import Levinson, autocorrelate, levinson, lpc
from ._render import render
from ._tuner import Readout, tune

__version__ = _VERSION
__all__ = [
    "Features",
    "Formants",
    "Key",
    "Levinson",
    "Notes",
    "Pitch",
    "Readout",
    "Tracker",
    "autocorrelate",
    "features",
    "formants",
    "key",
    "levinson",
    "lpc",
    "notes",
    "pitch",
    "render",
    "tune",
]
