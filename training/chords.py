"""A backing: chords over a bass, at times with drums. It is never the pitch to read."""

import numpy as np

from . import sound as s
from . import soundfont
from .sound import MS, RATE, STEP, Array, Rng, Sound
from .soundfont import DRUM_CHANNEL, Stroke

CHORDS = [(0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 7, 10), (0, 5, 7), (0, 4, 7, 12)]
# General MIDI: pianos, organs, guitars, strings and a pad; basses; and the keys of a kick, a snare and two hi-hats.
CHORD_PROGRAMS = [0, 0, 0, 1, 4, 5, 16, 19, 24, 25, 25, 26, 27, 48, 49, 50, 89]
BASS_PROGRAMS = [0, 32, 33, 34, 35, 38]
DRUMS = [36, 38, 42, 42, 46]
CHORD_CHANNEL = 0
BASS_CHANNEL = 1


def progression(rng: Rng) -> list[Stroke]:
    beat = int(s.spread(rng, 280, 1200))
    beats_in_chord = rng.choice([1, 2, 4])
    lowest = rng.integers(46, 62)
    lowest_bass = rng.integers(28, 42)
    strum = rng.choice([0, 0, 12, 25])
    has_bass = rng.random() < 0.8
    bass_velocity = rng.integers(55, 105)
    is_inverted = rng.random() < 0.5
    strokes = []
    for number, start in enumerate(range(0, MS - 50, beat)):
        if number % beats_in_chord == 0:
            root = rng.integers(12)
            chord = CHORDS[rng.integers(len(CHORDS))]
        keys = [lowest + (root - lowest) % 12 + step for step in chord]
        if is_inverted:
            keys = sorted({lowest + (key - lowest) % 12 for key in keys})
        end = min(start + beat, MS)
        for n, key in enumerate(keys):
            velocity = int(rng.integers(65, 95))
            strokes.append(Stroke(min(start + n * strum, end - 1), end, int(key), velocity, CHORD_CHANNEL))
        if has_bass:
            bass_key = int(lowest_bass + (root - lowest_bass) % 12)
            strokes.append(Stroke(start, end, bass_key, int(bass_velocity), BASS_CHANNEL))
    return strokes


def synthesised(rng: Rng, strokes: list[Stroke]) -> Array:
    audio = np.zeros(MS * STEP)
    decay = rng.choice([0, s.spread(rng, 0.5, 5)], p=[0.2, 0.8])
    levels = np.arange(1, rng.integers(4, 14)) ** -rng.uniform(0.7, 2)
    bass_gain = s.gain(rng.uniform(-3, 6))
    for stroke in strokes:
        time = np.arange((stroke.end - stroke.start) * STEP) / RATE
        frequency = float(s.hz(stroke.key))
        number = np.arange(1.0, min(len(levels), 7500 // frequency) + 1)
        envelope = np.exp(-decay * time) * np.minimum(time / 0.005, 1) * np.minimum(time[::-1] / 0.01, 1)
        tone = s.partials(frequency * time, number, levels[: len(number)], rng) * envelope
        s.add(audio, stroke.start * STEP, tone * (bass_gain if stroke.channel == BASS_CHANNEL else 1))
    return audio


def chords(rng: Rng) -> Sound:
    strokes = progression(rng)
    if rng.random() < 0.4:
        return Sound(synthesised(rng, strokes), np.zeros(MS), None)
    if rng.random() < 0.4:
        starts = range(0, MS - 100, int(s.spread(rng, 200, 500)))
        strokes += [Stroke(at, at + 90, rng.choice(DRUMS), int(rng.integers(50, 100)), DRUM_CHANNEL) for at in starts]
    programs = [int(rng.choice(CHORD_PROGRAMS)), int(rng.choice(BASS_PROGRAMS))]
    return Sound(soundfont.play(rng, programs, strokes), np.zeros(MS), None)


def bass_under(rng: Rng, pitch: Array) -> Array:
    """A line in harmony with a lead of this pitch, so that the two together repeat at a longer period than the lead."""
    audio = np.zeros(len(pitch) * STEP)
    start = 0
    while (end := start + int(s.spread(rng, 250, 1500))) < len(pitch):
        lead = pitch[start:end][pitch[start:end] > 0]
        frequency = np.median(lead) / rng.choice([1.5, 2, 2, 2, 3, 4]) if len(lead) else s.spread(rng, 40, 200)
        if frequency > 28:
            time = np.arange((end - start) * STEP) / RATE
            number = np.arange(1.0, min(rng.integers(2, 14), 7500 // frequency) + 1)
            phase = frequency * (1 + rng.normal(0, 0.004)) * time
            tone = s.partials(phase, number, number ** -rng.uniform(0.5, 2), rng)
            envelope = np.exp(-rng.uniform(0, 2) * time) * np.minimum(np.minimum(time, time[::-1]) / 0.01, 1)
            s.add(audio, start * STEP, tone * envelope)
        start = end
    return audio
