"""Plain signals, made at the device's own rate, so that partials above 8 kHz reach the tracker as they do in use."""

import numpy as np

from . import sound as s
from .scenes import SCENE_MS
from .sound import UNSURE, Array, Dice

RATES = [8000, 11_025, 16_000, 22_050, 32_000, 44_100, 44_100, 48_000, 48_000, 48_000, 88_200, 96_000]
# In Hz. Between the two it is not settled whether a tone has a pitch.
HIGHEST_NOTE = 4300
LOWEST_WHISTLE = 4550


def whistle(dice: Dice, time: Array, rate: int) -> tuple[Array, Array]:
    """A tone above the range, which has no pitch. A round frequency in 16 bits makes a faint tone within it."""
    frequency = s.spread(dice, LOWEST_WHISTLE, dice.choice([7000, min(0.48 * rate, 22_000), min(0.48 * rate, 22_000)]))
    if dice.random() < 0.3 and frequency < 0.4 * rate:
        frequency = 1000 * np.ceil(frequency / 1000)
    return np.sin(2 * np.pi * frequency * time), np.zeros(len(time))


def note(dice: Dice, time: Array, rate: int) -> tuple[Array, Array]:
    """Steady, with a vibrato, or dying away over a knock. Half of them are in the top two octaves."""
    highest = min(HIGHEST_NOTE, 0.42 * rate)
    swing = dice.choice([0, dice.uniform(0, 0.06)])
    frequency = s.spread(dice, dice.choice([63, highest / 4]), highest) * np.exp2(
        swing * (np.sin(dice.uniform(28, 42) * time) - 0.2)
    )
    number = np.arange(1.0, min(dice.choice([1, 2, 4, 10, 12, 20]), 0.49 * rate // frequency.max()) + 1)
    levels = number ** -dice.choice([0, 1]) if dice.random() < 0.7 else s.spectrum(dice, len(number))
    if len(number) <= 2:
        levels = number ** -dice.uniform(0, 4)
    audio = s.partials(np.cumsum(frequency) / rate, number, levels / np.linalg.norm(levels), dice)
    if dice.random() < 0.35:
        audio *= np.exp(-dice.uniform(0, 9) * time)
        if frequency[0] > 1000:
            knock = s.partials(s.spread(dice, 60, 500) * time, np.array([1, dice.uniform(2, 4)]), dice.random(2), dice)
            audio += knock * np.exp(-dice.uniform(15, 40) * time) * dice.uniform(0, 0.6)
    return audio, frequency


def tones(dice: Dice, rate: int) -> tuple[Array, Array]:
    """Notes or whistles, at any level, most of them after a silence."""
    audio = np.zeros(SCENE_MS * rate // 1000)
    pitch = np.zeros(SCENE_MS)
    start = 0
    whistles = dice.choice([0, 0, 0.5, 1]) * (rate > 16_000)
    while (end := start + int(dice.uniform(200, 600))) < SCENE_MS:
        time = np.arange((end - start) * rate // 1000) / rate
        tone, frequency = (whistle if dice.random() < whistles else note)(dice, time, rate)
        tone = tone + dice.standard_normal(len(time)) * dice.choice([0, s.spread(dice, 1e-5, 0.03)])
        s.add(audio, start * rate // 1000, tone * s.gain(dice.uniform(-45, -3)))
        pitch[start:end] = frequency[np.arange(end - start) * rate // 1000]
        start = end + int(dice.choice([0, 100, 200, 400]))
    return audio, s.blur_edges(pitch, 4)


def hum_and_notes(dice: Dice, rate: int) -> tuple[Array, Array]:
    """Hum that is switched on, or is there from the start. Notes are plucked over it, and die away into it."""
    time = np.arange(SCENE_MS * rate // 1000) / rate
    seconds = np.arange(SCENE_MS) / 1000
    number = np.arange(1.0, dice.choice([1, 3, 5, 7, 10, 20]) + 1)
    mains = dice.choice([50, 60]) * (1 + dice.normal(0, 0.0012))
    switched_on = dice.choice([-1, dice.uniform(0.3, 1.5)])
    audio = s.partials(mains * time, number, s.spectrum(dice, len(number)), dice) * (time > switched_on)
    pitch = np.where((seconds > switched_on - 0.01) & (seconds < switched_on + 0.5), UNSURE, 0)
    start = dice.uniform(1.5, 3.5)
    frequency = s.spread(dice, 70, 700)
    decay = dice.uniform(2.5, 8)
    peak = s.gain(dice.uniform(10, 50))
    number = np.arange(1.0, min(10, 0.45 * rate // frequency) + 1)
    string = s.partials(frequency * time, number, s.spectrum(dice, len(number)), dice)
    audio += string * peak * np.exp(-decay * np.abs(time - start)) * (time > start)
    over_hum = peak * np.exp(-decay * np.abs(seconds - start)) * (seconds > start - 0.005)
    pitch = np.where(over_hum > 1.5, frequency, np.where(over_hum > 0.2, UNSURE, pitch))
    audio += dice.standard_normal(len(time)) * s.spread(dice, 1e-3, 0.1)
    return audio * min(s.gain(dice.uniform(-55, -25)), 1 / peak), s.blur_edges(pitch, 6)


def signal(dice: Dice) -> tuple[Array, int, Array]:
    """A scene's sound, its rate, and its pitch for each millisecond."""
    rate = int(dice.choice(RATES))
    audio, pitch = (tones if dice.random() < 0.75 else hum_and_notes)(dice, rate)
    if dice.random() < 0.4:
        audio = np.round(32_768 * audio) / 32_768
    return np.pad(audio, (0, rate // 10)), rate, pitch
