"""Instruments made of sines: strings that are stiff, beat and ring on, tines and bars, winds, and test tones."""

import numpy as np

from . import sound as s
from .sound import MS, RATE, STEP, UNSURE, Array, Rng, Sound

# The partials of a kalimba's tine, and of a vibraphone's and a xylophone's bar.
BARS = [[1, 6.27, 17.5], [1, 5.4], [1, 4, 10], [1, 3, 6.1], [1, 2.76, 5.4]]


def soundboard(rng: Rng) -> Array:
    """The modes that a hammer sets ringing under a high note, at 0 to 18 dB under the note's attack."""
    time = np.arange(2 * RATE) / RATE
    highest = s.spread(rng, 500, 2000)
    decay = s.spread(rng, 2.5, 20)
    modes = np.zeros(len(time))
    for _ in range(rng.integers(5, 40)):
        envelope = rng.rayleigh() * np.exp(-decay * rng.uniform(0.7, 1.5) * time)
        modes += envelope * np.sin(2 * np.pi * (s.spread(rng, 50, highest) * time + rng.random()))
    return modes / s.rms(modes[: 40 * STEP]) * s.gain(rng.uniform(-18, 0))


def struck(rng: Rng, is_arpeggio: bool = False, is_treble: bool = False) -> Sound:
    is_bar = rng.random() < (0.4 if is_arpeggio else 0.17) and not is_treble
    centre = rng.uniform(62, 90) if is_bar else rng.choice([rng.uniform(28, 70), rng.uniform(28, 104)])
    if is_treble:
        centre = rng.uniform(95, 107)
    notes = s.melody(rng, max(centre - 10, 21), min(centre + 10, 108), rng.choice([1.2, 5, 2 if is_treble else 12]))
    if is_arpeggio:
        centre = rng.uniform(64, 82) if is_bar else rng.uniform(48, 72)
        notes = s.melody(rng, centre - 12, centre + 12, 7, (3, 3, 4, 4, 5, 5, 5, 7, 7, 12, 12, 12))
    notes[:, 2] += rng.uniform(-0.25, 0.25) * (rng.random() < 0.5)
    rings = rng.random() < (0.8 if is_bar else 0.3) or is_arpeggio
    bar = np.array(BARS[rng.integers(len(BARS))])
    levels = s.spectrum(rng, int(rng.choice([6, 10, 20, 36])))
    stiffness = rng.choice([0, s.spread(rng, 2e-5, 6e-4)], p=[0.3, 0.7]) * max(1, 2 ** ((centre - 60) / 12))
    decay = s.spread(rng, 1.0, 10) * max(1, (centre - 55) / 25)
    dulling = rng.choice([0, rng.uniform(0, 0.6)])
    decay *= 0.6 if is_treble else 1
    beating = rng.random() < 0.35
    thump = rng.choice([0, s.spread(rng, 0.03, 1.2)], p=[0.25, 0.75])
    damping = s.spread(rng, 1, 40)
    early = rng.choice([0, 0, rng.uniform(10, 70)])
    rise = s.spread(rng, 0.0002, 0.008)
    sharp = rng.choice([0, rng.uniform(0, 0.02)])
    force = rng.uniform(0, 4)
    body = [(s.spread(rng, 70, 400), s.spread(rng, 15, 150)), (s.spread(rng, 500, 3000), 900.0)]
    lift = rng.normal(-0.02, 0.03) * (early > 0 and not rings)
    # Under a high note, the whole instrument booms for a while.
    boom, thump = (
        (s.spread(rng, 200, 1600), rng.uniform(0.2, 1.5)) if centre > 82 and thump else (s.spread(rng, 40, 400), thump)
    )
    modes = soundboard(rng) if centre > 82 and not is_bar and (is_treble or rng.random() < 0.6) else None
    audio = np.zeros(MS * STEP)
    knocks = np.zeros(MS * STEP)
    own = np.zeros(MS)
    pitch = np.zeros(MS)
    for number, note in enumerate(notes):
        start = int(note[0])
        frequency = float(s.hz(note[2]))
        note[1] -= 0 if rings else min(early, 0.3 * (note[1] - start))
        later = notes[number + 1 :]
        # A string that is struck again stops ringing.
        stop = min([max(start + 2000, note[1]), MS, *later[later[:, 2] == note[2], 0]]) if rings else note[1]
        time = np.arange(int(min(stop + 4 * damping, MS) - start) * STEP, dtype=np.float32) / RATE
        number_of = bar if is_bar else np.arange(1.0, len(levels) + 1)
        ratios = number_of if is_bar else number_of * np.sqrt((1 + stiffness * number_of**2) / (1 + stiffness))
        sizes = (
            np.append(1, rng.uniform(0.02, 0.5, len(bar) - 1))
            if is_bar
            else levels * rng.uniform(0.8, 1.2, len(levels))
        )
        ratios = ratios[ratios * frequency < 7500]
        fades = [
            size * np.exp(-decay * (1 + (0.8 if is_bar else dulling) * (ratio - 1)) * time)
            for size, ratio in zip(sizes, ratios, strict=False)
        ]
        phase = frequency * (np.arange(len(time)) / RATE + 0.06 * sharp * (1 - np.exp(-time / 0.06)))
        # A finger that lifts from a fret bends the note as it stops it.
        phase += frequency * lift * np.cumsum(np.clip((1000 * time - (stop - start)) / 40 + 0.5, 0, 1)) / RATE
        tone = s.partials(phase, ratios, np.array(fades), rng)
        for _ in range(2 * beating):
            tone += rng.uniform(0.4, 1) * s.partials(
                phase * (1 + rng.normal(0, 0.002)), ratios[:8], np.array(fades[:8]), rng
            )
        tone *= np.minimum(time / rise, 1) * np.exp(-np.maximum(1000 * time - (stop - start), 0) / damping)
        strength = s.gain(rng.normal(0, force)) / s.rms(tone[: 40 * STEP])
        knock = s.resonate(rng.standard_normal(8000) * np.exp(-np.arange(8000) / boom), body)
        s.add(audio, start * STEP, strength * tone)
        if modes is not None:
            s.add(knocks, start * STEP, strength * modes)
        s.add(knocks, start * STEP, thump * knock / s.rms(knock[:320]))
        end = int(note[1])
        own[start:end] = strength**2 * s.power(tone)[: end - start]
        # The upper partials of a stiff string make it sound sharp.
        weights = np.square(sizes[: len(ratios)]) * (not is_bar)
        pitch[start:end] = frequency * (
            1 + np.sum(weights * (ratios / number_of[: len(ratios)] - 1)) / (weights.sum() + 1e-9)
        )
        pitch[end : int(stop + 3 * damping)] = UNSURE
    pitch = np.where((pitch > 0) & ((own < 0.6 * s.power(audio)) | (own < 0.2 * s.power(knocks) + 1e-5)), UNSURE, pitch)
    return Sound(audio + knocks, s.blur_edges(pitch, 5), notes)


def arpeggio(rng: Rng) -> Sound:
    return struck(rng, True)


def treble(rng: Rng) -> Sound:
    """A piano's top octave, where the knock of the key is nearly as loud as the string."""
    return struck(rng, is_treble=True)


def sustained(rng: Rng, is_exact: bool) -> Sound:
    centre = rng.uniform(21, 108) if is_exact else rng.uniform(36, 90)
    notes = s.melody(
        rng, max(centre - 13, 20.6), min(centre + 13, 108.5), rng.choice([1.0, 4, 12]) if centre > 36 else 1.5
    )
    if is_exact and rng.random() < 0.2:
        # One long tone, often at a round frequency.
        key = 69 + 12 * np.log2(rng.choice([100, 120, 200, 440, 1000, 4000]) / 440) if rng.random() < 0.3 else centre
        notes = np.array([[rng.choice([0, 300]), MS - 100, key]], float)
    else:
        notes[:, 2] += rng.uniform(-0.4, 0.4) * (rng.random() < 0.6)
    life = 0 if is_exact else rng.uniform(0.2, 1)
    gap = rng.choice([0, rng.uniform(15, 90)])
    dip = rng.uniform(0, 1)
    attack = s.spread(rng, 2, 30 if is_exact else 90)
    level = np.zeros(MS)
    bends = np.zeros(MS)
    swing = rng.choice([1, 4, 16 if is_exact else 3])
    slides = rng.random() < 0.3
    for note, following in zip(notes, [*notes[1:], None], strict=True):
        start = int(note[0])
        end = int(note[1])
        repeats = following is not None and following[0] == end and following[2] == note[2]
        level[start:end] = s.gain(np.clip(rng.normal(-0.5 * swing, swing), -40, 0) * (swing > 1))
        is_struck = start == 0 or level[start - 1] < 0.6 * level[start]
        if is_struck:
            ramp = np.minimum(np.arange(end - start) / attack, 1)
            level[start:end] = level[start - 1] + (level[start] - level[start - 1]) * ramp
        if is_struck and slides and end - start > 250:
            s.add(bends, start, s.scoop(rng)[: end - start])
        if gap or repeats or rng.random() < dip * life:
            width = int(min(gap or rng.uniform(20, 60), 0.3 * (end - start)))
            level[end - width : end] *= 0 if gap else s.gain(rng.uniform(-22, -6))
            note[1] -= width * bool(gap)
    glide = min(rng.choice([0.1, s.spread(rng, 5, 45)]), 0.25 * np.median(notes[:, 1] - notes[:, 0]))
    keys = (
        s.smooth(s.held_keys(notes), glide)
        + bends
        + life * (0.05 * s.wander(rng, MS, 100) + 0.03 * s.wander(rng, MS, 8))
    )
    depth = rng.choice([0, 0, rng.uniform(0.1, 0.5), rng.uniform(0.2, 1.05)])
    keys += s.vibrato(rng, notes, depth)
    frequency = s.at_rate(s.hz(keys))
    envelope = s.smooth(level, 1 + life * rng.uniform(3, 20))
    levels = s.spectrum(rng, int(rng.choice([1, 1, 2, 4, 10, 12, 25, 60]) if is_exact else rng.integers(6, 25)))
    ratios = np.arange(1.0, len(levels) + 1)
    rows = []
    for ratio, size in zip(ratios, levels, strict=True):
        # A body's resonances make each partial rise and fall as the pitch moves.
        ripple = np.exp(0.7 * life * np.sin(rng.uniform(0.5, 2.5) * keys + rng.uniform(0, 7)))
        swell = np.minimum(envelope + 0.01, 1) ** (0.15 * life * (ratio - 1))
        rows.append(np.repeat((size * ripple * swell * (ratio * s.hz(keys) < 7600)).astype(np.float32), STEP))
    audio = s.partials(np.cumsum(frequency) / RATE, ratios, np.array(rows), rng)
    scratch = life * (s.spread(rng, 0.005, 0.1) + s.spread(rng, 1, 20) * np.abs(np.gradient(envelope)))
    audio = (audio + s.at_rate(scratch) * s.filtered(rng.standard_normal(len(audio)), "low", 3000, 1)) * s.at_rate(
        envelope
    )
    pitch = np.where(envelope > (0.005 if is_exact else 0.04), s.hz(keys), np.where(envelope > 0.002, UNSURE, 0))
    notes[:, 0] += 0 if is_exact else min(10 + 0.2 * attack, 25)
    return Sound(audio, s.blur_edges(pitch, 4), notes)


def wind(rng: Rng) -> Sound:
    return sustained(rng, False)


def tone(rng: Rng) -> Sound:
    return sustained(rng, True)


def slider(rng: Rng) -> Sound:
    """A plain tone whose pitch alone tells the notes: through scoops, slow steps and a wide vibrato."""
    centre = rng.uniform(45, 78)
    notes = s.melody(rng, centre - 8, centre + 8, 3.5, (1, 1, 1, 2))
    level = np.zeros(MS)
    bends = np.zeros(MS)
    attack = s.spread(rng, 3, 60)
    kind = rng.choice(["vibrato", "scoop", "both"])
    swing = rng.uniform(0.2, 1.05)
    for before, note in zip([None, *notes[:-1]], notes, strict=True):
        start = int(note[0])
        end = int(note[1])
        level[start:end] = 1
        if before is None or before[1] < start or before[2] == note[2] or rng.random() < 0.5:
            level[max(start - 70, 0) : start] = 0
            level[start:end] = np.minimum(np.arange(end - start) / attack, 1)
            if kind != "vibrato" and end - start > 250 and rng.random() < 0.7:
                s.add(bends, start, s.scoop(rng)[: end - start])
    keys = s.smooth(s.held_keys(notes), s.spread(rng, 2, 55)) + bends + s.vibrato(rng, notes, swing * (kind != "scoop"))
    levels = s.spectrum(rng, min(12, int(7000 / s.hz(keys.max()))))
    audio = s.partials(np.cumsum(s.at_rate(s.hz(keys))) / RATE, np.arange(1.0, len(levels) + 1), levels, rng)
    notes[:, 1] -= 70 * (level[notes[:, 1].astype(int) - 1] == 0)
    return Sound(audio * s.at_rate(level), np.where(level > 0, s.hz(keys), 0), notes)


def handling(rng: Rng, sound: Sound) -> Array:
    """The clicks and squeaks of a finger or a pick that touches a string before it plays it."""
    noise = np.zeros(len(sound.audio))
    levels = s.power(sound.audio)
    often = rng.uniform(0.2, 0.9)
    for start in [] if sound.notes is None else sound.notes[:, 0].astype(int):
        if start < len(levels) and rng.random() < often:
            touch = rng.standard_normal(1600) * np.exp(-np.arange(1600) / s.spread(rng, 20, 400))
            touch = s.resonate(touch, [(centre := s.spread(rng, 90, 3000), centre * s.spread(rng, 0.02, 1))])
            level = np.sqrt(levels[start : start + 60].max()) * s.gain(rng.uniform(-40, -14))
            s.add(noise, int(start - rng.uniform(25, 140)) * STEP, level * touch / s.rms(touch[:400]))
    return noise


def sympathy(rng: Rng, sound: Sound) -> Array:
    """Open strings that grow under the notes with which they share a partial, and are never the note."""
    ringing = np.zeros(len(sound.audio))
    for start, end, key in [] if sound.notes is None else sound.notes:
        span = slice(int(start) * STEP, int(end) * STEP)
        time = np.arange(len(ringing[span])) / RATE
        if len(time) > 150 * STEP and (frequency := float(s.hz(key)) / rng.choice([1.5, 2, 3, 3, 4])) > 40:
            count = min(8, int(7000 / frequency))
            phase = time * frequency * (1 + rng.normal(0, 0.001))
            string = s.partials(
                phase, np.arange(1.0, count + 1), 1 / np.arange(1, count + 1) ** rng.uniform(0.7, 2), rng
            )
            level = s.at_rate(np.sqrt(np.abs(s.smooth(s.power(sound.audio[span]), 60))))
            growth = 1 - np.exp(-time / rng.uniform(0.1, 0.6))
            ringing[span] = string / s.rms(string) * level * growth * s.gain(rng.uniform(-20, -9))
    return ringing
