"""An accordion: each key sounds two or three reeds that are tuned apart, and so beat."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, Rng, Sound


def reeds(rng: Rng) -> Sound:
    centre = rng.uniform(52, 80)
    notes = s.melody(rng, centre - 8, centre + 8, rng.choice([1.0, 1.5, 5]))
    if rng.random() < 0.4:
        # Long notes, which beat many times.
        notes[:, :2] *= 3
        notes = notes[notes[:, 0] < MS - 500]
        notes[:, 1] = np.minimum(notes[:, 1], MS - 100)
    cents = s.spread(rng, 5, 28) * np.array([[-0.5, 0.5], [-1, 0, 1]][rng.integers(2)])
    strengths = rng.uniform(rng.choice([0.5, 0.9, 1]), 1, len(cents))
    count = int(rng.integers(5, 25))
    levels = s.spectrum(rng, count) if rng.random() < 0.5 else np.arange(1, count + 1) ** -rng.uniform(0.6, 1.5)
    attack = s.spread(rng, 0.005, 0.05)
    release = s.spread(rng, 0.008, 0.04)
    is_even = rng.random() < 0.5
    gap = rng.choice([0, rng.uniform(20, 80)])

    audio = np.zeros(MS * STEP)
    pitch = np.zeros(MS)
    for note, following in zip(notes, [*notes[1:], None], strict=True):
        repeats = following is not None and following[0] == note[1] and following[2] == note[2]
        note[1] -= int(min(gap or repeats * rng.uniform(30, 90), 0.3 * (note[1] - note[0])))
        start = int(note[0])
        end = int(note[1])
        frequency = float(s.hz(note[2]))
        time = np.arange((end - start + 10) * STEP) / RATE
        number = np.arange(1.0, min(count, 7500 // frequency) + 1)
        waveform = rng.integers(1 << 30)
        tone = np.zeros(len(time))
        for offset, strength in zip(cents + (not is_even) * rng.normal(0, 1.5, len(cents)), strengths, strict=True):
            phase = frequency * 2 ** (offset / 1200) * time + rng.random()
            # Reeds of one waveform cancel in all their odd harmonics at once.
            phases = np.random.default_rng(waveform) if is_even else rng
            tone += strength * s.partials(phase, number, levels[: len(number)], phases)
        envelope = np.minimum(time / attack, 1) * np.minimum(time[::-1] / release, 1)
        s.add(audio, start * STEP, tone * envelope * s.gain(rng.normal(0, 1.5)))
        pitch[start:end] = frequency
    return Sound(audio, s.blur_edges(pitch, 10), notes)
