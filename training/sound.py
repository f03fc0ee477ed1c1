"""A sound with its labels, and the small tools that all the generators share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[Any]
Rng = np.random.Generator

RATE = 16_000
# Labels and envelopes have a value for each millisecond.
STEP = RATE // 1000
# A pitch that is not known: whether there is one is not either, or there is.
UNSURE = -1.0
ANY_PITCH = -2.0
SECONDS = 12
MS = 1000 * SECONDS


@dataclass
class Sound:
    audio: Array
    # Hz for each millisecond: 0 for no pitch, UNSURE or ANY_PITCH.
    pitch: Array
    # A row for each note: start and end in milliseconds, and the key with its fraction. None for speech.
    notes: Array | None


def hz(key: Array | float) -> Array:
    return 440.0 * np.exp2((np.asarray(key) - 69) / 12)


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def spread(rng: Rng, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rms(audio: Array) -> float:
    return float(np.sqrt(np.mean(np.square(audio))) + 1e-12)


def smooth(values: Array, width: float) -> Array:
    """A mean over about `width` values, with no delay."""
    window = np.hanning(max(int(width), 1) * 2 + 1)
    padded = np.pad(values, len(window) // 2, mode="edge")
    return np.asarray(signal.oaconvolve(padded, window / window.sum(), "valid"))


def wander(rng: Rng, count: int, width: float) -> Array:
    """Noise of unit size that changes over about `width` values."""
    noise = smooth(rng.standard_normal(count), width)
    return noise / rms(noise)


def at_rate(control: Array) -> Array:
    """From a value a millisecond to one a sample."""
    return np.interp(np.arange(len(control) * STEP) / STEP, np.arange(len(control)), control)


def power(audio: Array) -> Array:
    """The power around each millisecond."""
    return np.maximum(smooth(np.square(audio).reshape(-1, STEP).mean(1), 12), 1e-16)


def filtered(audio: Array, kind: str, cutoff: float | list[float], order: int = 2) -> Array:
    return np.asarray(signal.sosfilt(signal.butter(order, cutoff, kind, fs=RATE, output="sos"), audio))


def resonate(audio: Array, formants: list[tuple[float, float]]) -> Array:
    """Through a resonance for each frequency and bandwidth, with a gain of 1 at DC."""
    sections = []
    for centre, width in formants:
        radius = np.exp(-np.pi * width / RATE)
        poles = [1, -2 * radius * np.cos(2 * np.pi * centre / RATE), radius**2]
        sections.append([sum(poles), 0, 0, *poles])
    return np.asarray(signal.sosfilt(sections, audio))


def partials(phase: Array, ratios: Array, levels: Array, rng: Rng) -> Array:
    """Sines at these multiples of a phase, which is in turns. A level may be a row with one for each sample."""
    total = np.zeros(len(phase), np.float32)
    aligned = rng.random() < 0.4
    for ratio, level in zip(ratios, levels, strict=True):
        turns = ratio * phase + (0 if aligned else rng.random())
        total += level * np.sin((2 * np.pi * (turns - np.floor(turns))).astype(np.float32))
    return total


def spectrum(rng: Rng, count: int) -> Array:
    """The levels of `count` harmonics: dull or bright, uneven, and often with a weak first or weak even ones."""
    number = np.arange(1, count + 1)
    levels = number ** -rng.uniform(0, 2.2) * np.exp(rng.normal(0, rng.choice([0, 0.4, 0.8]), count))
    if rng.random() < 0.12:
        levels[1::2] *= rng.uniform(0, 0.3)
    elif count > 4 and rng.random() < 0.3:
        levels[: rng.choice([1, 1, 2])] *= rng.choice([0, 0.1, 0.25])
    elif count > 1 and rng.random() < 0.2:
        # One partial far over the rest, so that the octave is in doubt.
        levels[rng.integers(1, min(count, 3))] = rng.uniform(2, 6) * levels.max()
    return np.asarray(levels / np.linalg.norm(levels))


def melody(rng: Rng, low: float, high: float, fastest: float, leaps: tuple[int, ...] = (), slowest: float = 1) -> Array:
    """Notes as `Sound` has them, each of which lasts until the next or a rest. `leaps` are steps to favour."""
    beat = 1000 / spread(rng, slowest, fastest)
    even = rng.random() < 0.3
    steps = [0, 0, 1, 1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 12, *leaps] + [9, 12, 19] * int(rng.random() < 0.2)
    repeats = 0.75 if rng.random() < 0.15 else 0.0
    now = rng.choice([0, rng.uniform(50, 900)], p=[0.15, 0.85])
    key = round(rng.uniform(low, high))
    notes = []
    while (end := now + max(75, beat * (1 if even else rng.choice([0.5, 1, 1, 1, 1.5, 2, 4])))) < MS - 100:
        step = 0 if rng.random() < repeats else int(rng.choice(steps) * rng.choice([-1, 1]))
        key = next((key + move for move in (step, -step) if low <= key + move <= high), key)
        notes.append((int(now), int(end), key))
        now = end + (spread(rng, 100, 1200) if rng.random() < min(0.4, beat / 2500) else 0)
    return np.array(notes, float).reshape(-1, 3)


def held_keys(notes: Array) -> Array:
    """The key for each millisecond. A rest has the last note's and then the next one's."""
    changes = 0.5 * (notes[:-1, 1] + notes[1:, 0])
    return notes[np.searchsorted(changes, np.arange(MS), "right"), 2]


def vibrato(rng: Rng, notes: Array, depth: float) -> Array:
    """In semitones. It may grow anew in each note."""
    age = np.arange(MS) - notes[np.maximum(np.searchsorted(notes[:, 0], np.arange(MS), "right") - 1, 0), 0]
    growth = smooth(np.clip(age / rng.uniform(150, 600), 0, 1), 20) if rng.random() < 0.6 else 1.0
    speed = rng.uniform(4.3, 7.0) * (1 + rng.uniform(0, 0.06) * wander(rng, MS, 300))
    return np.asarray(depth * growth * np.sin(2 * np.pi * (np.cumsum(speed) / 1000 + rng.random())))


def scoop(rng: Rng) -> Array:
    """The semitones by which the first 400 ms of a note slide up to it."""
    time = np.arange(400) / rng.uniform(50, 160)
    shape = np.exp(-3 * time) if rng.random() < 0.6 else np.maximum(1 - time, 0)
    return np.asarray(rng.choice([-1, -1, -1, -1, 0.5]) * spread(rng, 0.5, 3.2) * shape)


def add(target: Array, start: int, piece: Array) -> None:
    """Adds as much of `piece` as fits."""
    room = target[max(start, 0) : max(start + len(piece), 0)]
    room += piece[max(-start, 0) :][: len(room)]


def blur_edges(pitch: Array, width: int) -> Array:
    """Marks as unsure what lies `width` milliseconds from a start, an end or a leap."""
    leaps = np.abs(np.diff(np.log(np.maximum(pitch, 1)), prepend=0)) > 0.04
    near_leap, near_rest = (
        np.convolve(marks, np.ones(2 * width + 1), "same") > 0 for marks in (leaps, np.isin(pitch, [0, UNSURE]))
    )
    return np.where(near_leap, np.where(near_rest, UNSURE, ANY_PITCH), pitch)
