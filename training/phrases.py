"""Plain phrases in which one cue alone tells the notes: what an attack adds, a dip in level, or where a scoop ends."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, Array, Rng, Sound


def plain_tone(rng: Rng, keys: Array, levels: Array) -> Array:
    """From a key for each millisecond."""
    number = np.arange(1.0, min(len(levels), 7500 // float(s.hz(keys.max()))) + 1)
    return s.partials(np.cumsum(s.at_rate(s.hz(keys))) / RATE, number, levels[: len(number)], rng)


def tines(rng: Rng) -> Sound:
    """Sines that ring on under the next note, often a step away, so that the period lies between the two."""
    beat = int(rng.uniform(180, 400))
    decay = rng.uniform(1.5, 4)
    key = rng.integers(60, 82)
    levels = np.array([1, 0, 0, rng.choice([0, rng.uniform(0, 0.2)])])
    audio = np.zeros(MS * STEP)
    notes = []
    start = 0
    envelope = np.exp(-decay * np.arange(2500 * STEP) / RATE) * np.minimum(np.arange(2500 * STEP) / (2 * STEP), 1)
    while start + 1200 < MS:
        length = beat if rng.random() < 0.7 else int(rng.uniform(500, 1200))
        step = rng.choice([1, 2, 2, 2, 3, 4, 5, 7, 12]) * rng.choice([-1, 1])
        key += step if 58 <= key + step <= 88 else -step
        s.add(audio, start * STEP, plain_tone(rng, np.full(2500, key), levels) * envelope)
        notes.append((start, start + length, key))
        start += length
    audio[start * STEP :] = 0
    return Sound(audio, np.full(MS, s.UNSURE), np.array(notes, float))


def tongued(rng: Rng) -> Sound:
    """One key, repeated by a short dip of 6 to 14 dB."""
    beat = rng.uniform(220, 600)
    key = rng.uniform(55, 86)
    width = rng.uniform(15, 35)
    time = np.arange(MS)
    dips = np.exp(-np.square(((time + beat / 2) % beat - beat / 2) / width))
    level = (1 - rng.uniform(0.5, 0.8) * dips) * np.minimum(time / 30, 1)
    audio = plain_tone(rng, np.full(MS, key), np.arange(1, rng.integers(3, 8)) ** -rng.uniform(1.2, 2.5))
    starts = np.arange(0, MS - 50, beat)
    notes = np.stack([starts, np.minimum(starts + beat, MS), np.full(len(starts), key)], 1)
    return Sound(audio * s.at_rate(level), np.full(MS, s.hz(key)), notes)


def scoops(rng: Rng) -> Sound:
    """Notes out of silence that swell in 20 to 60 ms, most of them from up to three semitones below."""
    audio = np.zeros(MS * STEP)
    pitch = np.zeros(MS)
    notes = []
    start = 0
    levels = np.arange(1, rng.integers(5, 14)) ** -rng.uniform(0.8, 1.5)
    while (end := start + int(rng.uniform(300, 600))) < MS:
        key = rng.uniform(46, 78)
        time = np.arange(end - start)
        progress = time / rng.uniform(60, 160)
        below = np.maximum(1 - progress, 0) if rng.random() < 0.5 else np.exp(-3 * progress)
        keys = key - rng.choice([0, rng.uniform(0.7, 1.5), rng.uniform(1, 3)]) * below
        level = np.minimum(time / rng.uniform(20, 60), 1)
        s.add(audio, start * STEP, plain_tone(rng, keys, levels) * s.at_rate(level))
        pitch[start:end] = s.hz(keys)
        notes.append((start, end, key))
        start = end + int(rng.uniform(150, 500))
    return Sound(audio, pitch, np.array(notes))


def phrase(rng: Rng) -> Sound:
    return (tines, tongued, scoops)[rng.integers(3)](rng)
