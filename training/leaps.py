"""Plain tones and plucks with any leap of pitch or level between them. Each is the pitch, however unlike the last."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, Dice, Sound


def leaps(dice: Dice) -> Sound:
    count = int(dice.choice([1, 3, 6, 10, 10, 20]))
    levels = s.spectrum(dice, count) if dice.random() < 0.5 else 1 / np.arange(1, count + 1)
    decay = dice.choice([0, s.spread(dice, 1.5, 12)])
    softest = dice.choice([0, -15, -48])
    audio = np.zeros(MS * STEP)
    pitch = np.zeros(MS)
    notes = []
    start = int(dice.uniform(0, 400))
    key = dice.uniform(30, 90)
    phase = 0.0
    waveform = dice.integers(1 << 30)
    while (end := start + int(s.spread(dice, 200, 500 if decay > 5 else 1200))) < MS:
        harmonic = key + dice.choice([-1, 1]) * 12 * np.log2(dice.choice([1.5, 2, 2, 3, 4, 5]))
        key = harmonic if dice.random() < 0.5 and 21 <= harmonic <= 108 else dice.uniform(21, dice.choice([50, 108]))
        time = np.arange((end - start) * STEP) / RATE
        frequency = float(s.hz(key))
        number = np.arange(1.0, min(count, 7600 // frequency) + 1)
        tone = s.partials(phase + frequency * time, number, levels[: len(number)], np.random.default_rng(waveform))
        s.add(audio, start * STEP, tone * np.exp(-decay * time) * s.gain(softest * dice.random() * dice.integers(2)))
        pitch[start:end] = frequency
        notes.append((start, end, key))
        phase += frequency * len(time) / RATE
        start = end + int(dice.choice([0, 0, 0, dice.uniform(50, 600)]))
    return Sound(audio, s.blur_edges(pitch, 4), np.array(notes))
