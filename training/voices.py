"""Singers and talkers: pulses through formants, with consonants, breaths, scoops and vibrato."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, UNSURE, Array, Rng, Sound

VOWELS = [
    (730, 1090, 2440),
    (530, 1840, 2480),
    (290, 2250, 2950),
    (520, 850, 2410),
    (310, 800, 2240),
    (490, 1350, 1700),
]
NASAL = len(VOWELS)


def pulses(rng: Rng, pitch: Array, roughness: float) -> Array:
    """The flow through the glottis, with every harmonic under half the rate."""
    frequency = s.at_rate(pitch)
    turns = np.cumsum(frequency) / RATE
    phase = np.pi * (turns - np.round(turns)) + 1e-9
    train = np.sin((2 * np.floor(7600 / frequency) + 1) * phase) / np.sin(phase) - 1
    cycle = np.round(turns).astype(int)
    # Shimmer, and in places every second pulse weaker, as in a creak.
    creak = s.at_rate(np.clip(s.wander(rng, MS, 150) - 1, 0, 1)) * (cycle % 2)
    train *= 1 + roughness * (0.12 * rng.standard_normal(cycle[-1] + 1)[cycle] - 0.35 * creak)
    train = s.filtered(s.filtered(train, "low", s.spread(rng, 80, 500), 1), "low", s.spread(rng, 400, 7000), 1)
    air = s.filtered(rng.standard_normal(len(train)), "high", 500, 1) * (1 + 0.6 * np.cos(2 * phase))
    return train / s.rms(train) + air * s.gain(rng.uniform(-55, -28) + 12 * roughness)


def shape(rng: Rng, source: Array, vowel: Array, size: float) -> Array:
    """Fades between the vowels, each at about the same level."""
    voice = np.zeros(len(source))
    sharpness = s.spread(rng, 0.7, 2)
    quickness = rng.uniform(8, 35)
    for number in np.unique(vowel).astype(int):
        if number == NASAL:
            tone = s.resonate(source, [(260 * size, 90), (1100 * size, 500)])
        else:
            centres = np.array([*VOWELS[number], 3500]) * rng.uniform(0.88, 1.12, 4) * size
            tone = s.resonate(source, [(centre, sharpness * (45 + 0.035 * centre)) for centre in centres])
        level = np.sqrt(s.smooth(s.power(tone), 30))
        voice += tone * s.at_rate(s.smooth(1.0 * (vowel == number), quickness) / (level**0.7 * np.median(level) ** 0.3))
    return voice


def hiss(rng: Rng, ms: int, breath: bool) -> Array:
    noise = rng.standard_normal(ms * s.STEP)
    if breath:
        centres = np.array(VOWELS[rng.integers(NASAL)]) * rng.uniform(0.9, 1.4)
        noise = s.resonate(s.filtered(noise, "high", 400), [(centre, s.spread(rng, 50, 400)) for centre in centres])
    else:
        noise = s.resonate(s.filtered(noise, "high", 1500), [(rng.uniform(2000, 6500), s.spread(rng, 200, 2000))])
    return noise / s.rms(noise) * np.hanning(len(noise)) ** 0.7


def voice(rng: Rng, talks: bool) -> Sound:
    centre = rng.uniform(41, 62) if talks else rng.uniform(44, 76)
    notes = s.melody(rng, centre - 6, centre + 7, 11)
    if talks:
        ends = np.cumsum(rng.uniform(110, 330, 50) + (rng.random(50) < 0.15) * 500).astype(int) + 200
        starts = np.maximum(np.append(200, ends[:-1]), ends - 330)
        notes = np.stack([starts, ends, centre + rng.normal(0, 2.5, 50)], 1)[ends < MS - 100]
    care = rng.choice([0.0, rng.uniform(0.3, 1)], p=[0.15, 0.85])
    notes[:, 2] += care * (rng.uniform(-0.3, 0.3) + rng.normal(0, 0.15, len(notes)))
    glide = min(s.spread(rng, 15, 90), 0.4 * np.median(notes[:, 1] - notes[:, 0]))
    keys = s.smooth(s.held_keys(notes), 110 if talks else glide)
    # A voice overshoots a step, and prepares for one.
    keys += care * rng.uniform(0, 0.6) * (keys - s.smooth(keys, 2 * glide))
    level = np.zeros(MS)
    vowel = np.zeros(MS)
    noise = np.zeros(MS * s.STEP)
    bends = np.zeros(MS)
    words = 1.0 if talks else rng.choice([0, 0.6, 0.9, 1])
    scoops = rng.uniform(0, 0.9)
    before = (-1000, 0.0)
    for note in notes:
        start = int(note[0])
        end = int(note[1])
        level[start:end] = s.gain(rng.normal(0, 2.5)) * np.geomspace(1, s.gain(care * rng.normal(-2, 4)), end - start)
        rest = start - before[0]
        room = 0.45 * (notes[:, 1] - notes[:, 0])[notes[:, 1] <= start][-1:].sum()
        if rest > 250 and rng.random() < 0.7:
            ms = int(min(rest - 100, rng.uniform(150, 500)))
            s.add(noise, (start - ms - 60) * s.STEP, hiss(rng, ms, True) * s.gain(rng.uniform(-36, -12)))
        if rest > 0 and rng.random() < 0.4 * care:
            s.add(bends, before[0] - 90, np.linspace(0, 1, 90) ** 2 * -rng.uniform(0.5, 3))
        if rest > 0 or abs(note[2] - before[1]) < 0.7 or rng.random() < words:
            ms = int(min(rng.uniform(35, 130), room if rest == 0 else 130))
            lead = slice(max(start - ms, 0), start)
            kind = rng.choice(["nasal", "fricative", "stop", "dip"], p=[0.35, 0.25, 0.25, 0.15]) if words else "dip"
            vowel[start:] = rng.integers(NASAL) if words else 0
            if kind == "nasal":
                level[lead] = level[start] * s.gain(rng.uniform(-14, -3))
                vowel[lead] = NASAL
            elif kind == "dip":
                level[lead] *= s.gain(rng.uniform(-25, -8))
            else:
                level[lead] = 0
                ms = ms if kind == "fricative" else max(ms // 3, 6)
                s.add(noise, (start - ms) * s.STEP, hiss(rng, ms, rng.random() < 0.35) * s.gain(rng.uniform(-28, -4)))
            if rng.random() < scoops and end - start > 150:
                slide = s.scoop(rng)[: end - start]
                early = ms if kind == "nasal" else 0
                s.add(bends, start - early, np.append(np.full(early, slide[0]), slide))
        else:
            note[0] += min(20, 0.3 * glide)
        before = (end, note[2])
    keys += s.smooth(bends, 6) + care * (0.13 * s.wander(rng, MS, 120) + 0.05 * s.wander(rng, MS, 15))
    keys += (
        1.2 * s.wander(rng, MS, 80)
        if talks
        else s.vibrato(rng, notes, rng.choice([0, 0.2, 0.5, 1.1]) * rng.uniform(0.5, 1))
    )
    roughness = care * rng.random() ** 2 * (1.5 if talks else 1)
    envelope = s.smooth(level, s.spread(rng, 6, 35))
    source = pulses(rng, s.hz(keys + 0.25 * roughness * s.wander(rng, MS, 3)), roughness)
    # The folds stop before the formants, which ring on.
    audio = shape(rng, source, vowel, rng.uniform(0.9, 1.3)) * s.at_rate(
        envelope * np.exp(0.12 * care * s.wander(rng, MS, 50))
    )
    pitch = np.where(envelope > 0.13, s.hz(keys), np.where(envelope > 0.08, UNSURE, 0))
    notes[:-1, 1] = np.minimum(notes[:-1, 1], notes[1:, 0])
    return Sound(audio + noise, pitch, None if talks else notes)


def singer(rng: Rng) -> Sound:
    return voice(rng, False)


def talker(rng: Rng) -> Sound:
    return voice(rng, True)
