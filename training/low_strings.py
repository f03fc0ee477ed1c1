"""One low string that is plucked or bowed again and again while it is tuned, often through a frequency of the mains."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, UNSURE, Array, Rng, Sound

MAINS_HZ = [30, 50, 50, 50, 60, 60, 60, 100, 120]


def frequencies(rng: Rng, is_bright: bool) -> Array:
    """Hz for each millisecond. At times the peg is turned."""
    if rng.random() < (0.2 if is_bright else 0.75):
        centre = rng.choice(MAINS_HZ) * (1 + rng.normal(0, rng.choice([0.001, 0.004, 0.015])))
    else:
        centre = s.spread(rng, 26.6, 90 if is_bright else 70)
    turns = rng.choice([0, 0, s.spread(rng, 0.001, 0.02)]) * s.wander(rng, MS, 1500)
    return np.asarray(centre * (1 + turns))


def low_string(rng: Rng) -> Sound:
    is_bowed = rng.random() < 0.25
    is_bright = rng.random() < 0.4 and not is_bowed
    pitch = frequencies(rng, is_bright)
    if is_bowed:
        vibrato = np.sin(2 * np.pi * rng.uniform(3, 6.5) * np.arange(MS) / 1000) * rng.integers(2)
        pitch *= 1 + s.spread(rng, 0.001, 0.008) * (vibrato + s.wander(rng, MS, s.spread(rng, 40, 200)))
    levels = s.spectrum(rng, int(rng.choice([1, 2, 4, 6, 8, 12, 24, 40])))
    number = np.arange(1.0, len(levels) + 1)
    stiffness = 0 if is_bowed else rng.choice([0, s.spread(rng, 1e-5, 3e-4)])
    if is_bright:
        # A new, stiff string through a speaker with little bass. Its period hardly repeats.
        number = np.arange(1.0, rng.integers(16, 60))
        stiffness = s.spread(rng, 3e-5, 4e-4)
        speaker = np.minimum(number * pitch[0] / s.spread(rng, 60, 250), 1) ** 2
        levels = speaker * number ** -rng.uniform(0.2, 1.2) * np.exp(rng.normal(0, 0.3, len(number)))
        levels /= np.linalg.norm(levels)
    ratios = number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
    # In nepers a second: from 1.5 to 26 dB.
    decays = (
        (not is_bowed)
        * s.spread(rng, 0.17, 3)
        * (1 + rng.choice([0, rng.uniform(0, 0.5)]) ** (1 + is_bright) * (number - 1))
    )
    attack = rng.uniform(0.03, 0.15) if is_bowed else s.spread(rng, 0.0005, 0.015)

    audio = np.zeros(MS * STEP)
    notes = []
    start = int(rng.uniform(200, 1500))
    while start < MS - 500:
        end = min(start + int(s.spread(rng, 1000, 7000)), MS - 50)
        time = np.arange((end - start) * STEP) / RATE
        phase = np.cumsum(s.at_rate(pitch[start:end])) / RATE
        tone = s.partials(phase, ratios, levels[:, None] * np.exp(-np.outer(decays, time), dtype=np.float32), rng)
        if is_bowed:
            tone += s.spread(rng, 0.003, 0.1) * s.filtered(rng.standard_normal(len(time)), "low", 2000, 1)
            tone *= s.at_rate(np.exp(rng.choice([0, 0.03, 0.15]) * s.wander(rng, end - start, 200)))
        envelope = np.minimum(time / attack, 1) * np.minimum(time[::-1] / 0.02, 1)
        s.add(audio, start * STEP, tone * envelope * s.gain(rng.normal(0, 3)))
        notes.append((start, end, 69 + 12 * np.log2(np.median(pitch[start:end]) / 440)))
        start = end + int(rng.choice([0, rng.uniform(100, 1500)]))

    # The upper partials of a stiff string make it sound sharp.
    sharpness = np.average(ratios / number, weights=levels**2)
    labels = np.zeros(MS)
    for start, end, _ in notes:
        labels[start:end] = sharpness * pitch[start:end]
        # Two periods must pass before a period can be seen.
        labels[start : start + int(2000 / pitch[start])] = UNSURE
        labels[end - 20 : end + 30] = UNSURE
    return Sound(audio, labels, np.array(notes))
