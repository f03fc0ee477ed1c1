"""Plain phrases in which one cue alone tells the notes: what an attack adds, a dip in level, or where a scoop ends."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, Array, Dice, Sound


def plain_tone(dice: Dice, keys: Array, levels: Array) -> Array:
    """From a key for each millisecond."""
    number = np.arange(1.0, min(len(levels), 7500 // float(s.hz(keys.max()))) + 1)
    return s.partials(np.cumsum(s.at_rate(s.hz(keys))) / RATE, number, levels[: len(number)], dice)


def tines(dice: Dice) -> Sound:
    """Sines that ring on under the next note, often a step away, so that the period lies between the two."""
    beat = int(dice.uniform(180, 400))
    decay = dice.uniform(1.5, 4)
    key = dice.integers(60, 82)
    levels = np.array([1, 0, 0, dice.choice([0, dice.uniform(0, 0.2)])])
    audio = np.zeros(MS * STEP)
    notes = []
    start = 0
    envelope = np.exp(-decay * np.arange(2500 * STEP) / RATE) * np.minimum(np.arange(2500 * STEP) / (2 * STEP), 1)
    while start + 1200 < MS:
        length = beat if dice.random() < 0.7 else int(dice.uniform(500, 1200))
        step = dice.choice([1, 2, 2, 2, 3, 4, 5, 7, 12]) * dice.choice([-1, 1])
        key += step if 58 <= key + step <= 88 else -step
        s.add(audio, start * STEP, plain_tone(dice, np.full(2500, key), levels) * envelope)
        notes.append((start, start + length, key))
        start += length
    audio[start * STEP :] = 0
    return Sound(audio, np.full(MS, s.UNSURE), np.array(notes, float))


def tongued(dice: Dice) -> Sound:
    """One key, repeated by a short dip of 6 to 14 dB."""
    beat = dice.uniform(220, 600)
    key = dice.uniform(55, 86)
    width = dice.uniform(15, 35)
    time = np.arange(MS)
    dips = np.exp(-np.square(((time + beat / 2) % beat - beat / 2) / width))
    level = (1 - dice.uniform(0.5, 0.8) * dips) * np.minimum(time / 30, 1)
    audio = plain_tone(dice, np.full(MS, key), np.arange(1, dice.integers(3, 8)) ** -dice.uniform(1.2, 2.5))
    starts = np.arange(0, MS - 50, beat)
    notes = np.stack([starts, np.minimum(starts + beat, MS), np.full(len(starts), key)], 1)
    return Sound(audio * s.at_rate(level), np.full(MS, s.hz(key)), notes)


def scoops(dice: Dice) -> Sound:
    """Notes out of silence that swell in 20 to 60 ms, most of them from up to three semitones below."""
    audio = np.zeros(MS * STEP)
    pitch = np.zeros(MS)
    notes = []
    start = 0
    levels = np.arange(1, dice.integers(5, 14)) ** -dice.uniform(0.8, 1.5)
    while (end := start + int(dice.uniform(300, 600))) < MS:
        key = dice.uniform(46, 78)
        time = np.arange(end - start)
        progress = time / dice.uniform(60, 160)
        below = np.maximum(1 - progress, 0) if dice.random() < 0.5 else np.exp(-3 * progress)
        keys = key - dice.choice([0, dice.uniform(0.7, 1.5), dice.uniform(1, 3)]) * below
        level = np.minimum(time / dice.uniform(20, 60), 1)
        s.add(audio, start * STEP, plain_tone(dice, keys, levels) * s.at_rate(level))
        pitch[start:end] = s.hz(keys)
        notes.append((start, end, key))
        start = end + int(dice.uniform(150, 500))
    return Sound(audio, pitch, np.array(notes))


def phrase(dice: Dice) -> Sound:
    return (tines, tongued, scoops)[dice.integers(3)](dice)
