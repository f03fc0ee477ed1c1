"""Plain tones and plucks with any leap of pitch or level between them. Each is the pitch, however unlike the last."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, Rng, Sound


def leaps(rng: Rng) -> Sound:
    count = int(rng.choice([1, 3, 6, 10, 10, 20]))
    levels = s.spectrum(rng, count) if rng.random() < 0.5 else 1 / np.arange(1, count + 1)
    decay = rng.choice([0, s.spread(rng, 1.5, 12)])
    softest = rng.choice([0, -15, -48])
    audio = np.zeros(MS * STEP)
    pitch = np.zeros(MS)
    notes = []
    start = int(rng.uniform(0, 400))
    key = rng.uniform(30, 90)
    phase = 0.0
    waveform = rng.integers(1 << 30)
    while (end := start + int(s.spread(rng, 200, 500 if decay > 5 else 1200))) < MS:
        harmonic = key + rng.choice([-1, 1]) * 12 * np.log2(rng.choice([1.5, 2, 2, 3, 4, 5]))
        key = harmonic if rng.random() < 0.5 and 21 <= harmonic <= 108 else rng.uniform(21, rng.choice([50, 108]))
        time = np.arange((end - start) * STEP) / RATE
        frequency = float(s.hz(key))
        number = np.arange(1.0, min(count, 7600 // frequency) + 1)
        tone = s.partials(phase + frequency * time, number, levels[: len(number)], np.random.default_rng(waveform))
        s.add(audio, start * STEP, tone * np.exp(-decay * time) * s.gain(softest * rng.random() * rng.integers(2)))
        pitch[start:end] = frequency
        notes.append((start, end, key))
        phase += frequency * len(time) / RATE
        start = end + int(rng.choice([0, 0, 0, rng.uniform(50, 600)]))
    return Sound(audio, s.blur_edges(pitch, 4), np.array(notes))
