"""Sampled instruments, played by FluidSynth."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile
from scipy import signal

from . import sound as s
from .sound import ANY_PITCH, MS, RATE, UNSURE, Array, Rng, Sound

FONTS = [Path("/usr/share/sounds/sf2") / name for name in ("FluidR3_GM.sf2", "TimGM6mb.sf2")]
# General MIDI programs that sound one pitch at the key's own octave, with their ranges.
Family = dict[int, tuple[int, int]]

STRUCK = {0: (24, 105), 1: (36, 100), 4: (40, 90), 6: (40, 85), 11: (55, 89), 12: (50, 90), 46: (45, 90), 108: (60, 88)}
GUITARS = dict.fromkeys([24, 25, 26, 27, 28, 29], (40, 84)) | {105: (50, 80), 45: (45, 80)}
BASSES = dict.fromkeys([32, 32, 33, 34, 35, 36], (26, 58))
BOWED = {40: (55, 93), 41: (48, 80), 42: (36, 72), 43: (28, 55), 110: (55, 88)}
BRASS = {56: (54, 84), 57: (36, 70), 58: (28, 55), 59: (55, 80), 60: (41, 74)}
REEDS = {64: (56, 86), 65: (49, 81), 66: (44, 75), 67: (37, 66), 68: (58, 88), 69: (52, 80), 70: (34, 70), 71: (50, 88)}
PIPES = {22: (55, 84), 53: (48, 76), 72: (74, 100), 73: (60, 95), 74: (62, 90), 75: (60, 88), 79: (62, 86)}
PIANOS = {0: (80, 108), 1: (45, 105)}
FAMILIES = [PIANOS, STRUCK, GUITARS, GUITARS, BASSES, BOWED, BOWED, BRASS, REEDS, REEDS, PIPES]
SWELLING = [(BOWED, 40), (BOWED, 40), (BOWED, 41), (BOWED, 42), (BOWED, 42), (BOWED, 42), (BOWED, 43), (PIPES, 73)]
DRUM_CHANNEL = 9
# A listener puts a soft start where the new pitch is heard, which is this long after it began.
BOWED_DELAY_MS = 24
BLOWN_DELAY_MS = 10


class Stroke(NamedTuple):
    """A MIDI note, with its times in milliseconds."""

    start: int
    end: int
    key: int
    velocity: int
    channel: int = 0


def play(rng: Rng, programs: list[int], strokes: list[Stroke]) -> Array:
    """On one of the fonts, with a program for each channel from the first."""
    ons = [(stroke.start, stroke.velocity, stroke.key, stroke.channel) for stroke in strokes]
    offs = [(stroke.end, 0, stroke.key, stroke.channel) for stroke in strokes]
    track = [mido.Message("program_change", channel=n, program=program) for n, program in enumerate(programs)]
    now = 0
    for time, velocity, key, channel in sorted([*ons, *offs, (MS, 0, 0, 0)]):
        track.append(mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=int(time - now)))
        now = time
    with tempfile.TemporaryDirectory() as folder:
        score = Path(folder, "a.mid")
        played = Path(folder, "a.wav")
        # At the default tempo, a tick is a millisecond.
        mido.MidiFile(ticks_per_beat=500, tracks=[mido.MidiTrack(track)]).save(score)
        options = f"-niq -R0 -C0 -r {2 * RATE} -O float -o synth.dynamic-sample-loading=1 -F".split()
        subprocess.run(
            ["fluidsynth", *options, played, FONTS[int(rng.random() < 0.3)], score], check=True, capture_output=True
        )
        return np.asarray(signal.resample_poly(soundfile.read(played)[0].mean(1), 1, 2)[: MS * s.STEP])


def sampled(rng: Rng) -> Sound:
    family = FAMILIES[rng.integers(len(FAMILIES))]
    program = int(rng.choice(list(family)))
    low, high = family[program]
    return perform(rng, family, program, s.melody(rng, low, high, rng.choice([3, 6, 11])))


def swelling(rng: Rng) -> Sound:
    """Quick notes of a bow or a flute, each of which swells while the last still rings."""
    family, program = SWELLING[rng.integers(len(SWELLING))]
    low, high = family[program]
    notes = s.melody(rng, low, high, fastest=6, leaps=(0, 5, 7, 12), slowest=2.5)
    return perform(rng, family, program, notes)


def bow_changes(rng: Rng) -> Sound:
    """One string, whose level dips as the bow turns. The new pitch sounds from the dip on, and nothing rings."""
    program = int(rng.choice([40, 40, 41, 42]))
    low, high = BOWED[program]
    top = int(rng.integers(low + 8, high))
    notes = s.melody(rng, top - 9, top, rng.choice([2, 4]))
    keys = s.smooth(s.held_keys(notes), s.spread(rng, 3, 25)) + s.vibrato(rng, notes, rng.uniform(0, 0.25))
    # One long note is read at the speed that gives each key, from after its own attack.
    held = signal.resample_poly(play(rng, [program], [Stroke(0, MS, top, int(rng.integers(60, 120)))]), 4, 1)
    position = 4 * (RATE / 2 + np.cumsum(s.at_rate(np.exp2((keys - top) / 12))))
    audio = np.interp(position, np.arange(len(held)), held)
    level = np.zeros(MS)
    for number, (start, end, _) in enumerate(notes.astype(int)):
        is_joined = number > 0 and notes[number - 1, 1] >= start
        is_followed = number + 1 < len(notes) and notes[number + 1, 0] <= end
        age = np.arange(end - start)
        first = level[start - 1] if is_joined else 0
        swell = first + (s.gain(rng.uniform(-6, 0)) - first) * (1 - np.exp(-age / s.spread(rng, 20, 200)))
        fall = np.clip(1 - age[::-1] / min(rng.uniform(40, 140), len(age) / 2), 0, 1)
        level[start:end] = swell * 10 ** ((rng.uniform(-24, -5) if is_followed else -40) * fall**1.5 / 20)
    scratch = s.filtered(rng.standard_normal(len(audio)), "low", s.spread(rng, 500, 4000), 1)
    turns = np.exp(-0.5 * np.square(np.abs(np.arange(MS)[:, None] - notes[:, 0]).min(1) / s.spread(rng, 5, 20)))
    audio = audio / s.rms(audio) * s.at_rate(level) + scratch * s.at_rate(turns) * s.gain(rng.uniform(-40, -15))
    notes[:, 0] += BOWED_DELAY_MS
    return Sound(audio, np.where(level > 0, s.hz(keys), 0), notes)


def perform(rng: Rng, family: Family, program: int, notes: Array) -> Sound:
    legato = rng.choice([0.8, 0.9, 0.95, 1.0])
    force = rng.integers(60, 110)
    notes[:, 1] = np.round(notes[:, 0] + legato * (notes[:, 1] - notes[:, 0]))
    strokes = [
        Stroke(int(start), int(end), int(key), int(np.clip(force + rng.normal(0, 13), 40, 127)))
        for start, end, key in notes
    ]
    audio = play(rng, [program], strokes)
    # The synthesiser starts a note with its next block.
    notes[:, :2] += 4
    pitch = np.zeros(MS)
    level = s.power(audio)
    last_end = 0
    for start, end, key in notes.astype(int):
        peak = level[start:end].max()
        span = slice(start, end)
        pitch[end : end + 500] = np.where(level[end : end + 500] > 3e-3 * peak, UNSURE, 0)
        # The note before rings on for a while.
        is_joined = start > 15 and level[start - 15] > 0.03 * peak
        pitch[span] = np.where(level[span] > 3e-4 * peak, s.hz(key), UNSURE)
        pitch[start : min(start + (50 if is_joined else 20), end)] = ANY_PITCH if is_joined else UNSURE
        if is_joined and program not in STRUCK:
            pitch[last_end:start] = np.where(level[last_end:start] > 0.03 * peak, ANY_PITCH, pitch[last_end:start])
        last_end = end
    if family not in (PIANOS, STRUCK, GUITARS, BASSES):
        notes[:, 0] += BOWED_DELAY_MS if family is BOWED else BLOWN_DELAY_MS
    return Sound(audio, s.blur_edges(pitch, 5), notes)
