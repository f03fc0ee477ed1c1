"""Plain signals, made at the device's own rate, so that partials above 8 kHz reach the tracker as they do in use."""

import numpy as np

from . import sound as s
from .scenes import SCENE_MS
from .sound import UNSURE, Array, Rng

RATES = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 44_100, 48_000, 48_000, 48_000, 88_200, 96_000]
# In Hz. Between the two it is not settled whether a tone has a pitch.
HIGHEST_NOTE = 4300
LOWEST_WHISTLE = 4550


def whistle(rng: Rng, time: Array, rate: int) -> tuple[Array, Array]:
    """A tone above the range, which has no pitch. A round frequency in 16 bits makes a faint tone within it."""
    frequency = s.spread(rng, LOWEST_WHISTLE, rng.choice([7000, min(0.48 * rate, 22_000), min(0.48 * rate, 22_000)]))
    if rng.random() < 0.3 and frequency < 0.4 * rate:
        frequency = 1000 * np.ceil(frequency / 1000)
    return np.sin(2 * np.pi * frequency * time), np.zeros(len(time))


def note(rng: Rng, time: Array, rate: int) -> tuple[Array, Array]:
    """Steady, with a vibrato, or dying away over a knock. Half of them are in the top two octaves."""
    highest = min(HIGHEST_NOTE, 0.42 * rate)
    swing = rng.choice([0, rng.uniform(0, 0.06)])
    frequency = s.spread(rng, rng.choice([63, highest / 4]), highest) * np.exp2(
        swing * (np.sin(rng.uniform(28, 42) * time) - 0.2)
    )
    number = np.arange(1.0, min(rng.choice([1, 2, 4, 10, 12, 20]), 0.49 * rate // frequency.max()) + 1)
    levels = number ** -rng.choice([0, 1]) if rng.random() < 0.7 else s.spectrum(rng, len(number))
    if len(number) <= 2:
        levels = number ** -rng.uniform(0, 4)
    audio = s.partials(np.cumsum(frequency) / rate, number, levels / np.linalg.norm(levels), rng)
    if rng.random() < 0.35:
        audio *= np.exp(-rng.uniform(0, 9) * time)
        if frequency[0] > 1000:
            knock = s.partials(s.spread(rng, 60, 500) * time, np.array([1, rng.uniform(2, 4)]), rng.random(2), rng)
            audio += knock * np.exp(-rng.uniform(15, 40) * time) * rng.uniform(0, 0.6)
    return audio, frequency


def tones(rng: Rng, rate: int) -> tuple[Array, Array]:
    """Notes or whistles, at any level, most of them after a silence."""
    audio = np.zeros(SCENE_MS * rate // 1000)
    pitch = np.zeros(SCENE_MS)
    start = 0
    whistles = rng.choice([0, 0, 0.5, 1]) * (rate > 16_000)
    while (end := start + int(rng.uniform(200, 600))) < SCENE_MS:
        time = np.arange((end - start) * rate // 1000) / rate
        tone, frequency = (whistle if rng.random() < whistles else note)(rng, time, rate)
        tone = tone + rng.standard_normal(len(time)) * rng.choice([0, s.spread(rng, 1e-5, 0.03)])
        s.add(audio, start * rate // 1000, tone * s.gain(rng.uniform(-45, -3)))
        pitch[start:end] = frequency[np.arange(end - start) * rate // 1000]
        start = end + int(rng.choice([0, 100, 200, 400]))
    return audio, s.blur_edges(pitch, 4)


def hum_and_notes(rng: Rng, rate: int) -> tuple[Array, Array]:
    """Hum that is switched on, or is there from the start. Notes are plucked over it, and die away into it."""
    time = np.arange(SCENE_MS * rate // 1000) / rate
    seconds = np.arange(SCENE_MS) / 1000
    number = np.arange(1.0, rng.choice([1, 3, 5, 7, 10, 20]) + 1)
    mains = rng.choice([50, 60]) * (1 + rng.normal(0, 0.0012))
    switched_on = rng.choice([-1, rng.uniform(0.3, 1.5)])
    audio = s.partials(mains * time, number, s.spectrum(rng, len(number)), rng) * (time > switched_on)
    pitch = np.where((seconds > switched_on - 0.01) & (seconds < switched_on + 0.5), UNSURE, 0)
    start = rng.uniform(1.5, 3.5)
    frequency = s.spread(rng, 70, 700)
    decay = rng.uniform(2.5, 8)
    peak = s.gain(rng.uniform(10, 50))
    number = np.arange(1.0, min(10, 0.45 * rate // frequency) + 1)
    string = s.partials(frequency * time, number, s.spectrum(rng, len(number)), rng)
    audio += string * peak * np.exp(-decay * np.abs(time - start)) * (time > start)
    over_hum = peak * np.exp(-decay * np.abs(seconds - start)) * (seconds > start - 0.005)
    pitch = np.where(over_hum > 1.5, frequency, np.where(over_hum > 0.2, UNSURE, pitch))
    audio += rng.standard_normal(len(time)) * s.spread(rng, 1e-3, 0.1)
    return audio * min(s.gain(rng.uniform(-55, -25)), 1 / peak), s.blur_edges(pitch, 6)


def signal(rng: Rng) -> tuple[Array, int, Array]:
    """A scene's sound, its rate, and its pitch for each millisecond."""
    rate = int(rng.choice(RATES))
    audio, pitch = (tones if rng.random() < 0.75 else hum_and_notes)(rng, rate)
    if rng.random() < 0.4:
        audio = np.round(32_768 * audio) / 32_768
    return np.pad(audio, (0, rate // 10)), rate, pitch
